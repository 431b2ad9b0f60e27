import type { RowcallError } from '../core/errors.js';
import { isRowError } from '../core/row-error.js';
import type { RowSet } from './bitmap.js';
import type { Column } from './column.js';

/**
 * Consecutive rows of one partition. Columns are made when first asked for, so one that nothing reads is never
 * decoded, loaded or computed. They live in the scratch scope that first asked: do not ask inside a shorter-lived one.
 */
export interface Batch {
  readonly length: number;
  readonly width: number;
  /** A column of which every row is needed. */
  column(index: number): Column;
  /**
   * A column of which only some rows are needed. The others cannot raise an error, and their values are arbitrary.
   * `needed` is called only if the column has a bad row, so a step that drops rows pays nothing for it otherwise.
   */
  columnFor(index: number, needed: () => RowSet): Column;
  /** Set if a filter could not decide the row after the last. It fails whoever wants more rows than these. */
  readonly failure?: RowcallError;
}

/** `make` is first asked for all the rows of a column. If one of them is bad, it is asked again for those needed. */
export function lazyBatch(length: number, width: number, make: (index: number, needed: RowSet) => Column): Batch {
  const columns: Array<Column | undefined> = new Array(width);
  const errors: Array<RowcallError | undefined> = [];

  function columnFor(index: number, needed: () => RowSet): Column {
    if (errors[index] === undefined) {
      try {
        columns[index] ??= make(index, null);
        return columns[index];
      } catch (thrown) {
        if (!isRowError(thrown)) throw thrown;
        errors[index] = thrown;
      }
    }
    const rows = needed();
    if (rows === null) throw errors[index];
    return make(index, rows);
  }
  return { length, width, columnFor, column: (index) => columnFor(index, allRows) };
}

function allRows(): RowSet {
  return null;
}

export function batchOf(length: number, columns: readonly Column[]): Batch {
  const column = (index: number): Column => columns[index];
  return { length, width: columns.length, column, columnFor: column };
}

/** The columns at `columns`, in that order. */
export function pickBatch(batch: Batch, columns: readonly number[]): Batch {
  const picked = lazyBatch(batch.length, columns.length, (index, needed) =>
    batch.columnFor(columns[index], () => needed),
  );
  return { ...picked, failure: batch.failure };
}

export function columnsOf(batch: Batch): Column[] {
  return Array.from({ length: batch.width }, (_, index) => batch.column(index));
}
