import { type Dataset, type PlannedBatch, prefixSums } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { requireRoomFor } from '../runtime/sharding.js';

export async function union<Batch extends PlannedBatch>(
  inputs: readonly Dataset<Batch>[],
  job: JobContext,
): Promise<Dataset<Batch>> {
  const firsts = prefixSums(inputs.map((input) => input.partitions));
  requireRoomFor(inputs.reduce((sum, input) => sum + Math.max(input.batches.length, input.partitions), 0));
  let batches: Batch[] = [];
  for (const [i, input] of inputs.entries()) {
    const relabel = (batch: Batch): Batch => ({ ...batch, partition: firsts[i] + batch.partition });
    batches = batches.concat(i === 0 ? input.batches : await job.mapInTurns(input.batches, relabel));
  }
  return { partitions: firsts[inputs.length], batches, volatile: inputs.some((input) => input.volatile) };
}
