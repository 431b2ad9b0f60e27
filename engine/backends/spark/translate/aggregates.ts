import type { PlanOf } from '../../../../scheduler/operators/plan.js';
import { isFloat } from '../../../../workers/core/type-traits.js';
import type { WindowCall } from '../../../../workers/core/window-call.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import type { Aggregate } from '../../../../workers/functions/definition/window-entry.js';
import { definitionOf } from '../../../../workers/functions/registry.js';
import { fn, fnOf, int, long, named, over, ref } from '../connect/terms.js';
import { SPARK_TERMS } from './expressions.js';
import { column, columns, IN_ORDER, namesFor, ORDER, shape } from './row-shape.js';
import { slice, type Table } from './table.js';
import { asType } from './types.js';

/** `place` orders the rows, for a function such as `first`. A window passes what puts Spark's aggregate `overFrame`. */
export function aggregateTerm(call: WindowCall, place: Term, overFrame = (term: Term): Term => term): Term {
  const { spark } = definitionOf<Aggregate>(call.name);
  const args = call.args.map(column);
  const aggregate = (name: string, ...terms: Term[]): Term => overFrame(fnOf(name, terms));
  return typeof spark === 'string'
    ? aggregate(spark, ...args)
    : spark({ ...SPARK_TERMS, args, place, aggregate }, call);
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
