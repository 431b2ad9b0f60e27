// The actions that hand rows to the caller. They run on the caller's thread, which need not be the engine's.

import type { RecordBatch, Table } from 'apache-arrow';
import { Pacer } from '../../../scheduler/runtime/pacer.js';
import type { Schema } from '../../../workers/core/types.js';
import { type ArrowExporter, type Batch, loadArrow } from '../../../workers/values.js';

/** A batch is valid until the next is asked for. */
export type RowConsumer<Result = unknown> = (
  batches: AsyncIterable<Batch>,
  schema: Schema,
  signal: AbortSignal,
) => Promise<Result>;

export const arrowTable: RowConsumer<Table> = async (batches, schema, signal) => {
  const all: RecordBatch[] = [];
  const exporter = await exportEach(batches, schema, signal, async (batch) => void all.push(batch));
  return exporter.table(all);
};

/** Waits for `receive` before it takes the next batch. */
export async function exportEach(
  batches: AsyncIterable<Batch>,
  schema: Schema,
  signal: AbortSignal,
  receive: (batch: RecordBatch) => Promise<void>,
): Promise<ArrowExporter> {
  const { arrowExporter, callersArrow } = await loadArrow();
  const exporter = arrowExporter(schema, await callersArrow());
  const pacer = new Pacer(signal);
  for await (const batch of batches) {
    await receive(exporter.batch(batch));
    await pacer.pause();
  }
  return exporter;
}
