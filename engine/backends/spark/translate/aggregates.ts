import type { PlanOf } from '../../../../scheduler/operators/plan.js';
import { isFloat } from '../../../../workers/core/types.js';
import type { WindowCall } from '../../../../workers/core/window-call.js';
import { fn, int, long, named, over, ref, type Term } from '../connect/terms.js';
import { column, columns, IN_ORDER, namesFor, ORDER, shape, slice, type Table } from './table.js';
import { asType } from './types.js';

/** One of the functions that combine rows. `place` orders them, for `first` and `last`. */
export function aggregateTerm({ name, args, ignoreNulls }: WindowCall, place: Term): Term {
  const value = args.length > 0 ? column(args[0]) : int(1);
  if (name !== 'first' && name !== 'last') return fn(name, value);
  const candidate = ignoreNulls ? fn('when', fn('isnotnull', value), place) : place;
  return fn(name === 'first' ? 'min_by' : 'max_by', value, candidate);
}

/** Spark's ranks are int32, and it derives a decimal's digits itself. */
export function inTypeOf({ type }: WindowCall, term: Term): Term {
  return type.kind === 'decimal' || type.kind === 'int64' ? asType(term, type) : term;
}

/** Each group takes the place of its first row. All are in one partition. */
export function aggregate(input: Table, { keys, calls, schema }: PlanOf<'aggregate'>): Table {
  // -0 and 0 are one group, which shows the first of them. Spark's own key is always 0.
  const shown = keys.map((key, i) => (isFloat(schema[i].type) ? fn('min_by', column(key), ORDER) : column(key)));
  const values = [...shown, ...calls.map((call) => inTypeOf(call, aggregateTerm(call, ORDER)))];
  const isOneRow = keys.length === 0;
  const width = values.length;
  const groups = input.relation
    .aggregate(keys.map(column), [...values, isOneRow ? long(0) : fn('min', ORDER), int(0)])
    .toDf([...keys.map((_, i) => `key${i}`), ...namesFor(width)]);
  return { relation: shape(groups, columns(width)), width, partitions: 1, gapFree: isOneRow, sorted: isOneRow };
}

export function distinct(input: Table, keys: readonly number[]): Table {
  if (keys.length === 0) return slice(input, 0, 1);
  const nth = over(fn('row_number'), { partitionBy: keys.map(column), orderBy: [IN_ORDER] });
  const firsts = input.relation.append([named('nth', nth)]).filter(fn('==', ref('nth'), int(1)));
  return { ...input, relation: shape(firsts, columns(input.width)), gapFree: false, sorted: false, sizes: undefined };
}
