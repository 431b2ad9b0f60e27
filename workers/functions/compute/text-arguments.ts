// How columns go to the kernels of the text functions, and how text comes back.
import { intersectValidity, type RowSet } from '../../columns/bitmap.js';
import { allocateColumn, bytesOf, type Column } from '../../columns/column.js';
import { allocateInt32, inScratch, withScratch } from '../../columns/memory/scratch.js';
import { columnOfScalars } from '../../columns/values/scalars.js';
import { INT32, STRING } from '../../core/types.js';
import { rowMask } from './numbers.js';

/** Describes operands to a kernel, one after another, as kernels/lib/text.ts reads them. */
export function asArguments(operands: readonly Column[], length: number): Int32Array {
  const addressOf = (bytes: Uint8Array | null): number => (bytes === null ? 0 : inScratch(bytes).byteOffset);
  const fields = operands.flatMap((operand) => [
    ...[bytesOf(operand.offsets), operand.values, operand.validity].map(addressOf),
    rowMask(operand, length),
  ]);
  const table = allocateInt32(fields.length);
  table.set(fields);
  return table;
}

export function eachAsArgument(operands: readonly Column[], length: number): Int32Array[] {
  return operands.map((operand) => asArguments([operand], length));
}

/** An operand that is the same in every row. */
export function constant(value: string | number): Column {
  return columnOfScalars(typeof value === 'string' ? STRING : INT32, [value]);
}

/** Those of `rows` in which no operand is null. */
export function rowsWithValues(operands: readonly Column[], rows: RowSet = null): RowSet {
  return operands.reduce((valid, { validity }) => intersectValidity(valid, validity), rows);
}

/** The bytes of an operand's text in all of `length` rows. */
export function bytesInRows(operand: Column, length: number): number {
  return operand.values.length * (operand.length === length ? 1 : length);
}

/** The text that a kernel writes, which must take at most `capacity` bytes. */
export function writeText(
  length: number,
  validity: RowSet,
  capacity: number,
  write: (offsets: Int32Array, out: Uint8Array) => void,
): Column {
  const text = allocateColumn(STRING, length, validity, capacity);
  text.offsets[0] = 0;
  withScratch(() => write(text.offsets, text.values));
  return { ...text, values: text.values.subarray(0, text.offsets[length]) };
}
