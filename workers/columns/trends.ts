// How the keys of rows go from one to the next, which tells whether the rows need sorting.
import type { KeyLayout } from '../core/sort-key.js';
import { widthOf } from '../core/types.js';
import type { Batch } from './batch.js';
import { type Column, columnBytes } from './column.js';
import { copyColumn } from './copy.js';
import { gatherColumn } from './gather.js';
import type { Groups } from './groups.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocate, allocateInt32, asInt32, fillBytes } from './memory/scratch.js';
import { concatColumns } from './slice.js';
import { encodeKeys, isPlain, type Keys, keysOf } from './sort-keys.js';

export const orderKernels = loadKernels('in-order');

/** Keys that are all equal neither rise nor fall. */
export interface Trend {
  readonly rises: boolean;
  readonly falls: boolean;
  /** The first and the last row whose key is not the one before it, or -1. Unknown if keys both rise and fall. */
  readonly firstChange: number;
  readonly lastChange: number;
}

export function trendOf(batch: Batch, keys: readonly KeyLayout[]): Trend {
  const fields = allocateInt32(4);
  if (!findPlainTrend(batch, keys, fields)) {
    const { bytes, offsets, width, length } = keysOf(batch, keys);
    orderKernels.findTrend(bytes, offsets, width, length, fields);
  }
  const [rises, falls, firstChange, lastChange] = fields;
  return { rises: rises !== 0, falls: falls !== 0, firstChange, lastChange };
}

function findPlainTrend(batch: Batch, keys: readonly KeyLayout[], fields: Int32Array): boolean {
  if (keys.length !== 1) return false;
  const [{ column, descending }] = keys;
  const { type, values, validity, length } = batch.column(column);
  if (validity !== null || !isPlain(type)) return false;
  return Boolean(
    orderKernels.findValueTrend(values, widthOf(type), type.kind === 'float64', descending, length, fields),
  );
}

export interface GroupSteps {
  /** How many rows have a greater key than the row before them in their group, and how many a lesser one. */
  readonly rises: number;
  readonly falls: number;
  readonly lastRows: Int32Array;
}

export function stepsInGroups({ count, numbers }: Groups, { bytes, offsets, width, length }: Keys): GroupSteps {
  const [lastRows, counts] = [asInt32(fillBytes(allocate(4 * count), 0xff)), allocateInt32(2)];
  orderKernels.countStepsInGroups(numbers, bytes, offsets, width, length, lastRows, counts);
  return { rises: counts[0], falls: counts[1], lastRows };
}

/** Checks that each group's rows stay in order from one batch to the next, by keeping the last of them. */
export class GroupOrder {
  /** For each key, a column with a row for each group so far. It is on the heap, to outlive the batches' scopes. */
  private latest: Column[] = [];

  constructor(
    private readonly keys: readonly KeyLayout[],
    private readonly mostBytes: number,
  ) {}

  /**
   * Takes the first and the last row that the next batch has of each of its groups, which are numbered across all the
   * batches. Says whether they are in order, and there is room to keep them.
   */
  add({ count, numbers }: Groups, firsts: Batch, lasts: Batch): boolean {
    const known = this.latest[0]?.length ?? 0;
    const groups = allocateInt32(known + 2 * numbers.length);
    for (let group = 0; group < known; group++) groups[group] = group;
    groups.set(numbers, known);
    groups.set(numbers, known + numbers.length);
    const parts = this.keys.map((key, i) => ({
      ...key,
      column: concatColumns([...this.latest.slice(i, i + 1), firsts.column(key.column), lasts.column(key.column)]),
    }));
    const { falls, lastRows } = stepsInGroups({ count, numbers: groups }, encodeKeys(groups.length, parts));
    this.latest = parts.map(({ column }) => copyColumn(gatherColumn(column, lastRows)));
    return falls === 0 && this.latest.reduce((sum, column) => sum + columnBytes(column), 0) <= this.mostBytes;
  }
}
