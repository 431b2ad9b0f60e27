import type { Column } from './column.js';

/**
 * Consecutive rows of one partition. Columns are made when first asked for, so one that nothing reads is never
 * decoded, loaded or computed. They live in the scratch scope that asked: do not ask inside a shorter-lived one.
 */
export interface Batch {
  readonly length: number;
  readonly width: number;
  column(index: number): Column;
}

export function lazyBatch(length: number, width: number, make: (index: number) => Column): Batch {
  const columns: Array<Column | undefined> = new Array(width);
  return { length, width, column: (index) => (columns[index] ??= make(index)) };
}

export function batchOf(length: number, columns: readonly Column[]): Batch {
  return { length, width: columns.length, column: (index) => columns[index] };
}

export function columnsOf(batch: Batch): Column[] {
  return Array.from({ length: batch.width }, (_, index) => batch.column(index));
}
