// Text that a plan only carries along is never parsed: `1.10` and `00501` reach the output as they were written.
import type { Plan } from '../../scheduler/plan.js';
import type { ScanColumn, Spelling } from '../../scheduler/source.js';
import type { Expression } from '../../workers/expressions/expression.js';
import { allExpressions } from '../plan/expression-nodes.js';
import { allSteps, expressionsOf, type PlanNode } from '../plan/nodes.js';

/** One way by which values reach a column: the route through the plan, and the text file at its end, if any. */
interface Origin {
  readonly route: string;
  readonly spelling?: Spelling;
}

/** The input column that an expression passes on, at most widened. */
export function carriedColumn(expression: Expression): number | undefined {
  if (expression.kind === 'cast' && expression.implicit) return carriedColumn(expression.args[0]);
  return expression.kind === 'column' ? expression.index : undefined;
}

export function originsOf(root: Plan, rootColumn: number): Origin[] {
  const origins: Origin[] = [];
  const pending: Array<[Plan, number | undefined, string]> = [[root, rootColumn, '']];
  for (const [plan, column, route] of pending) {
    if (column === undefined || plan.op === 'range' || plan.op === 'aggregate' || plan.op === 'mapPartitions') {
      origins.push({ route });
    } else if (plan.op === 'scan') {
      const { spelling } = plan.source;
      origins.push({ route, spelling: spelling && column < spelling.fields ? spelling : undefined });
    } else if (plan.op === 'union') {
      for (const [i, input] of plan.inputs.entries()) pending.push([input, column, `${route}/${i}`]);
    } else if ('left' in plan) {
      const width = plan.left.schema.length;
      pending.push(
        column < width ? [plan.left, column, `${route}/left`] : [plan.right, column - width, `${route}/right`],
      );
    } else if (plan.op === 'project') {
      pending.push([plan.input, carriedColumn(plan.expressions[column]), route]);
    } else {
      pending.push([plan.input, column < plan.input.schema.length ? column : undefined, route]);
    }
  }
  return origins;
}

/** How the first text file that reaches the output is written. */
export function spellingOf(plan: Plan): Spelling | undefined {
  for (const column of plan.schema.keys()) {
    const spelling = originsOf(plan, column).find((origin) => origin.spelling)?.spelling;
    if (spelling) return spelling;
  }
  return undefined;
}

/**
 * A plan's columns for a text output: as `text` where they come untouched from a text file. Given the output's
 * `delimiter`, neighbours from a file with the same one travel as a single `raw` column, and are never even split.
 */
export function asWritten(plan: Plan, delimiter?: string): ScanColumn[] {
  const wanted: ScanColumn[] = [];
  let lastRoute: string | undefined;
  for (const column of plan.schema.keys()) {
    const origins = originsOf(plan, column);
    const isRaw = origins.every(({ spelling }) => spelling?.raw && spelling.delimiter === delimiter);
    const route = isRaw ? origins.map((origin) => origin.route).join() : undefined;
    const last = wanted.at(-1);
    if (isRaw && route === lastRoute && last?.form === 'raw')
      wanted[wanted.length - 1] = { form: 'raw', columns: [...last.columns, column] };
    else if (isRaw) wanted.push({ form: 'raw', columns: [column] });
    else wanted.push({ form: origins.some(({ spelling }) => spelling) ? 'text' : 'value', column });
    lastRoute = route;
  }
  return wanted;
}

/** A plan's columns for a JSON output: `raw` where they come untouched from JSON, and otherwise values. */
export function asJson(plan: Plan): ScanColumn[] {
  return plan.schema.map((_, column) =>
    originsOf(plan, column).every(({ spelling }) => spelling?.json)
      ? { form: 'raw', columns: [column] }
      : { form: 'value', column },
  );
}

/** Whether any step looks at a value. If none does, a text file's types need not be found, which saves a pass over it. */
export function readsValues(root: PlanNode): boolean {
  return allSteps(root).some((node) => {
    if (['sql', 'join', 'union', 'dropDuplicates', 'mapPartitions'].includes(node.op)) return true;
    const carries = node.op === 'select' || node.op === 'withColumn';
    const computed = expressionsOf(node).filter(
      (each) => !carries || (each.kind === 'alias' ? each.input : each).kind !== 'column',
    );
    return allExpressions(computed).some(({ kind }) => kind === 'column' || kind === 'sql');
  });
}
