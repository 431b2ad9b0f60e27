// Text that a plan only carries along is never parsed: `1.10` and `00501` reach the output as they were written.
import type { Plan, PlanOf } from '../../scheduler/operators/plan.js';
import type { ScanColumn, Spelling } from '../../scheduler/runtime/source.js';
import type { Expression } from '../../workers/core/expression.js';
import type { Projection } from '../../workers/core/projection.js';
import { allExpressions } from '../plan/expression-nodes.js';
import { allSteps, expressionsOf, type PlanNode } from '../plan/nodes.js';

/** Where a column's values come from. */
interface Origin {
  /** The same for two columns whose values reach each row from one row of one source. */
  readonly route: number;
  /** How each source that gives it values is written, with undefined for one that is not text. */
  readonly spellings: ReadonlyArray<Spelling | undefined>;
}

/** The input column that a projection's column passes on, at most widened. */
export function carriedColumn({ width, layers, columns }: Projection, column: number): number | undefined {
  let index = columns[column];
  while (index >= width) {
    let expression = computedAt(layers, index - width);
    while (expression.kind === 'cast' && expression.implicit) [expression] = expression.args;
    if (expression.kind !== 'column') return undefined;
    index = expression.index;
  }
  return index;
}

function computedAt(layers: Projection['layers'], position: number): Expression {
  let [layer, at] = [0, position];
  while (at >= layers[layer].length) at -= layers[layer++].length;
  return layers[layer][at];
}

/** Gives a function that traces columns to their sources. It remembers, since a plan may use a step many times over. */
export function originTracer(): (plan: Plan, column: number) => Origin {
  const routes = new Map<string, number>();
  const unions = new Map<Plan, Origin[]>();
  const origin = (path: string, spellings: Origin['spellings']): Origin => {
    if (!routes.has(path)) routes.set(path, routes.size);
    return { route: routes.get(path) as number, spellings };
  };

  function traceUnion(plan: PlanOf<'union'>, column: number): Origin {
    const parts = plan.inputs.map((input) => trace(input, column));
    return origin(`(${parts.map((part) => part.route)})`, [...new Set(parts.flatMap((part) => part.spellings))]);
  }

  function trace(root: Plan, rootColumn: number): Origin {
    let [plan, path] = [root, ''];
    for (let column: number | undefined = rootColumn; column !== undefined; ) {
      if (plan.op === 'range' || plan.op === 'aggregate' || plan.op === 'mapPartitions') break;
      if (plan.op === 'scan') {
        const { spelling } = plan.source;
        return origin(path, [spelling && column < spelling.fields ? spelling : undefined]);
      }
      if (plan.op === 'union') {
        const known = unions.get(plan) ?? [];
        unions.set(plan, known);
        known[column] ??= traceUnion(plan, column);
        return origin(`${path}${known[column].route}`, known[column].spellings);
      }
      if ('left' in plan) {
        const width: number = plan.left.schema.length;
        [plan, column, path] =
          column < width ? [plan.left, column, `${path}<`] : [plan.right, column - width, `${path}>`];
      } else {
        if (plan.op === 'project') column = carriedColumn(plan, column);
        else if (column >= plan.input.schema.length) column = undefined;
        plan = plan.input;
      }
    }
    return origin(path, [undefined]);
  }
  return trace;
}

function originsOf(plan: Plan): Origin[] {
  const trace = originTracer();
  return plan.schema.map((_, column) => trace(plan, column));
}

/** How the first text file that reaches the output is written. */
export function spellingOf(plan: Plan): Spelling | undefined {
  return originsOf(plan)
    .flatMap((origin) => origin.spellings)
    .find(Boolean);
}

/**
 * A plan's columns for a text output: as `text` where they come untouched from a text file. Given the output's
 * `delimiter`, neighbours from a file with the same one travel as a single `raw` column, and are never even split.
 */
export function asWritten(plan: Plan, delimiter?: string): ScanColumn[] {
  const wanted: ScanColumn[] = [];
  let run: { readonly route: number; readonly columns: number[] } | undefined;
  for (const [column, { route, spellings }] of originsOf(plan).entries()) {
    if (!spellings.every((spelling) => spelling?.raw && spelling.delimiter === delimiter)) {
      run = undefined;
      wanted.push({ form: spellings.some(Boolean) ? 'text' : 'value', column });
    } else if (run?.route === route) {
      run.columns.push(column);
    } else {
      run = { route, columns: [column] };
      wanted.push({ form: 'raw', columns: run.columns });
    }
  }
  return wanted;
}

/** A plan's columns for a JSON output: `raw` where they come untouched from JSON, and otherwise values. */
export function asJson(plan: Plan): ScanColumn[] {
  return originsOf(plan).map(({ spellings }, column) =>
    spellings.every((spelling) => spelling?.json) ? { form: 'raw', columns: [column] } : { form: 'value', column },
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
