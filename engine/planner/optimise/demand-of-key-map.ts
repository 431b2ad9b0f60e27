import type { Plan, PlanOf } from '../../../scheduler/operators/plan.js';
import { positionsOf, type ScanColumn } from '../../../scheduler/runtime/source.js';
import { pick } from '../projections.js';

/** A look-up whose ids nothing uses is left out. A step that adds keys never is. See `demandColumns` for `request`. */
export function demandOfKeyMap(
  plan: PlanOf<'keyMap'>,
  wanted: readonly ScanColumn[],
  request: (plan: Plan, columns: readonly ScanColumn[]) => () => Plan,
): () => Plan {
  const width = plan.input.schema.length;
  const carried = wanted.filter((column) => positionsOf([column])[0] < width);
  if (plan.use !== 'add' && carried.length === wanted.length) return request(plan.input, wanted);

  const needs = [...carried];
  const need = (column: ScanColumn): number => needs.push(column) - 1;
  const keys = plan.keys.map(({ name, column, text }) => ({
    name,
    column: need({ form: 'value', column }),
    text: text && ({ form: 'value', column: need(text) } as const),
  }));
  const build = request(plan.input, needs);
  const positions = wanted.map((column) => (carried.includes(column) ? carried.indexOf(column) : needs.length));
  return () => {
    const input = build();
    return pick({ ...plan, input, keys, schema: [...input.schema, ...plan.schema.slice(width)] }, positions);
  };
}
