import type { Call } from '../../workers/columns/protocol.js';
import type { PlannedBatch } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { prefixSums } from '../runtime/row-counts.js';
import { totalWeight } from '../runtime/sharding.js';
import type { Stage } from '../runtime/stage.js';

/** In full batches. A call cannot give up its worker, and a retry repeats it all. */
const MAX_WEIGHT = 64;
/** Keeps the message that carries a stretch small. */
const MAX_BATCHES = 1024;

/**
 * Consecutive batches for calls that gain by seeing many: as few even stretches as give each worker the same number,
 * with about `maxWeight` and `maxBatches` in one at most.
 */
export function stretchesOf<Batch extends PlannedBatch>(
  batches: readonly Batch[],
  { budget: { workers } }: JobContext,
  { maxWeight = MAX_WEIGHT, maxBatches = MAX_BATCHES } = {},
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

/** A stage with one call for each stretch. */
export function stageOverStretches<Batch extends PlannedBatch, Result>(
  stretches: readonly Batch[][],
  about: Pick<Stage<Result>, 'name' | 'toDriver'>,
  callFor: (stretch: readonly Batch[], index: number) => Call<Result>,
): Stage<Result> {
  return { ...about, calls: stretches.map(callFor), weights: stretches.map(totalWeight) };
}
