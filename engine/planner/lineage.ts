// Where each column of a plan comes from. Carrying raw text and copying Parquet chunks both go by this one account.

import type { WriteRequest } from '../../scheduler/formats/interface/format.js';
import { inputsOf, type Plan } from '../../scheduler/operators/plan.js';
import type { Dialect, Lineage } from '../../scheduler/runtime/source.js';
import type { Expression } from '../../workers/core/expression.js';
import { fold } from '../../workers/core/graph.js';
import type { Projection } from '../../workers/core/projection.js';

const COMPUTED: Lineage = { route: 0, origins: ['computed'] };
const GENERATED: Lineage = { route: 0, origins: ['generated'] };

/** Gives a function from a plan to the lineage of each of its columns. It traces each step once. */
export function lineageTracer(): (plan: Plan) => readonly Lineage[] {
  const known = new Map<Plan, readonly Lineage[]>();
  const routes = new Map<string, number>();
  const routeOf = (path: string): number => routes.get(path) ?? routes.set(path, routes.size + 1).size;
  const onSide = (side: string, lineages: readonly Lineage[]): Lineage[] =>
    lineages.map(({ route, origins }) => ({ route: routeOf(side + route), origins }));

  function trace(plan: Plan, inputs: Array<readonly Lineage[]>): readonly Lineage[] {
    switch (plan.op) {
      case 'scan': {
        const { source } = plan;
        return plan.columns.map((each) =>
          each.form === 'value' ? { route: 0, origins: [{ source, column: each.column }] } : COMPUTED,
        );
      }
      case 'range':
      case 'aggregate':
      case 'mapPartitions':
        return plan.schema.map(() => COMPUTED);
      case 'project':
        return plan.columns.map((_, column) => {
          const from = originIn(plan, column);
          return typeof from === 'number'
            ? inputs[0][from]
            : from.kind === 'id' || from.kind === 'literal'
              ? GENERATED
              : COMPUTED;
        });
      case 'window':
        return [
          ...inputs[0],
          ...plan.calls.map(() => (plan.partitionBy.length + plan.orderBy.length > 0 ? COMPUTED : GENERATED)),
        ];
      case 'keyMap':
        return [...inputs[0], COMPUTED].slice(0, plan.schema.length);
      case 'explode':
        return [...inputs[0].slice(0, -1), COMPUTED, COMPUTED];
      case 'union':
        return plan.schema.map((_, column) => ({
          route: routeOf(`(${inputs.map((input) => input[column].route)})`),
          origins: [...new Set(inputs.flatMap((input) => input[column].origins))],
        }));
      case 'zip':
      case 'join':
        return [...onSide('<', inputs[0]), ...onSide('>', inputs[1])].slice(0, plan.schema.length);
      default:
        return inputs[0];
    }
  }
  return (plan) => fold(plan, inputsOf, trace, known);
}

/** The input column that a projection's column passes on, at most widened, or else the expression that makes it. */
export function originIn({ width, layers, columns }: Projection, column: number): number | Expression {
  let index = columns[column];
  while (index >= width) {
    let [layer, at] = [0, index - width];
    while (at >= layers[layer].length) at -= layers[layer++].length;
    let expression = layers[layer][at];
    while (expression.kind === 'cast' && expression.implicit) [expression] = expression.args;
    if (expression.kind !== 'column') return expression;
    index = expression.index;
  }
  return index;
}

/** How each source that gives a column values is written, with undefined where those are not text from a file. */
export function dialectsOf({ origins }: Lineage): Array<Dialect | undefined> {
  return origins.map((origin) =>
    typeof origin === 'object' && origin.column < (origin.source.dialect?.fields ?? 0)
      ? origin.source.dialect
      : undefined,
  );
}

/** What a writer is told of the plan that it writes. The first text file that reaches the output sets its dialect. */
export function describeOutput(plan: Plan): Omit<WriteRequest, 'format' | 'options'> {
  const lineages = lineageTracer()(plan);
  let below = plan;
  while (below.op === 'project' || below.op === 'window') below = below.input;
  const dialect = lineages.flatMap(dialectsOf).find(Boolean);
  return { schema: plan.schema, lineages, keepsRows: below.op === 'scan', dialect };
}
