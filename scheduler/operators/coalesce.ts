import { lastAtMost } from '../../workers/core/binary-search.js';
import type { Dataset } from '../runtime/dataset.js';
import { evenBounds } from '../runtime/sharding.js';

/** Merges neighbouring partitions by relabelling their batches. No row moves, and no parallelism is lost. */
export function coalesce(input: Dataset, partitions: number): Dataset {
  if (partitions >= input.partitions) return input;
  const firsts = evenBounds(input.partitions, partitions);
  const batches = input.batches.map((batch) => ({ ...batch, partition: lastAtMost(firsts, batch.partition) }));
  return { ...input, partitions, batches };
}
