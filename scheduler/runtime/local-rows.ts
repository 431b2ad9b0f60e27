// Rows on the caller's thread, on their way to the workers or back.
import { type Batch, batchOf } from '../../workers/columns/batch.js';
import { columnBytes } from '../../workers/columns/column.js';
import { sliceColumn } from '../../workers/columns/slice.js';
import { loadBatch, storeBatch } from '../../workers/columns/stored.js';
import { lastAtMost } from '../../workers/core/binary-search.js';
import { errorFromData } from '../../workers/core/errors.js';
import type { Schema } from '../../workers/core/types.js';
import type { Head } from '../../workers/operators/rows.js';
import { rowCalls } from './calls.js';
import {
  type CountedBatch,
  type Dataset,
  pickColumns,
  plannedFromStored,
  type StoredDataset,
  stageOver,
  weightOf,
} from './dataset.js';
import type { JobContext } from './job-context.js';
import { prefixSums } from './row-counts.js';
import { cutRows, defaultPartitions, evenBounds } from './sharding.js';
import { positionsOf, type Source } from './source.js';

/** Rows in the caller's own memory. */
export interface LocalTable {
  readonly schema: Schema;
  readonly batches: readonly Batch[];
}

/** Shards a table into partitions, copying into slabs only the columns and rows that the job needs. */
export function tableSource(table: LocalTable, partitionCount?: number): Source {
  const starts = prefixSums(table.batches.map((batch) => batch.length));
  const rows = starts[table.batches.length];
  const partitions = partitionCount ?? defaultPartitions(rows);

  const scan: Source['scan'] = async (wanted, job, limit) => {
    const bounds = evenBounds(rows, partitions);
    const writer = job.newWriter();
    const batches: CountedBatch[] = [];
    for (const [i, batch] of table.batches.entries()) {
      const end = Math.min(starts[i + 1], limit);
      const columns = starts[i] < end ? positionsOf(wanted).map((column) => batch.column(column)) : [];
      const bytes = columns.reduce((sum, column) => sum + columnBytes(column), 0);
      const most = Math.ceil(batch.length / weightOf(batch.length, bytes, job.budget));
      for (let row = starts[i]; row < end; ) {
        const partition = lastAtMost(bounds, row);
        const stop = Math.min(end, bounds[partition + 1]);
        for (const [from, to] of cutRows(row - starts[i], stop - starts[i], most)) {
          const part = batchOf(
            to - from,
            columns.map((column) => sliceColumn(column, from, to)),
          );
          batches.push(plannedFromStored(await storeBatch(part, writer), partition, job.budget));
          await job.pause();
        }
        row = stop;
      }
    }
    return { partitions, batches, volatile: false };
  };
  return { schema: table.schema, fingerprint: '', isInfallible: () => true, scan };
}

/** A table that is in slabs already. The caller must hold them for the job. */
export function storedSource(schema: Schema, dataset: StoredDataset): Source {
  return {
    schema,
    fingerprint: '',
    isInfallible: () => true,
    scan: async (wanted) => pickColumns(dataset, positionsOf(wanted)),
  };
}

export const OUTPUT_STAGE = { name: 'output', toDriver: 'descriptors' };

/** A table's batches in row order, on the caller's thread. Each is valid until the next is asked for. */
export async function* streamRows(dataset: Dataset, job: JobContext): AsyncGenerator<Batch> {
  const stored = dataset.batches.flatMap((batch) => batch.stored ?? []);
  const ready: Iterable<Head> | AsyncIterable<Head> =
    stored.length === dataset.batches.length
      ? stored.map((batch) => ({ rows: batch.rows, stored: batch }))
      : job.streamStage(stageOver(dataset, OUTPUT_STAGE, ({ recipe }) => rowCalls.head({ input: recipe, keep: true })));
  // The rows before a bad one all come first, so a consumer that stops early has one outcome wherever batches are cut.
  for await (const head of ready) {
    if (head.stored && head.rows > 0) yield loadBatch(head.stored);
    if (head.failure) throw errorFromData(head.failure);
  }
}

/** Keeps batches that come to the caller's thread in slabs, as one partition. */
export async function storeRows(rows: AsyncIterable<Batch>, job: JobContext): Promise<StoredDataset> {
  const writer = job.newWriter();
  const batches = [];
  for await (const batch of rows) batches.push(plannedFromStored(await storeBatch(batch, writer), 0, job.budget));
  return { partitions: 1, batches, volatile: false };
}
