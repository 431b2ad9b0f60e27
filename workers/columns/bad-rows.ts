// Columns are computed one after another, so the error that a batch meets first depends on where the batch was cut.
// The error of its first bad row does not, and so that is the one to report.
import type { RowcallError } from '../core/errors.js';
import { isRowError } from '../core/row-error.js';
import type { Batch } from './batch.js';
import { bitmapOfRange } from './bitmap.js';
import type { Column } from './column.js';
import { withScratch } from './memory/scratch.js';
import { sliceRows } from './slice.js';

interface BadRow {
  readonly row: number;
  readonly error: RowcallError;
}

/** The first row for which one of `columns` fails, found by halving, with the error of the first such column. */
function firstBadRow(batch: Batch, columns: readonly number[]): BadRow | undefined {
  const errorIn = (start: number, end: number): RowcallError | undefined => {
    const rows = bitmapOfRange(start, end, batch.length);
    try {
      for (const index of columns) batch.columnFor(index, () => rows);
      return undefined;
    } catch (thrown) {
      if (!isRowError(thrown)) throw thrown;
      return thrown;
    }
  };
  // Asking for no rows makes all that the columns are made from, which must outlive the scratch scopes below.
  const errorOfAllRows = errorIn(0, 0);
  if (errorOfAllRows) return { row: 0, error: errorOfAllRows };

  let [start, end] = [0, batch.length];
  while (end - start > 1) {
    const middle = (start + end) >>> 1;
    if (withScratch(() => errorIn(start, middle))) end = middle;
    else start = middle;
  }
  const error = withScratch(() => errorIn(start, end));
  return error && { row: start, error };
}

/** The rows before the first for which one of `columns` fails. That row's error becomes their `failure`. */
export function untilBadRow(batch: Batch, columns: readonly number[]): Batch {
  try {
    for (const index of columns) batch.column(index);
    return batch;
  } catch (thrown) {
    const bad = isRowError(thrown) && firstBadRow(batch, columns);
    if (!bad) throw thrown;
    return { ...sliceRows(batch, 0, bad.row), failure: bad.error };
  }
}

/** The same batch for a reader that needs all of it, and so fails with the error of its first bad row. */
export function neededWhole(batch: Batch): Batch {
  const firstError = (): RowcallError | undefined => firstBadRow(batch, [...new Array(batch.width).keys()])?.error;
  if (batch.failure) throw firstError() ?? batch.failure;
  const column = (index: number): Column => {
    try {
      return batch.column(index);
    } catch (thrown) {
      throw (isRowError(thrown) && firstError()) || thrown;
    }
  };
  return { ...batch, column, columnFor: column };
}
