import { rowCalls } from '../runtime/calls.js';
import { type CountedDataset, weightOf } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { BYTES_PER_RECIPE } from '../runtime/memory/heap-guard.js';
import { cutRows, defaultPartitions, evenBounds, requireRoomFor } from '../runtime/sharding.js';
import type { PlanOf } from './plan.js';

export async function range(plan: PlanOf<'range'>, job: JobContext, limit: number): Promise<CountedDataset> {
  const { start, step, rows, partitions = defaultPartitions(rows) } = plan;
  const { batchRows } = job.budget;
  requireRoomFor(Math.min(rows, limit) / batchRows);
  job.requireHeap((Math.min(rows, limit) / batchRows + Math.min(rows, limit, partitions)) * BYTES_PER_RECIPE);
  const bounds = evenBounds(rows, partitions);
  const cuts = await job.mapInTurns(bounds.slice(1), (end, partition) =>
    cutRows(bounds[partition], Math.min(end, limit), batchRows).map(([from, to]) => ({ partition, from, to })),
  );
  const batches = await job.mapInTurns(cuts.flat(), ({ partition, from, to }) => ({
    partition,
    rows: to - from,
    weight: weightOf(to - from, 0, job.budget),
    recipe: rowCalls.range({ start: start + step * BigInt(from), step, rows: to - from }),
  }));
  return { partitions, batches, volatile: false };
}
