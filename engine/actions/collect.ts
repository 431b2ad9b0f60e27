import { Pacer } from '../../scheduler/pacer.js';
import { type Batch, columnsOf } from '../../workers/columns/batch.js';
import { namesOf } from '../../workers/columns/names.js';
import type { Schema } from '../../workers/columns/types.js';
import { type Int64Mode, objectReader, valueReader } from '../../workers/values/to-js.js';
import { heapGuard } from './heap-guard.js';

export type Row = Record<string, unknown>;

/** About how many values are converted between looks at the clock. */
const STEP_VALUES = 2048;

export async function collectRows(
  batches: AsyncIterable<Batch>,
  schema: Schema,
  int64: Int64Mode,
  signal: AbortSignal,
): Promise<Row[]> {
  const names = namesOf(schema);
  const step = Math.ceil(STEP_VALUES / Math.max(1, names.length));
  const pacer = new Pacer(signal);
  const requireRoom = heapGuard();
  const rows: Row[] = [];
  for await (const batch of batches) {
    const readers = columnsOf(batch).map((column, i) => valueReader(column, names[i], int64));
    const readRow = objectReader(names, readers);
    for (let start = 0; start < batch.length; start += step) {
      const end = Math.min(batch.length, start + step);
      for (let row = start; row < end; row++) rows.push(readRow(row));
      requireRoom(rows.length);
      await pacer.pause();
    }
  }
  return rows;
}
