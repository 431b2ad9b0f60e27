import { getHeapStatistics } from 'node:v8';
import { Pacer } from '../../scheduler/pacer.js';
import { type Batch, columnsOf } from '../../workers/columns/batch.js';
import { namesOf } from '../../workers/columns/names.js';
import type { Schema } from '../../workers/columns/types.js';
import { RowcallError } from '../../workers/errors.js';
import { type Int64Mode, objectReader, valueReader } from '../../workers/values/to-js.js';

export type Row = Record<string, unknown>;

/** About how many values are converted between looks at the clock. */
const STEP_VALUES = 2048;
/** V8 aborts the process when its heap is full, so collecting stops well short of that. */
const USABLE_HEAP_SHARE = 0.7;
/** Arrays past about 2^27 elements abort it too. */
const MAX_ROWS = 100_000_000;

export async function collectRows(
  batches: AsyncIterable<Batch>,
  schema: Schema,
  int64: Int64Mode,
  signal: AbortSignal,
): Promise<Row[]> {
  const names = namesOf(schema);
  const step = Math.ceil(STEP_VALUES / Math.max(1, names.length));
  const pacer = new Pacer(signal);
  const rows: Row[] = [];
  for await (const batch of batches) {
    const readers = columnsOf(batch).map((column, i) => valueReader(column, names[i], int64));
    const readRow = objectReader(names, readers);
    for (let start = 0; start < batch.length; start += step) {
      const end = Math.min(batch.length, start + step);
      for (let row = start; row < end; row++) rows.push(readRow(row));
      if (await pacer.pause()) requireRoom(rows.length);
    }
  }
  return rows;
}

function requireRoom(rows: number): void {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  if (used < USABLE_HEAP_SHARE * limit && rows < MAX_ROWS) return;
  throw new RowcallError(
    'OUT_OF_MEMORY',
    `collect() ran out of JS heap after ${rows} rows. Use batches() or write(), or limit() the rows.`,
  );
}
