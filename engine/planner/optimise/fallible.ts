// Which values might be bad rows. A rule may spare a step some rows only if none of them could have failed the job.

import { inputsOf, type Plan, type PlanOf } from '../../../scheduler/operators/plan.js';
import { argsOf, type Expression } from '../../../workers/core/expression.js';
import { fold } from '../../../workers/core/graph.js';
import { constantOf, isWidening } from './tests.js';

/** These give a result for any arguments. Any other function is taken to be able to fail. */
const TOTAL_FUNCTIONS = ['eq', 'neq', 'lt', 'lte', 'gt', 'gte', 'isIn', 'isNull', 'isNotNull', 'and', 'or', 'not'];

/** Gives a function from a plan to whether each of its columns might have a bad row. It looks at each step once. */
export function fallibleColumns(): (plan: Plan) => readonly boolean[] {
  const known = new Map<Plan, readonly boolean[]>();
  return (plan) => fold(plan, inputsOf, fallibleIn, known);
}

function fallibleIn(plan: Plan, inputs: Array<readonly boolean[]>): readonly boolean[] {
  switch (plan.op) {
    case 'range':
      return [false];
    case 'scan':
      return plan.columns.map((each) => each.form !== 'value' || !plan.source.isInfallible?.(each.column));
    case 'project': {
      const mayFail = fallibleExpressions(plan, inputs[0]);
      const computed = plan.layers.flat();
      return plan.columns.map((column) => inputs[0][column] ?? mayFail(computed[column - plan.width]));
    }
    case 'filter':
    case 'slice':
    case 'distinct':
      return inputs[0];
    // Its results are all computed before any is used.
    case 'window':
      return [...inputs[0], ...plan.calls.map(() => false)];
    case 'join':
      return inputs.flat().slice(0, plan.schema.length);
    default:
      return plan.schema.map(() => true);
  }
}

/** Gives a function that tells whether a part of a projection might fail, given which of its input's columns might. */
export function fallibleExpressions(
  { layers }: PlanOf<'project'>,
  inputs: readonly boolean[],
): (expression: Expression) => boolean {
  const columns = [...inputs];
  const known = new Map<Expression, boolean>();
  const judge = (node: Expression, args: boolean[]): boolean => {
    if (node.kind === 'column') return columns[node.index];
    if (node.kind === 'literal' || constantOf(node) !== undefined) return false;
    const isTotal = node.kind === 'call' ? TOTAL_FUNCTIONS.includes(node.name) : isWidening(node);
    return !isTotal || args.includes(true);
  };
  const mayFail = (expression: Expression): boolean => fold(expression, argsOf, judge, known);
  for (const expression of layers.flat()) columns.push(mayFail(expression));
  return mayFail;
}
