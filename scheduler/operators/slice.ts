import { type CountedBatch, type CountedDataset, count, type Dataset } from '../dataset.js';
import type { JobContext } from '../job-context.js';
import { rowSlicer } from '../sharding.js';

/** Rows `offset` up to `offset + limit`. It counts in rounds that double, so that a small limit reads little. */
export async function slice(input: Dataset, offset: number, limit: number, job: JobContext): Promise<CountedDataset> {
  const end = offset + limit;
  let batches: CountedBatch[] = [];
  let rows = 0;
  let round = Number.isFinite(end) ? 1 : input.batches.length;
  for (let next = 0; next < input.batches.length && rows < end; next += round, round *= 2) {
    const counted = await count({ ...input, batches: input.batches.slice(next, next + round) }, job);
    batches = batches.concat(counted.batches);
    rows = counted.batches.reduce((sum, batch) => sum + batch.rows, rows);
  }
  return { ...input, batches: rowSlicer({ ...input, batches })(offset, end) };
}
