import { errorFromData } from '../../workers/core/errors.js';
import { type CountedDataset, count, countHead, type Dataset } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { rowSlicer } from '../runtime/sharding.js';

/** Rows `offset` up to `offset + limit`. A filter that fails for a later row does not matter. */
export async function slice(input: Dataset, offset: number, limit: number, job: JobContext): Promise<CountedDataset> {
  const end = offset + limit;
  const cut = (counted: CountedDataset): CountedDataset => ({ ...input, batches: rowSlicer(counted)(offset, end) });
  if (!Number.isFinite(end)) return cut(await count(input, job));
  const { head, failure } = await countHead(input, end, job);
  if (failure) throw errorFromData(failure.error);
  return cut(head);
}
