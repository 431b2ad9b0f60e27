// Routines that find the rows of a window that may be in its top, so that only those need be sorted.

import type { Batch } from '../columns/batch.js';
import { gatherBatch } from '../columns/gather.js';
import { GroupTops, type Room } from '../columns/group-tops.js';
import type { Extent } from '../columns/memory/extent.js';
import { withScratch, withScratchAsync } from '../columns/memory/scratch.js';
import type { Recipe } from '../columns/protocol.js';
import { sliceRows } from '../columns/slice.js';
import { keysOf } from '../columns/sort-keys.js';
import { loadIntegers, storeIntegers } from '../columns/stored.js';
import type { Task } from '../columns/task.js';
import { topRows } from '../columns/top-rows.js';
import type { KeyLayout, SortKey } from '../core/sort-key.js';
import type { Top } from '../core/top.js';

/** Few enough that their keys do not push the groups' leaders out of the cache. */
const SLICE_ROWS = 8192;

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
  return keep(topRows(await task.open(input), orderBy, top).sort(), task);
}

export interface GroupTopRequest {
  readonly inputs: readonly Recipe[];
  readonly partitionBy: readonly KeyLayout[];
  readonly orderBy: readonly KeyLayout[];
  readonly top: Top;
  readonly room: Room;
}

/** A selection for each batch, or for as many of the first as there was room for. */
export async function ofGroups(request: GroupTopRequest, task: Task): Promise<Selection[]> {
  const { inputs, top, room } = request;
  const tops = new GroupTops(top, room);
  const starts = [0];
  for (const input of inputs) {
    if (!(await withScratchAsync(async () => addBatch(await task.open(input), tops, request)))) break;
    starts.push(tops.rows);
  }
  task.rows = tops.rows;

  const rowsLeftIn = tops.finish();
  const selections: Selection[] = [];
  for (let i = 1; i < starts.length; i++)
    selections.push(await withScratchAsync(() => keep(rowsLeftIn(starts[i - 1], starts[i]), task)));
  return selections;
}

/** Says whether there was room for all its rows. */
function addBatch(batch: Batch, tops: GroupTops, { partitionBy, orderBy }: GroupTopRequest): boolean {
  // The columns must outlive the scopes below.
  for (const { column } of [...partitionBy, ...orderBy]) batch.column(column);
  for (let start = 0; start < batch.length; start += SLICE_ROWS) {
    const slice = sliceRows(batch, start, Math.min(batch.length, start + SLICE_ROWS));
    if (!withScratch(() => tops.add(keysOf(slice, partitionBy), keysOf(slice, orderBy)))) return false;
  }
  return true;
}

async function keep(rows: Int32Array, task: Task): Promise<Selection> {
  return { count: rows.length, rows: await storeIntegers(rows, task.writer) };
}

export async function select({ input, rows }: { input: Recipe; rows: Extent }, task: Task): Promise<Batch> {
  return gatherBatch(await task.openLazily(input), loadIntegers(rows));
}
