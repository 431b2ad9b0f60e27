import { allocateColumn, type Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import type { Refusal } from '../../columns/values/row-by-row.js';
import { rangeOf } from '../../columns/values/scalars.js';
import { isFloat, isInteger } from '../../core/type-traits.js';
import { type DataType, DECIMALS_OF_UNIT, FLOAT64, INT64, widthOf } from '../../core/types.js';

export const numberKernels = loadKernels('arithmetic');
export const functionKernels = loadKernels('numbers');

export const OPERATORS = ['plus', 'minus', 'times', 'div', 'mod', 'pmod', 'intDiv'] as const;
export type Operation = (typeof OPERATORS)[number];
/** Those that have a symbol. */
export type Operator = Exclude<Operation, 'pmod' | 'intDiv'>;

/** `halfUp` takes halves away from zero. */
export const ROUNDINGS = ['halfUp', 'halfEven', 'floor', 'ceiling'] as const;
export type Rounding = (typeof ROUNDINGS)[number];

const NARROW_INTEGERS = ['int8', 'int16', 'int32', 'uint8', 'uint16', 'uint32'];

/** What a kernel masks a row's number with, so that a single value stands for each of `length` rows. */
export function rowMask(operand: Column, length: number): number {
  return operand.length === length ? -1 : 0;
}

export function throwIfRefused(row: number, refuse: Refusal): void {
  if (row >= 0) throw refuse(row);
}

/** Whether int64 holds every value of a type as it is: integers but for uint64, and the temporal types. */
export function fitsInt64(type: DataType): boolean {
  return isInteger(type) ? type.kind !== 'uint64' : ['date', 'timestamp', 'time', 'duration'].includes(type.kind);
}

/** Whether the kernels convert to and from a type. */
export function isMachineNumber(type: DataType): boolean {
  return isFloat(type) || (isInteger(type) && fitsInt64(type));
}

/** The physical values of a column whose type `fitsInt64`. */
export function toInt64(column: Column): Column {
  const { type, length, validity, values } = column;
  if (widthOf(type) === 8) return type.kind === 'int64' ? column : { ...column, type: INT64 };
  const wide = allocateColumn(INT64, length, validity);
  numberKernels.widenIntegers(
    values,
    NARROW_INTEGERS.indexOf(type.kind === 'date' ? 'int32' : type.kind),
    length,
    wide.values,
  );
  return wide;
}

export function toFloat(column: Column, type: DataType = FLOAT64): Column {
  if (column.type.kind === type.kind) return column;
  const { length, validity } = column;
  const out = allocateColumn(type, length, validity);
  if (isFloat(column.type)) numberKernels.convertFloats(column.values, length, widthOf(type), out.values);
  else numberKernels.integersToFloats(toInt64(column).values, length, widthOf(type), out.values);
  return out;
}

/** Converts between machine numbers, rounding floats toward zero and refusing what does not fit. */
export function convertNumbers(column: Column, type: DataType, refuse: Refusal): Column {
  if (isFloat(type)) return toFloat(column, type);
  const { length, validity } = column;
  const wide = isFloat(column.type) ? allocateColumn(INT64, length, validity) : toInt64(column);
  if (isFloat(column.type)) {
    throwIfRefused(numberKernels.floatsToIntegers(toFloat(column).values, validity, length, wide.values), refuse);
  }
  if (type.kind === 'int64') return wide;
  const out = allocateColumn(type, length, validity);
  const [least, most] = rangeOf(type);
  throwIfRefused(
    numberKernels.narrowIntegers(wide.values, validity, length, least, most, widthOf(type), out.values),
    refuse,
  );
  return out;
}

/** Runs a kernel from float64s to float64s. */
export function mapFloats(
  column: Column,
  kernel: (values: Uint8Array, count: number, out: Uint8Array) => void,
): Column {
  const out = allocateColumn(FLOAT64, column.length, column.validity);
  kernel(toFloat(column).values, column.length, out.values);
  return out;
}

/** How many of the digits of a type's physical values lie after the point. A time counts seconds. */
export function scaleOf(type: DataType): number {
  if (type.kind === 'decimal') return type.scale;
  return 'unit' in type ? DECIMALS_OF_UNIT[type.unit] : 0;
}
