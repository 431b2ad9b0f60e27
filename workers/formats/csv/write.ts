import { type Batch, columnsOf } from '../../columns/batch.js';
import { type Column, NO_BYTES } from '../../columns/column.js';
import { printColumn } from '../../columns/values/print-column.js';
import { isInteger, isNumeric } from '../../core/type-traits.js';
import { jsonOf } from '../json/encode.js';
import { joinFields, quoteColumn, shieldRecords } from './fields.js';

export interface CsvStyle {
  readonly delimiter: string;
  readonly lineEnd: string;
  readonly decimalComma: boolean;
  readonly escapeFormulas: boolean;
}

/** A null is an empty field, and an empty string is `""`. */
export function encodeRecords(batch: Batch, style: CsvStyle): Uint8Array {
  if (batch.width === 0) return NO_BYTES;
  const fields = columnsOf(batch).map((column) => asFields(column, style));
  const records = joinFields(fields, style.delimiter, style.lineEnd);
  const isLone = records.type.kind === 'csv' && records.type.fields === 1;
  return isLone ? shieldRecords(records, style.lineEnd) : records.values;
}

function asFields(column: Column, { delimiter, decimalComma, escapeFormulas }: CsvStyle): Column {
  const { type } = column;
  if (type.kind === 'csv') return column;
  const text = column.children.length > 0 ? jsonOf(column) : printColumn(column, { decimalComma });
  if (isInteger(type) && delimiter !== '-') return text;
  return quoteColumn(text, delimiter, escapeFormulas && !isNumeric(type));
}
