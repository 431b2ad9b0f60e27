// The second pass over a file: makes a batch of records that the inspection has found and checked.
import { type Batch, lazyBatch } from '../../columns/batch.js';
import type { RowSet } from '../../columns/bitmap.js';
import { type Column, nullColumn } from '../../columns/column.js';
import { onlyRows } from '../../columns/gather.js';
import { cellText } from '../../columns/values/cells.js';
import { parseColumn, type Reading } from '../../columns/values/parse-column.js';
import { excerpt, RowcallError } from '../../core/errors.js';
import { typeName } from '../../core/type-traits.js';
import { layoutOf } from '../../core/types.js';
import { fileChanged } from '../bytes/byte-source.js';
import { positionOf } from '../text/lines.js';
import { cellsOf, copiesStretches, rawColumn, textColumn } from './fields.js';
import type { Table } from './inspect.js';
import { type Records, readWindow, scanRecords } from './scan.js';

/** A field's values, or some fields as they are written. */
export type FileColumn = ValueColumn | { readonly raw: readonly number[] };
/** Its field is -1 if this file lacks the column. */
type ValueColumn = Reading & { readonly field: number; readonly name: string };

export interface BatchRequest {
  readonly table: Table;
  readonly start: number;
  readonly end: number;
  readonly rows: number;
  readonly columns: readonly FileColumn[];
}

export function readBatch(request: BatchRequest): Batch {
  const { rows, columns, table } = request;
  let records: Records | undefined;
  return lazyBatch(rows, columns.length, (index, needed) => {
    const column = columns[index];
    if ('field' in column && column.field < 0) return nullColumn(column.type, rows);
    records ??= findRecords(request);
    return 'raw' in column
      ? rawColumn(records, column.raw, table.grammar)
      : valueColumn(records, column, request, needed);
  });
}

function findRecords({ table: { file, grammar }, start, end, rows, columns }: BatchRequest): Records {
  const isWholeRecord = (column: FileColumn): boolean =>
    'raw' in column && column.raw.length === grammar.width && column.raw.every((field, i) => field === i);
  const bytes = readWindow({ ...file, size: end }, start, end - start);
  const splits = !copiesStretches(grammar) || !columns.every(isWholeRecord);
  const records = scanRecords(bytes, grammar, { maxRows: rows, splits });
  if (records.rows !== rows) throw fileChanged(file);
  return records;
}

function valueColumn(records: Records, column: ValueColumn, { table, start }: BatchRequest, needed: RowSet): Column {
  const { field, name, type } = column;
  const source = [records, field, table.grammar, table.nullValues] as const;
  if (layoutOf(type) === 'bytes') return { ...textColumn(...source), type };
  const text = needed === null ? cellsOf(...source) : onlyRows(textColumn(...source), needed);
  return parseColumn(text, column, (row) => {
    const place = positionOf(table.file, start + records.index[row * records.stride + field]);
    const value = excerpt(cellText(text, row));
    const message =
      `${table.file.name}, line ${place.line}: ${value} in column "${name}" is not a valid ${typeName(type)}. ` +
      'Give the column another type in schema (--schema), or list the value in nullValues (--null).';
    throw new RowcallError('INVALID_CAST', message, { file: table.file.name, column: name, ...place });
  });
}
