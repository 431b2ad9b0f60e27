// Routines that find the rows of a window that may be in its top, so that only those need be sorted.

import type { Batch } from '../columns/batch.js';
import { gatherBatch } from '../columns/gather.js';
import type { Extent } from '../columns/memory/extent.js';
import type { Recipe } from '../columns/protocol.js';
import { keysOf } from '../columns/sort-keys.js';
import { loadIntegers, storeIntegers } from '../columns/stored.js';
import type { Task } from '../columns/task.js';
import { topRows } from '../columns/top-rows.js';
import type { SortKey } from '../core/sort-key.js';
import type { Top } from '../core/top.js';

/** Some rows of a batch, in row order. */
export interface Selection {
  readonly count: number;
  readonly rows: Extent;
}

/** The top of one batch, taken as one group. */
export async function ofBatch(
  { input, orderBy, top }: { input: Recipe; orderBy: readonly SortKey[]; top: Top },
  task: Task,
): Promise<Selection> {
  return keep(topRows(keysOf(await task.open(input), orderBy), top).sort(), task);
}

async function keep(rows: Int32Array, task: Task): Promise<Selection> {
  return { count: rows.length, rows: await storeIntegers(rows, task.writer) };
}

export async function select({ input, rows }: { input: Recipe; rows: Extent }, task: Task): Promise<Batch> {
  return gatherBatch(await task.openLazily(input), loadIntegers(rows));
}
