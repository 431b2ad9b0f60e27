import { type Batch, batchOf } from '../../workers/columns/batch.js';
import { columnBytes } from '../../workers/columns/column.js';
import { sliceColumn } from '../../workers/columns/slice.js';
import type { Schema } from '../../workers/core/types.js';
import { storeBatch } from '../../workers/columns/stored.js';
import { lastAtMost } from '../../workers/core/binary-search.js';
import {
  type CountedBatch,
  pickColumns,
  plannedFromStored,
  prefixSums,
  type StoredDataset,
  weightOf,
} from './dataset.js';
import { Pacer } from './pacer.js';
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
    const pacer = new Pacer(job.signal);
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
          await pacer.pause();
        }
        row = stop;
      }
    }
    return { partitions, batches, volatile: false };
  };
  return { schema: table.schema, fingerprint: '', scan };
}

/** A table that is in slabs already. The caller must hold them for the job. */
export function storedSource(schema: Schema, dataset: StoredDataset): Source {
  return { schema, fingerprint: '', scan: async (wanted) => pickColumns(dataset, positionsOf(wanted)) };
}
