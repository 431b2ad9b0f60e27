// V8 aborts the process when its heap is full, so an action that builds JS values has to stop short of that by itself.

import { heapGuard } from '../../../scheduler/runtime/memory/heap-guard.js';
import { Pacer } from '../../../scheduler/runtime/pacer.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { layoutOf } from '../../../workers/core/types.js';
import type { Column } from '../../../workers/values.js';
import { type Batch, columnsOf } from '../../../workers/values.js';

/** Arrays past about 2^27 elements abort the process too. */
const MAX_ROWS = 100_000_000;
/** About what a JS value takes, besides its text: a reference, and a small object. */
const VALUE_BYTES = 32;
/** About how much is built between looks at the heap and the clock. */
const STEP_BYTES = 2048 * VALUE_BYTES;

export interface RowMaker<Row> {
  /** The action's name, for the error. */
  readonly action: string;
  readonly signal?: AbortSignal;
  readonly readerOf: (columns: readonly Column[]) => (row: number) => Row;
}

/** Makes a JS value of each row, in short turns, and fails with `OUT_OF_MEMORY` before they fill the heap. */
export async function rowsOnHeap<Row>(batches: AsyncIterable<Batch>, maker: RowMaker<Row>): Promise<Row[]> {
  const pacer = new Pacer(maker.signal);
  const hasRoom = heapGuard();
  const rows: Row[] = [];
  for await (const batch of batches) {
    const columns = columnsOf(batch);
    const readRow = maker.readerOf(columns);
    let step = Math.ceil(STEP_BYTES / VALUE_BYTES / Math.max(1, columns.length));
    for (let start = 0; start < batch.length; ) {
      const end = Math.min(batch.length, start + step);
      const bytes = heapBytes(columns, start, end);
      if (bytes > 2 * STEP_BYTES && end - start > 1) {
        step = Math.ceil((end - start) / 2);
        continue;
      }
      if (rows.length >= MAX_ROWS || !hasRoom(bytes)) throw outOfHeap(maker.action, rows.length);
      for (; start < end; start++) rows.push(readRow(start));
      if (bytes < STEP_BYTES / 2) step = Math.min(2 * step, STEP_BYTES / VALUE_BYTES);
      await pacer.pause();
    }
  }
  return rows;
}

/** About what rows `start` up to `end` take as JS values. One row may hold a long text, or a list of millions. */
function heapBytes(columns: readonly Column[], start: number, end: number): number {
  let bytes = 0;
  for (const { type, offsets, children } of columns) {
    const [from, to] = offsets.length > 0 ? [offsets[start], offsets[end]] : [start, end];
    bytes += (end - start) * VALUE_BYTES + (layoutOf(type) === 'bytes' ? to - from : heapBytes(children, from, to));
  }
  return bytes;
}

export function outOfHeap(action: string, rows: number): RowcallError {
  return new RowcallError(
    'OUT_OF_MEMORY',
    `${action} ran out of JS heap after ${rows} rows. Use rows(), batches() or write(), or limit() the rows.`,
  );
}
