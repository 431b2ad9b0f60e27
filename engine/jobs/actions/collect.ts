import { namesOf } from '../../../workers/core/names.js';
import type { Schema } from '../../../workers/core/types.js';
import { type Batch, type Column, type Int64Mode, objectReader, valueReader } from '../../../workers/values.js';
import { rowsOnHeap } from './rows-on-heap.js';

export type Row = Record<string, unknown>;

export function collectRows(
  batches: AsyncIterable<Batch>,
  schema: Schema,
  int64: Int64Mode,
  signal: AbortSignal,
): Promise<Row[]> {
  return rowsOnHeap(batches, { action: 'collect()', signal, readerOf: (columns) => rowReader(columns, schema, int64) });
}

export function rowReader(columns: readonly Column[], schema: Schema, int64: Int64Mode): (row: number) => Row {
  const names = namesOf(schema);
  return objectReader(
    names,
    columns.map((column, i) => valueReader(column, names[i], int64)),
  );
}
