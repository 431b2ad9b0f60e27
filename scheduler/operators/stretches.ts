import type { PlannedBatch } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { prefixSums } from '../runtime/row-counts.js';

/** Keeps the message that carries a stretch small. */
const MAX_BATCHES = 1024;

/**
 * Consecutive batches for calls that gain by seeing many: as few even stretches as give each worker the same number,
 * with about `maxWeight` and `maxBatches` in one at most.
 */
export function stretchesOf<Batch extends PlannedBatch>(
  batches: readonly Batch[],
  { maxWeight, maxBatches = MAX_BATCHES }: { maxWeight: number; maxBatches?: number },
  { budget: { workers } }: JobContext,
): Batch[][] {
  const least = 1 / Math.min(maxBatches, MAX_BATCHES);
  const starts = prefixSums(batches.map(({ weight }) => Math.max(weight / maxWeight, least)));
  const total = starts[batches.length];
  const size = total / (workers * Math.ceil(total / workers));
  const stretchOf = (i: number): number => Math.floor((starts[i] + starts[i + 1]) / 2 / size);
  const stretches: Batch[][] = [];
  for (const [i, batch] of batches.entries()) {
    if (i === 0 || stretchOf(i) > stretchOf(i - 1)) stretches.push([]);
    stretches[stretches.length - 1].push(batch);
  }
  return stretches;
}
