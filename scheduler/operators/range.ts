import { type CountedDataset, rowCalls, weightOf } from '../dataset.js';
import type { JobContext } from '../job-context.js';
import type { PlanOf } from '../plan.js';
import { cutRows, defaultPartitions, evenBounds, requireRoomFor } from '../sharding.js';

export function range(plan: PlanOf<'range'>, job: JobContext, limit: number): CountedDataset {
  const { start, step, rows, partitions = defaultPartitions(rows) } = plan;
  requireRoomFor(Math.min(rows, limit) / job.budget.batchRows);
  const bounds = evenBounds(rows, partitions);
  const batches = bounds.slice(1).flatMap((end, partition) =>
    cutRows(bounds[partition], Math.min(end, limit), job.budget.batchRows).map(([from, to]) => ({
      partition,
      rows: to - from,
      weight: weightOf(to - from, 0, job.budget),
      recipe: rowCalls.range({ start: start + step * BigInt(from), step, rows: to - from }),
    })),
  );
  return { partitions, batches, volatile: false };
}
