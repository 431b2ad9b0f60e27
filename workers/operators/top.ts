// Routines that find the rows that may be in a top, so that only those need be sorted. Each takes a stretch of batches.

import { type Batch, batchOf, columnsOf } from '../columns/batch.js';
import { copyColumn } from '../columns/copy.js';
import { gatherBatch } from '../columns/gather.js';
import { type GroupTop, GroupTops } from '../columns/group-tops.js';
import type { Extent } from '../columns/memory/extent.js';
import { withScratchAsync } from '../columns/memory/scratch.js';
import type { Recipe } from '../columns/protocol.js';
import { concatBatches } from '../columns/slice.js';
import { loadIntegers, type StoredBatch, storeBatch, storeIntegers } from '../columns/stored.js';
import type { Task } from '../columns/task.js';
import { TableTop, topRows } from '../columns/top-rows.js';
import type { SortKey } from '../core/sort-key.js';
import type { Top } from '../core/top.js';

/** Some rows of a batch, in row order. */
export interface Selection {
  readonly count: number;
  readonly rows: Extent;
}

interface TableTopRequest {
  readonly inputs: readonly Recipe[];
  readonly orderBy: readonly SortKey[];
  readonly top: Top;
}

/** What `use` makes of each batch and of its rows that may be in the top of them all. */
async function mapTops<Result>(
  { inputs, orderBy, top }: TableTopRequest,
  task: Task,
  use: (batch: Batch, rows: Int32Array) => Result | Promise<Result>,
): Promise<Result[]> {
  const tops = new TableTop(orderBy, top);
  const results = new Array<Result>(inputs.length);
  let rows = 0;
  // If the rows are in order, or in reverse order, the top is in the first batch or the last.
  for (const place of new Set([0, inputs.length - 1, ...inputs.keys()])) {
    results[place] = await withScratchAsync(async () => {
      const batch = await task.open(inputs[place]);
      rows += batch.length;
      return use(batch, tops.rowsOf(batch, place));
    });
  }
  task.rows = rows;
  return results;
}

/** A selection for each batch, where all the rows are one group. */
export function ofTable(request: TableTopRequest, task: Task): Promise<Selection[]> {
  return mapTops(request, task, (_, rows) => keep(rows, task));
}

/** The top itself, in key order. A bad value may fail it though its row is not in the top. */
export async function best(request: TableTopRequest, task: Task): Promise<StoredBatch> {
  const { orderBy, top } = request;
  const kept = await mapTops(request, task, (batch, rows) =>
    rows.length > 0 ? batchOf(rows.length, columnsOf(gatherBatch(batch, rows)).map(copyColumn)) : [],
  );
  const all = concatBatches(kept.flat());
  const keys = orderBy.map(({ column }) => all.column(column));
  return storeBatch(gatherBatch(all, topRows(keys, orderBy, top)), task.writer);
}

/** A selection for each batch, but for those that there was no room for. */
export async function ofGroups(
  request: GroupTop & { readonly inputs: readonly Recipe[] },
  task: Task,
): Promise<Array<Selection | undefined>> {
  const { inputs } = request;
  const tops = new GroupTops(request);
  const lengths = new Map<number, number>();
  for (let i = 0; i < inputs.length; i++) {
    const [place, before] = [tops.isBackward ? inputs.length - i : i, tops.rows];
    if (!(await withScratchAsync(async () => tops.add(await task.open(inputs[place]))))) break;
    lengths.set(place, tops.rows - before);
  }
  task.rows = tops.rows;

  const rowsLeftIn = tops.finish();
  const selections = inputs.map((): Selection | undefined => undefined);
  for (const [place, length] of lengths)
    selections[place] = await withScratchAsync(() => keep(rowsLeftIn(length), task));
  return selections;
}

async function keep(rows: Int32Array, task: Task): Promise<Selection> {
  return { count: rows.length, rows: await storeIntegers(rows, task.writer) };
}

export async function select({ input, rows }: { input: Recipe; rows: Extent }, task: Task): Promise<Batch> {
  return gatherBatch(await task.openLazily(input), loadIntegers(rows));
}
