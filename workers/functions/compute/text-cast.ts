import { type Column, isValid } from '../../columns/column.js';
import { castParser } from '../../columns/values/cast-parser.js';
import { parseColumn } from '../../columns/values/parse-column.js';
import { mapRows, type Refusal } from '../../columns/values/row-by-row.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { isFloat, isNumeric } from '../../core/type-traits.js';
import type { DataType } from '../../core/types.js';

const [MINUS, POINT, ZERO, NINE] = Buffer.from('-.09');
/** A 0 stands for any digit. */
const DATE_SHAPE = Buffer.from('0000-00-00');
const TIMESTAMP_SHAPE = Buffer.from('0000-00-00 00:00:00');

type Test = (bytes: Uint8Array, start: number, end: number) => boolean;

/**
 * Casts strings to another type. The kernels that read files accept more than a cast does, such as `1,234` or `$5`,
 * so they get a batch only if all of it is in the plainest form, on which the two agree.
 */
export function castText(column: Column, type: DataType, refuse: Refusal): Column {
  if (allRows(column, plainTest(type))) {
    return parseColumn(column, { type }, (row) => {
      throw refuse(row);
    });
  }
  const [read, parse] = [scalarReader(column), castParser(type)];
  return mapRows(type, column.length, column.validity, (row) => parse(read(row) as string), refuse);
}

function allRows(column: Column, test: Test): boolean {
  const { length, offsets, values } = column;
  for (let row = 0; row < length; row++) {
    if (!test(values, offsets[row], offsets[row + 1]) && isValid(column, row)) return false;
  }
  return true;
}

function plainTest(type: DataType): Test {
  if (isFloat(type) || type.kind === 'decimal') return isPlainFraction;
  if (isNumeric(type)) return isPlainInteger;
  if (type.kind === 'date') return (bytes, start, end) => hasShape(DATE_SHAPE, bytes, start, end);
  return (bytes, start, end) => type.kind === 'timestamp' && hasShape(TIMESTAMP_SHAPE, bytes, start, end);
}

/** Where the digits from `start` end, or -1 if there are none. */
function afterDigits(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  while (at < end && bytes[at] >= ZERO && bytes[at] <= NINE) at++;
  return at > start ? at : -1;
}

function isPlainInteger(bytes: Uint8Array, start: number, end: number): boolean {
  return afterDigits(bytes, bytes[start] === MINUS ? start + 1 : start, end) === end;
}

function isPlainFraction(bytes: Uint8Array, start: number, end: number): boolean {
  const at = afterDigits(bytes, bytes[start] === MINUS ? start + 1 : start, end);
  return at === end || (at > 0 && bytes[at] === POINT && afterDigits(bytes, at + 1, end) === end);
}

function hasShape(shape: Uint8Array, bytes: Uint8Array, start: number, end: number): boolean {
  if (end - start !== shape.length) return false;
  for (let i = 0; i < shape.length; i++) {
    const byte = bytes[start + i];
    if (shape[i] === ZERO ? byte < ZERO || byte > NINE : byte !== shape[i]) return false;
  }
  return true;
}
