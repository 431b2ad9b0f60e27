import type { LocalTable } from '../../../scheduler/runtime/local-rows.js';
import { Pacer } from '../../../scheduler/runtime/pacer.js';
import type { Schema } from '../../../workers/core/types.js';
import { type Batch, batchOf, type Column, columnsOf, copyColumn } from '../../../workers/values.js';

/** A batch in buffers of its own, which can move to another thread without a copy. */
export interface PackedBatch {
  readonly length: number;
  readonly columns: readonly Column[];
}

export interface PackedTable {
  readonly schema: Schema;
  readonly batches: readonly PackedBatch[];
}

export function packBatch(batch: Batch): PackedBatch {
  return { length: batch.length, columns: columnsOf(batch).map(copyColumn) };
}

export function unpackBatch({ length, columns }: PackedBatch): Batch {
  return batchOf(length, columns);
}

export async function packTable(table: LocalTable, signal: AbortSignal): Promise<PackedTable> {
  const pacer = new Pacer(signal);
  const batches: PackedBatch[] = [];
  for (const batch of table.batches) {
    batches.push(packBatch(batch));
    await pacer.pause();
  }
  return { schema: table.schema, batches };
}

export function unpackTable({ schema, batches }: PackedTable): LocalTable {
  return { schema, batches: batches.map(unpackBatch) };
}

export function buffersOf(packed: Uint8Array | PackedTable | Pick<PackedBatch, 'columns'>): ArrayBuffer[] {
  if (ArrayBuffer.isView(packed)) return [packed.buffer as ArrayBuffer];
  if ('batches' in packed) return packed.batches.flatMap(buffersOf);
  return packed.columns.flatMap(({ validity, offsets, values, children }) => [
    ...[validity, offsets, values].flatMap((view) => (view ? [view.buffer as ArrayBuffer] : [])),
    ...buffersOf({ columns: children }),
  ]);
}
