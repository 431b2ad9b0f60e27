import type { Recipe } from '../../workers/columns/protocol.js';
import { partitionCalls } from '../runtime/calls.js';
import { type Dataset, plannedFromStored } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import type { PlanOf } from './plan.js';

/** Calls the function once for each partition, empty ones included, and stores what it gives. */
export async function mapPartitions(input: Dataset, plan: PlanOf<'mapPartitions'>, job: JobContext): Promise<Dataset> {
  const { partitions } = input;
  const { batchRows, batchBytes } = job.budget;
  const shared = {
    udf: plan.udf,
    args: plan.args,
    inputSchema: plan.input.schema,
    schema: plan.schema,
    batchRows,
    batchBytes,
  };
  const recipes = Array.from({ length: partitions }, (): Recipe[] => []);
  for (const { partition, recipe } of input.batches) recipes[partition].push(recipe);

  const outputs = await job.runStage({
    name: 'mapPartitions',
    toDriver: 'descriptors',
    calls: recipes.map((inputs, partition) => partitionCalls.mapPartition({ ...shared, partition, inputs })),
  });
  const batches = outputs.flatMap((stored, partition) =>
    stored.map((batch) => plannedFromStored(batch, partition, job.budget)),
  );
  return { partitions, batches, volatile: false };
}
