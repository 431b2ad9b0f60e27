import { untilBadRow } from '../columns/bad-rows.js';
import { type Batch, lazyBatch } from '../columns/batch.js';
import { countSetBits } from '../columns/bitmap.js';
import { gatherBatch } from '../columns/gather.js';
import type { Recipe } from '../columns/protocol.js';
import { sliceRows } from '../columns/slice.js';
import { sortedOrder } from '../columns/sort.js';
import { keysOf } from '../columns/sort-keys.js';
import type { Task } from '../columns/task.js';
import type { SortKey } from '../core/sort-key.js';

/** One batch in key order. No row can come first until every row's keys are known. */
export async function sort({ input, keys }: { input: Recipe; keys: readonly SortKey[] }, task: Task): Promise<Batch> {
  const batch = await task.openLazily(input);
  const { failure } = untilBadRow(
    batch,
    keys.map((key) => key.column),
  );
  if (failure === undefined) return gatherBatch(batch, sortedOrder(keysOf(batch, keys)));
  if (batch.failure) return { ...sliceRows(batch, 0, 0), failure };
  // The driver may know how many rows there are, so they stay, and each of them is bad.
  return lazyBatch(batch.length, batch.width, (index, needed) => {
    if (needed === null || countSetBits(needed, batch.length) > 0) throw failure;
    return batch.columnFor(index, () => needed);
  });
}
