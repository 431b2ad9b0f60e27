import type { KeyLayout, SortKey } from '../core/sort-key.js';
import type { Batch } from './batch.js';
import { groupKeysOf, KeyTable } from './key-table.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocateInt32, allocateZeros, asInt32, withScratch } from './memory/scratch.js';

export const groupKernels = loadKernels('by-group');

/** Which rows of a batch have equal keys. Groups are numbered in order of first appearance, and no row has moved. */
export interface Groups {
  readonly count: number;
  /** For each row, its group. */
  readonly numbers: Int32Array;
}

export function groupsOf(batch: Batch, keys: ReadonlyArray<SortKey | KeyLayout>): Groups {
  const { table, numbers } = KeyTable.of(groupKeysOf(batch, keys));
  return { count: table.size, numbers };
}

export function firstRowsOf({ count, numbers }: Groups): Int32Array {
  const rows = allocateInt32(count);
  groupKernels.findFirstRows(numbers, count, rows);
  return rows;
}

/** How many rows each group has, or with `validity` how many valid ones. */
export function sizesOf({ count, numbers }: Groups, validity: Uint8Array | null = null): Int32Array {
  const sizes = asInt32(allocateZeros(4 * count));
  groupKernels.countRows(numbers, validity, numbers.length, sizes);
  return sizes;
}

/** Where each group starts if the rows are listed group by group, and then the row count. */
export function startsOf(groups: Groups): Int32Array {
  const starts = allocateInt32(groups.count + 1);
  withScratch(() => {
    const sizes = sizesOf(groups);
    starts[0] = 0;
    for (let group = 0; group < sizes.length; group++) starts[group + 1] = starts[group] + sizes[group];
  });
  return starts;
}

/** Writes that list to `out`. Each group's rows keep their order. */
export function listByGroup({ numbers }: Groups, starts: Int32Array, out: Int32Array): Int32Array {
  withScratch(() => {
    const cursors = allocateInt32(starts.length);
    cursors.set(starts);
    groupKernels.listRows(numbers, numbers.length, cursors, out);
  });
  return out;
}
