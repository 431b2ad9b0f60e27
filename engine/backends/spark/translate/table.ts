import { evenBounds } from '../../../../scheduler/runtime/sharding.js';
import { type DataType, INT32 } from '../../../../workers/core/types.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import type { Queries } from '../connect/queries.js';
import type { Relation } from '../connect/relation.js';
import { fn, int, long, type Ordering } from '../connect/terms.js';
import { columns, IN_ORDER, ORDER, PARTITION, POSITION, shape } from './row-shape.js';
import { asType } from './types.js';

/** A plan's rows on Spark. */
export interface Table {
  /** The columns, then `ORDER`, then `PARTITION`. */
  readonly relation: Relation;
  readonly width: number;
  readonly partitions: number;
  /** `ORDER` is 0, 1, 2, ... */
  readonly gapFree: boolean;
  /** Spark would give the rows in order as they are. */
  readonly sorted: boolean;
  /** The rows in each partition, if they are known. */
  readonly sizes?: readonly number[];
}

export type SizedTable = Table & { readonly sizes: readonly number[] };

/** Up to this many first rows, Spark picks them from each partition's own first rows, without sorting the rest. */
const MAX_TOP_ROWS = 100_000;
/** Spark analyses a plan by recursion, so a deeper one is cut by keeping its rows. */
export const MAX_DEPTH = 100;
const WIDE_INTEGER: DataType = { kind: 'decimal', precision: 28, scale: 0 };

/** Sorts by keys that tell every row apart. Rows past `limit` may be left out. */
export function sortFirst(relation: Relation, keys: readonly Ordering[], limit = Infinity): Relation {
  const sorted = relation.sort(keys);
  return limit <= MAX_TOP_ROWS ? sorted.limit(limit) : sorted;
}

/** A table of rows that Spark has in the right order. */
export function numberRows(
  sorted: Relation,
  values: readonly Term[],
  partitions: number,
  partition = PARTITION,
): Table {
  const relation = shape(sorted, values, POSITION, partition);
  return { relation, width: values.length, partitions, gapFree: true, sorted: true };
}

export function inOrder({ relation, sorted }: Table): Relation {
  return sorted ? relation : relation.sort([IN_ORDER]);
}

export function withoutGaps<Given extends Table>(table: Given): Given {
  return table.gapFree ? table : { ...table, ...numberRows(inOrder(table), columns(table.width), table.partitions) };
}

export async function kept<Given extends Table>(table: Given, queries: Queries, name = 'keep'): Promise<Given> {
  return { ...table, relation: (await queries.keep(name, table.relation)).relation };
}

export async function countPartitions(table: Table, queries: Queries): Promise<number[]> {
  if (table.sizes) return [...table.sizes];
  const sizes = new Array<number>(table.partitions).fill(0);
  const counts = await queries.rows('count', table.relation.aggregate([PARTITION], [fn('count', int(1))]));
  for (const [partition, rows] of counts) sizes[Number(partition)] = Number(rows);
  return sizes;
}

/** Counting takes a query of its own, so the rows are kept for the next one instead of being computed again. */
export async function withSizes(table: Table, queries: Queries): Promise<SizedTable> {
  const stable = table.sizes ? table : await kept(table, queries);
  return { ...stable, sizes: await countPartitions(stable, queries) };
}

export function rowsIn({ sizes }: Pick<SizedTable, 'sizes'>): number {
  return sizes.reduce((sum, size) => sum + size, 0);
}

export function evenSizes(rows: number, parts: number): number[] {
  const bounds = evenBounds(rows, parts);
  return bounds.slice(1).map((end, i) => end - bounds[i]);
}

/** Which part of `evenBounds(total, parts)` holds `position`. */
export function evenPart(position: Term, total: Term, parts: Term, mayOverflow = false): Term {
  const next = fn('+', position, long(1));
  const scaled = fn('*', mayOverflow ? asType(next, WIDE_INTEGER) : next, parts);
  return asType(fn('div', fn('-', scaled, long(1)), total), INT32);
}

/** The same rows in even partitions. The table must have no gaps, and hold the first of `rows` rows. */
export function cutEvenly(table: Table, rows: number, partitions: number): SizedTable {
  const partition =
    partitions === 1 ? int(0) : evenPart(ORDER, long(Math.max(1, rows)), long(partitions), rows * partitions > 2 ** 62);
  const relation = shape(table.relation, columns(table.width), ORDER, partition);
  return { ...table, relation, partitions, sizes: evenSizes(rows, partitions) };
}

/** Rows `offset` up to `offset + limit`. */
export function slice(table: Table, offset: number, limit: number): Table {
  const end = offset + limit;
  if (offset === 0 && end >= (table.sizes ? rowsIn({ sizes: table.sizes }) : Infinity)) return table;
  const values = columns(table.width);
  const numbered =
    table.gapFree || end > MAX_TOP_ROWS
      ? withoutGaps(table)
      : numberRows(sortFirst(table.relation, [IN_ORDER], end), values, table.partitions);
  const fromOffset = numbered.relation.filter(fn('>=', ORDER, long(offset)));
  const rows = Number.isFinite(end) ? fromOffset.filter(fn('<', ORDER, long(end))) : fromOffset;
  const relation = offset === 0 ? rows : shape(rows, values, fn('-', ORDER, long(offset)));
  return { ...numbered, relation, sizes: table.sizes && sizesBetween(table.sizes, offset, end) };
}

export function sizesBetween(sizes: readonly number[], start: number, end: number): number[] {
  let next = 0;
  return sizes.map((size) => {
    next += size;
    return Math.max(0, Math.min(next, end) - Math.max(next - size, start));
  });
}
