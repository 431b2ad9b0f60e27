// Decides which rows go in each file of a folder.
import { ascending } from '../../workers/core/sort-key.js';
import { folderName, NULL_NAME } from '../../workers/formats/parts/folder-names.js';
import type { FolderKeys } from '../../workers/formats/parts/parts.js';
import type { PlannedPart } from '../formats/parts/write.js';
import { partCalls } from '../runtime/calls.js';
import {
  type CountedBatch,
  type Dataset,
  type PlannedBatch,
  plannedFromStored,
  repeatable,
  stageOver,
  store,
} from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { BYTES_PER_RECIPE } from '../runtime/memory/heap-guard.js';
import { rowCount } from '../runtime/row-counts.js';
import { requireRoomFor, rowSlicer, sliceBatch } from '../runtime/sharding.js';
import { sortRows } from './sort.js';

export type { FolderKeys };

/**
 * A part for each partition, or with `keys` for each of their values, cut into several if it has over `mostRows`.
 * The keys' columns follow the `width` that go in the files.
 */
export async function planParts(
  dataset: Dataset,
  keys: FolderKeys,
  mostRows: number | undefined,
  job: JobContext,
): Promise<PlannedPart[]> {
  if (keys.names.length > 0) {
    const parts = await job.scoped(() => byValue(dataset, keys, job));
    if (parts.length > 0) return mostRows === undefined ? parts : cutParts(parts, mostRows, job);
    // The part that keeps the columns of a table without rows has to keep those of the folders too.
    return [{ folder: keys.names.map((name) => folderName(name, null)).join('/'), number: 0, batches: [] }];
  }
  if (mostRows === undefined) return byPartition(dataset);
  // Each slice of a batch that is not stored would make all of it again.
  const counted = await (mostRows < job.budget.batchRows ? store : repeatable)(dataset, job);
  return cutParts(byPartition(counted), mostRows, job);
}

function byPartition<Batch extends PlannedBatch>({ batches }: Dataset<Batch>): PlannedPart<Batch>[] {
  const parts: PlannedPart<Batch>[] = [];
  for (const batch of batches) {
    if (parts.at(-1)?.number !== batch.partition) parts.push({ folder: '', number: batch.partition, batches: [] });
    parts[parts.length - 1].batches.push(batch);
  }
  return parts;
}

/** A stable sort brings each value's rows together, so that its file is written in one go, however many there are. */
async function byValue(dataset: Dataset, keys: FolderKeys, job: JobContext): Promise<PlannedPart<CountedBatch>[]> {
  const sortKeys = keys.names.map((_, i) => ascending(keys.width + i));
  const sorted = await job.scoped(async () => sortRows(await storeWithKeys(dataset, keys, job), sortKeys, job));
  const stage = stageOver(sorted, { name: 'find folders', toDriver: 'folder names' }, ({ recipe }) =>
    partCalls.findFolders({ input: recipe, keys }),
  );

  const parts: PlannedPart<CountedBatch>[] = [];
  for await (const { stored, starts, folders } of job.streamStage(stage)) {
    const batch = plannedFromStored(job.hold(stored), 0, job.budget);
    requireRoomFor(parts.length + folders.length);
    job.requireHeap(folders.length * BYTES_PER_RECIPE);
    for (const [i, folder] of folders.entries()) {
      if (parts.at(-1)?.folder !== folder) parts.push({ folder, number: 0, batches: [] });
      parts[parts.length - 1].batches.push(sliceBatch(batch, starts[i], starts[i + 1] ?? batch.rows));
    }
  }
  return parts;
}

async function storeWithKeys(dataset: Dataset, keys: FolderKeys, job: JobContext): Promise<Dataset> {
  const results = await job.runStage(
    stageOver(dataset, { name: 'store', toDriver: 'descriptors' }, ({ recipe }) =>
      partCalls.storeWithKeys({ input: recipe, keys }),
    ),
  );
  for (const name of keys.names.filter((each) => results.some(({ emptied }) => emptied.includes(each))))
    job.warn(
      `Empty text in "${name}" goes in the folder ${NULL_NAME}, as in Spark, and so will be read back as null. To keep it apart, replace it first.`,
    );
  const batches = results.map(({ stored }) => plannedFromStored(stored, 0, job.budget));
  return { partitions: 1, batches, volatile: false };
}

/** The new parts are numbered from 0 in each folder. */
async function cutParts(
  parts: readonly PlannedPart<CountedBatch>[],
  mostRows: number,
  job: JobContext,
): Promise<PlannedPart[]> {
  const cut: PlannedPart[] = [];
  for (const { folder, batches } of parts) {
    const whole = { partitions: 1, batches, volatile: false };
    const [rows, slice] = [rowCount(whole), rowSlicer(whole)];
    requireRoomFor(cut.length + rows / mostRows);
    job.requireHeap((rows / mostRows) * BYTES_PER_RECIPE);
    for (let start = 0; start < rows; start += mostRows) {
      const number = cut.at(-1)?.folder === folder ? cut[cut.length - 1].number + 1 : 0;
      cut.push({ folder, number, batches: slice(start, Math.min(rows, start + mostRows)) });
      await job.pause();
    }
  }
  return cut;
}
