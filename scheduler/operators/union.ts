import { type Dataset, type PlannedBatch, prefixSums } from '../dataset.js';
import { requireRoomFor } from '../sharding.js';

export function union<Batch extends PlannedBatch>(inputs: readonly Dataset<Batch>[]): Dataset<Batch> {
  const firsts = prefixSums(inputs.map((input) => input.partitions));
  requireRoomFor(inputs.reduce((sum, input) => sum + Math.max(input.batches.length, input.partitions), 0));
  return {
    partitions: firsts[inputs.length],
    batches: inputs.flatMap(({ batches }, i) =>
      batches.map((batch) => ({ ...batch, partition: firsts[i] + batch.partition })),
    ),
    volatile: inputs.some((input) => input.volatile),
  };
}
