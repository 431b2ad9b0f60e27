import { powerOfTen } from '../../core/decimal.js';
import type { Scalar } from '../../core/expression.js';
import { isInteger, isUnsigned } from '../../core/type-traits.js';
import { type DataType, layoutOf, widthOf } from '../../core/types.js';
import { clearBit, emptyBitmap, fullBitmap, getBit, setBit } from '../bitmap.js';
import { type Column, makeColumn, nullColumn } from '../column.js';
import { allocate, allocateInt32, allocateZeros, asBuffer } from '../memory/scratch.js';

// Between flat columns and scalars, one value at a time: for literals, JS values and the conversions that have no kernel.

const ARRAYS = {
  int8: Int8Array,
  int16: Int16Array,
  int32: Int32Array,
  int64: BigInt64Array,
  uint8: Uint8Array,
  uint16: Uint16Array,
  uint32: Uint32Array,
  uint64: BigUint64Array,
  float32: Float32Array,
  float64: Float64Array,
  date: Int32Array,
  timestamp: BigInt64Array,
  time: BigInt64Array,
  duration: BigInt64Array,
};

type Elements = Record<number, Scalar>;

function elementsOf(type: DataType, values: Uint8Array): Elements | undefined {
  if (!(type.kind in ARRAYS)) return undefined;
  const View = ARRAYS[type.kind as keyof typeof ARRAYS];
  return new View(values.buffer as ArrayBuffer, values.byteOffset, values.length / View.BYTES_PER_ELEMENT);
}

/** Reads the value of a row that is not null. Bytes are views of the column. */
export function scalarReader({ type, values, offsets }: Column): (row: number) => Scalar {
  const elements = elementsOf(type, values);
  if (elements !== undefined) return (row) => elements[row];
  const bytes = asBuffer(values);
  const width = widthOf(type);
  switch (type.kind) {
    case 'boolean':
      return (row) => getBit(values, row);
    case 'string':
    case 'csv':
      return (row) => bytes.toString('utf8', offsets[row], offsets[row + 1]);
    case 'binary':
      return (row) => values.subarray(offsets[row], offsets[row + 1]);
    case 'opaque':
      return (row) => values.subarray(row * width, (row + 1) * width);
    case 'decimal':
      return (row) => {
        let value = bytes.readBigInt64LE((row + 1) * width - 8);
        for (let at = width - 16; at >= 0; at -= 8) value = (value << 64n) | bytes.readBigUInt64LE(row * width + at);
        return value;
      };
    default:
      return () => null;
  }
}

/** The least and the greatest value of an integer, decimal or temporal type, in physical units. */
export function rangeOf(type: DataType): [min: bigint, max: bigint] {
  if (type.kind === 'decimal') return [1n - powerOfTen(type.precision), powerOfTen(type.precision) - 1n];
  const span = 1n << BigInt(8 * widthOf(type));
  return isUnsigned(type) ? [0n, span - 1n] : [-span / 2n, span / 2n - 1n];
}

/** Gives a function from a whole number of physical units to a scalar of `type`, or undefined where it does not fit. */
export function fitterFor(type: DataType): (value: bigint) => Scalar | undefined {
  const [min, max] = rangeOf(type);
  const isNumber = (isInteger(type) || type.kind === 'date') && widthOf(type) <= 4;
  return (value) => (value < min || value > max ? undefined : isNumber ? Number(value) : value);
}

/** A bitmap of the entries that are not null, or `null` if all are. */
export function validityOf(entries: readonly unknown[]): Uint8Array | null {
  let validity: Uint8Array | null = null;
  for (let row = 0; row < entries.length; row++) {
    if (entries[row] !== null && entries[row] !== undefined) continue;
    validity ??= fullBitmap(entries.length);
    clearBit(validity, row);
  }
  return validity;
}

/** A column of scalars that are known to fit `type`. A nested type can only be all null. */
export function columnOfScalars(type: DataType, scalars: readonly Scalar[]): Column {
  const { length } = scalars;
  const validity = validityOf(scalars);
  switch (layoutOf(type)) {
    case 'bits': {
      const values = emptyBitmap(length);
      for (let row = 0; row < length; row++) if (scalars[row]) setBit(values, row);
      return makeColumn(type, length, { validity, values });
    }
    case 'bytes':
      return makeColumn(type, length, { validity, ...packBytes(scalars as Array<string | Uint8Array | null>) });
    case 'fixed':
      return makeColumn(type, length, { validity, values: packFixed(type, scalars) });
    default:
      return nullColumn(type, length);
  }
}

function packBytes(scalars: ReadonlyArray<string | Uint8Array | null>): Pick<Column, 'offsets' | 'values'> {
  const offsets = allocateInt32(scalars.length + 1);
  let total = 0;
  for (let row = 0; row < scalars.length; row++) {
    offsets[row] = total;
    total += Buffer.byteLength(scalars[row] ?? '');
  }
  offsets[scalars.length] = total;
  const values = asBuffer(allocate(total));
  for (let row = 0; row < scalars.length; row++) {
    const scalar = scalars[row];
    if (typeof scalar === 'string') values.write(scalar, offsets[row]);
    else if (scalar !== null) values.set(scalar, offsets[row]);
  }
  return { offsets, values };
}

function packFixed(type: DataType, scalars: readonly Scalar[]): Uint8Array {
  const width = widthOf(type);
  const values = asBuffer(allocateZeros(scalars.length * width));
  const elements = elementsOf(type, values);
  for (let row = 0; row < scalars.length; row++) {
    const scalar = scalars[row];
    if (scalar === null) continue;
    if (elements !== undefined) elements[row] = scalar;
    else if (typeof scalar !== 'bigint') values.set(scalar as Uint8Array, row * width);
    else {
      for (let at = 0; at < width; at += 8) {
        values.writeBigUInt64LE(BigInt.asUintN(64, scalar >> BigInt(8 * at)), row * width + at);
      }
    }
  }
  return values;
}
