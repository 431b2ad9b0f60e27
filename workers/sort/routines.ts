import type { Batch } from '../columns/batch.js';
import { gatherBatch } from '../columns/gather.js';
import type { Recipe } from '../protocol.js';
import type { Task } from '../task.js';
import { keysOf } from './keys.js';
import type { SortKey } from './order.js';
import { sortedOrder } from './sort.js';

/** One batch in key order, or with a `limit` the start of it. */
export async function sort(
  { input, keys, limit }: { input: Recipe; keys: readonly SortKey[]; limit?: number },
  task: Task,
): Promise<Batch> {
  const batch = await task.open(input);
  return gatherBatch(batch, sortedOrder(keysOf(batch, keys)).subarray(0, limit));
}
