// Carries what filters ask down to the steps below them. The filters themselves stay where they are, so a step may
// leave out as many or as few of the doomed rows as suits it, and a back end may take no notice at all.

import { inputsOf, type Plan, type PlanOf } from '../../../scheduler/operators/plan.js';
import { type Condition, moveTest } from '../../../scheduler/runtime/conditions.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { allNodes, type Expression } from '../../../workers/core/expression.js';
import { childrenFirst, countUses } from '../../../workers/core/graph.js';
import { fallibleColumns, fallibleExpressions } from './fallible.js';
import { conjunctsOf, testOf } from './tests.js';

/** Keeps planning linear in a chain of thousands of filters. */
const MAX_CONDITIONS = 32;

/** The expressions whose value depends on the row's own values alone. */
const ROW_WISE: ReadonlyArray<Expression['kind']> = ['column', 'literal', 'call', 'cast'];

type Fallible = ReturnType<typeof fallibleColumns>;

/**
 * For each step, the conditions that its rows will have to meet. They pass only the steps that are named here, so
 * never an id, a `udf`, a limit or a step with a second user.
 */
export async function laterFilters(root: Plan, job: JobContext): Promise<Map<Plan, readonly Condition[]>> {
  const found = new Map<Plan, readonly Condition[]>();
  const users = countUses([root], inputsOf);
  const fallible = fallibleColumns();
  const add = (step: Plan, conditions: readonly Condition[]): void => {
    const all = [...(found.get(step) ?? []), ...conditions.filter(({ test }) => test.kind !== 'unknown')];
    if (users.get(step) === 1 && all.length > 0) found.set(step, all.slice(0, MAX_CONDITIONS));
  };

  for (const step of childrenFirst([root], inputsOf).reverse()) {
    await job.pause();
    const conditions = found.get(step);
    if (step.op === 'filter') {
      const { input, predicate } = step;
      if (conditions && !fallible(input)[predicate]) add(input, conditions);
      if (isRowWise(input) && users.get(input) === 1) add(input.input, conditionsOf(input, predicate, fallible));
    } else if (conditions && isRowWise(step)) {
      const { input, columns, width } = step;
      add(
        input,
        moved(conditions, (column) => (columns[column] < width ? columns[column] : undefined)),
      );
    } else if (conditions && step.op === 'join') {
      const [left, right] = throughJoin(step, conditions, fallible);
      add(step.left, left);
      add(step.right, right);
    }
  }
  return found;
}

function isRowWise(step: Plan): step is PlanOf<'project'> {
  return step.op === 'project' && allNodes(step.layers.flat()).every(({ kind }) => ROW_WISE.includes(kind));
}

export function moved(conditions: readonly Condition[], to: (column: number) => number | undefined): Condition[] {
  return conditions.map((condition) => ({ ...condition, test: moveTest(condition.test, to) }));
}

/**
 * What a projection's column `predicate` asks of its input. In `a > 0 and 1 / b > 0 and c > 0`, only `a > 0` is a
 * condition: a row that fails `c > 0` may have divided by zero first. So may one whose `a` is null.
 */
function conditionsOf(step: PlanOf<'project'>, predicate: number, fallible: Fallible): Condition[] {
  const expression: Expression | undefined = step.layers.flat()[step.columns[predicate] - step.width];
  if (expression === undefined) return [];
  const conjuncts = conjunctsOf(expression);
  const firstFallible = conjuncts.findIndex(fallibleExpressions(step, fallible(step.input)));
  const dropsNulls = firstFallible < 0;
  return conjuncts
    .slice(0, dropsNulls ? undefined : firstFallible)
    .slice(0, MAX_CONDITIONS)
    .map((conjunct) => ({ test: testOf(conjunct, step), dropsNulls }));
}

/**
 * The conditions for each side. A side gets none if losing rows would give the other's rows nulls for partners. A join
 * needs the left's keys and every value of the right rows that it gives, so none of those may be able to fail.
 */
function throughJoin(
  { left, right, leftKeys, how }: PlanOf<'join'>,
  conditions: readonly Condition[],
  fallible: Fallible,
): [left: Condition[], right: Condition[]] {
  const mayFail = leftKeys.some((key) => fallible(left)[key]) || fallible(right).includes(true);
  if (mayFail || !['inner', 'left', 'semi', 'anti'].includes(how)) return [[], []];
  const width = left.schema.length;
  return [
    moved(conditions, (column) => (column < width ? column : undefined)),
    how === 'inner' ? moved(conditions, (column) => (column < width ? undefined : column - width)) : [],
  ];
}
