import type { FileWriter } from '../../../scheduler/formats/interface/format.js';
import type { WriteOptions } from '../../../scheduler/formats/interface/options.js';
import { digestRows } from '../../../scheduler/formats/parts/digest.js';
import { writeParts } from '../../../scheduler/formats/parts/write.js';
import { type FolderKeys, planParts } from '../../../scheduler/operators/plan-parts.js';
import { type Dataset, store } from '../../../scheduler/runtime/dataset.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import type { Append } from '../../../scheduler/storage/append.js';
import type { Target } from '../../../scheduler/storage/target.js';

/** Writes a folder's parts, unless they are a batch that it has already. Gives the number of rows written. */
export async function writeFolder(
  dataset: Dataset,
  keys: FolderKeys,
  { writer, target, append }: { readonly writer: FileWriter; readonly target: Target; readonly append?: Append },
  { batch: key, maxRecordsPerFile }: WriteOptions,
  job: JobContext,
): Promise<number> {
  // The digest must be that of the very rows that are written.
  const rows = key !== undefined && dataset.volatile ? await store(dataset, job) : dataset;
  if (append && key !== undefined) {
    const { digest } = await digestRows(rows, job, writer.asWritten?.delimiter);
    await append.catchUp({ key, digest });
    if (append.isRepeat) return 0;
  }
  return writeParts(await planParts(rows, keys, maxRecordsPerFile, job), writer, target, job);
}
