import { lastAtMost } from '../core/binary-search.js';
import type { SortKey } from '../core/sort-key.js';
import type { Top } from '../core/top.js';
import { layoutOf, widthOf } from '../core/types.js';
import type { Batch } from './batch.js';
import { type Column, isValid } from './column.js';
import { copyColumn } from './copy.js';
import { gatherColumn } from './gather.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocateInt32, allocateZeros } from './memory/scratch.js';
import { sliceColumn } from './slice.js';
import { markChanges, sortedOrder } from './sort.js';
import { encodeKeys, isPlain, type Keys } from './sort-keys.js';

const kernels = loadKernels('top');

/** To work on more than this share of the rows, and not on all, would save too little. */
const MAX_SAMPLE_SHARE = 1 / 4;

/** The columns that some rows are sorted by, one for each key. */
type KeyColumns = readonly Column[];

/**
 * Finds the rows that may be in the top of any number of batches, which may come in any order. The top of one batch
 * ends at a bound that no row of the real top comes after, so most batches are only compared with that.
 */
export class TableTop {
  private bound: { readonly row: KeyColumns; readonly place: number } | undefined;

  constructor(
    private readonly keys: readonly SortKey[],
    private readonly top: Top,
  ) {}

  /** Those rows of the batch that has this `place` among the others, in row order. */
  rowsOf(batch: Batch, place: number): Int32Array {
    const { keys, top, bound } = this;
    const columns = keys.map(({ column }) => batch.column(column));
    if (bound) {
      const lastTie = top.ranking === 'rowNumber' && place > bound.place ? -1 : batch.length;
      const rows = rowsUpTo(columns, keys, bound.row, lastTie, mostKept(top));
      if (rows.length <= mostKept(top)) return rows;
    }
    const rows = topRows(columns, keys, top);
    const last = rows[rows.length - 1];
    if (rows.length < batch.length) this.bound = { row: rowOf(columns, last).map(copyColumn), place };
    return rows.sort();
  }
}

/** A batch with more rows than this within the bound is worth sorting for a better one. */
function mostKept({ most }: Top): number {
  return 2 * most + 16;
}

/**
 * The rows that are in `top`, in key order. The top of a sample gives a bound, and only the rows up to that are sorted.
 * An even sample of √(most × rows) leaves about as many, in whatever order they are.
 */
export function topRows(columns: KeyColumns, keys: readonly SortKey[], top: Top): Int32Array {
  const [{ length }] = columns;
  const size = Math.ceil(Math.sqrt(top.most * length));
  if (size >= length * MAX_SAMPLE_SHARE) return sortedTop(encode(columns, keys), top);
  const topOf = (rows: Int32Array): Int32Array => asRowsOf(rows, sortedTop(encode(gather(columns, rows), keys), top));

  const sample = allocateInt32(size);
  for (let i = 0; i < size; i++) sample[i] = Math.floor((i * length) / size);
  const leaders = topOf(sample);
  // The top may go on past a sample that is all in it.
  if (leaders.length === size) return sortedTop(encode(columns, keys), top);
  const bound = leaders[leaders.length - 1];
  const lastTie = top.ranking === 'rowNumber' ? bound : length;
  return topOf(rowsUpTo(columns, keys, rowOf(columns, bound), lastTie, length * MAX_SAMPLE_SHARE));
}

/** The rows before `bound`, and those that tie with it up to row `lastTie`. With others, they are at most `enough`. */
function rowsUpTo(
  columns: KeyColumns,
  keys: readonly SortKey[],
  bound: KeyColumns,
  lastTie: number,
  enough: number,
): Int32Array {
  const [{ length }] = columns;
  const rows = valuesUpTo(columns[0], keys[0], bound[0], keys.length > 1 ? length : lastTie);
  if (rows && rows.length <= enough) return rows;
  if (!rows || rows.length >= length * MAX_SAMPLE_SHARE) return keysUpTo(columns, keys, bound, lastTie);
  return asRowsOf(
    rows,
    keysUpTo(gather(columns, rows), keys, bound, lastTie < rows[0] ? -1 : lastAtMost(rows, lastTie)),
  );
}

/** Those rows and perhaps some others, by one key's values as they are. Undefined if they do not compare like that. */
function valuesUpTo(column: Column, key: SortKey, bound: Column, lastTie: number): Int32Array | undefined {
  const { type, values, offsets, validity, length } = column;
  if (!isValid(bound, 0)) return key.nullsFirst && lastTie < 0 ? allocateInt32(0) : undefined;
  const isText = layoutOf(type) === 'bytes';
  if (!isText && !isPlain(type)) return undefined;
  const rows = allocateInt32(length);
  const rest = [key.descending, key.nullsFirst, lastTie, rows] as const;
  const count = isText
    ? kernels.textUpTo(values, offsets, validity, length, bound.values, bound.offsets, ...rest)
    : kernels.valuesUpTo(values, widthOf(type), type.kind === 'float64', validity, length, bound.values, ...rest);
  return rows.subarray(0, count);
}

function keysUpTo(columns: KeyColumns, keys: readonly SortKey[], bound: KeyColumns, lastTie: number): Int32Array {
  const { bytes, offsets, width, length } = encode(columns, keys, bound);
  const last = encode(bound, keys, columns);
  const rows = allocateInt32(length);
  return rows.subarray(0, kernels.keysUpTo(bytes, offsets, width, length, last.bytes, last.offsets, lastTie, rows));
}

/** Keys that compare with those of `others`. */
function encode(columns: KeyColumns, keys: readonly SortKey[], others = columns): Keys {
  const parts = columns.map((column, i) => ({
    ...keys[i],
    column,
    nullable: column.validity !== null || others[i].validity !== null,
  }));
  return encodeKeys(columns[0].length, parts);
}

function gather(columns: KeyColumns, rows: Int32Array): KeyColumns {
  return columns.map((column) => gatherColumn(column, rows));
}

function rowOf(columns: KeyColumns, row: number): KeyColumns {
  return columns.map((column) => sliceColumn(column, row, row + 1));
}

/** Replaces each place in `rows` with the row that is there. */
function asRowsOf(rows: Int32Array, places: Int32Array): Int32Array {
  for (let i = 0; i < places.length; i++) places[i] = rows[places[i]];
  return places;
}

function sortedTop(keys: Keys, { ranking, most }: Top): Int32Array {
  const order = sortedOrder(keys);
  if (ranking === 'rowNumber' || order.length <= most) return order.subarray(0, most);
  const opensPeers = allocateZeros(order.length);
  markChanges(keys, order, 1, opensPeers);
  let end = 1;
  for (let rank = 1; end < order.length; end++) {
    if (opensPeers[end]) rank = ranking === 'rank' ? end + 1 : rank + 1;
    if (rank > most) break;
  }
  return order.subarray(0, end);
}
