import { lastAtMost } from '../../../workers/core/binary-search.js';
import { rowCalls } from '../../runtime/calls.js';
import { type CountedDataset, type Dataset, store } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { batchStarts } from '../../runtime/row-counts.js';
import { compact, totalWeight } from '../../runtime/sharding.js';
import type { Moved } from './moved.js';

/** Up to this many batches cost little, however small they are. */
const FEW_BATCHES = 256;
/** A batch counts as small below this share of the weight that it may have. */
const SMALL_SHARE = 1 / 4;

/** Whether the number of batches is out of proportion to the rows, as in a table of thousands of tiny partitions. */
export function hasManySmallBatches({ batches }: Dataset, maxWeight = 1): boolean {
  return batches.length > FEW_BATCHES && totalWeight(batches) < batches.length * SMALL_SHARE * maxWeight;
}

/**
 * Joins neighbouring batches up to `maxWeight`. They are stored first, because a recipe for a few rows may take a
 * whole batch's scratch space to follow.
 */
export async function joinSmallBatches(input: Dataset, job: JobContext, maxWeight = 1): Promise<Moved> {
  const stored = await store(input, job);
  const scaled = stored.batches.map((batch) => ({ ...batch, weight: batch.weight / maxWeight }));
  const joined = compact({ ...stored, batches: scaled });
  return regrouped(stored, joined);
}

/** The move to `joined`, each of whose batches holds the rows of some consecutive batches of `input`. */
export function regrouped(input: CountedDataset, joined: CountedDataset): Moved {
  const [starts, joinedStarts] = [batchStarts(input), batchStarts(joined)];
  return {
    dataset: joined,
    sendBack: async (results) =>
      input.batches.map(({ rows }, i) => {
        const home = lastAtMost(joinedStarts, starts[i]);
        const start = starts[i] - joinedStarts[home];
        return rowCalls.load({ stored: results[home], start, end: start + rows });
      }),
  };
}
