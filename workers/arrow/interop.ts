// Between our columns and apache-arrow's objects, on any thread. Import it dynamically: apache-arrow is slow to load.
import type { RecordBatch, Table } from 'apache-arrow';
import type { Batch } from '../columns/batch.js';
import type { Schema } from '../columns/types.js';
import { RowcallError } from '../errors.js';

const unbuilt = (): RowcallError => new RowcallError('UNSUPPORTED', 'Arrow is not built yet.');

/** Reads a table or a record batch, from any copy of the library, or IPC bytes. Batches are short and convert lazily. */
export function importArrow(_data: object): { schema: Schema; batches: Batch[] } {
  throw unbuilt();
}

export interface ArrowExporter {
  /** A copy in ordinary memory, which is the receiver's for good. */
  batch(batch: Batch): RecordBatch;
  table(batches: readonly RecordBatch[]): Table;
  /** An IPC stream. */
  bytes(batches: readonly RecordBatch[]): Uint8Array;
}

/** Everything from one exporter has the same Arrow schema. */
export function arrowExporter(_schema: Schema): ArrowExporter {
  throw unbuilt();
}
