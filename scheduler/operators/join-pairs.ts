import type { CountedBatch, CountedDataset } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { cutRows, requireRoomFor } from '../runtime/sharding.js';

/** Pairs `start` up to `end` of those that one left batch makes. */
export interface PairCut extends Pick<CountedBatch, 'partition' | 'rows' | 'weight'> {
  readonly batch: number;
  readonly start: number;
  readonly end: number;
}

/** One left batch may make any number of pairs, so they are cut into batches afresh. `rightRow` is a row's weight. */
export function cutPairs(
  left: CountedDataset,
  pairCounts: readonly number[],
  rightRow: number,
  { budget }: JobContext,
): PairCut[] {
  const rowWeights = left.batches.map(({ rows, weight }) => Math.max(weight / rows, rightRow, 1 / budget.batchRows));
  requireRoomFor(pairCounts.reduce((sum, count, i) => sum + count * rowWeights[i], 0));
  return left.batches.flatMap(({ partition, rows }, batch) => {
    // A left batch is not cut for its own weight, so that with a pair for each row its columns can be shared.
    const most = Math.max(Math.ceil(1 / rowWeights[batch]), Math.min(rows, Math.ceil(1 / rightRow)));
    return cutRows(0, pairCounts[batch], most).map(([start, end]) => ({
      batch,
      start,
      end,
      partition,
      rows: end - start,
      weight: (end - start) * rowWeights[batch],
    }));
  });
}
