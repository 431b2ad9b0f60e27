// Between the values of a type and the form in which Parquet stores them.

import { type Column, isValid, makeColumn } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, allocateInt32, allocateZeros, asBuffer } from '../../columns/memory/scratch.js';
import { RowcallError } from '../../core/errors.js';
import { typeName } from '../../core/type-traits.js';
import { childFields, type DataType, type TimeUnit, widthOf } from '../../core/types.js';
import { castColumn } from '../../functions/compute/cast.js';
import { resizeIntegers } from '../arrow/widths.js';
import { RAW_BYTES } from './annotations.js';
import { isInOldCalendar, isNested, type ParquetColumn } from './column-types.js';
import { rebaseDates, rebaseInstants } from './rebase.js';

const kernels = loadKernels('parquet');

const NANOS_PER_UNIT = { s: 1e9, ms: 1e6, us: 1e3, ns: 1 } as const;
const NANOS_PER_MILLISECOND = 1_000_000n;

function convertLeaves(column: Column, type: DataType, convert: (leaf: Column, to: DataType) => Column): Column {
  if (!isNested(type)) return { ...convert(column, type), type };
  const children = childFields(type).map((field, i) => convertLeaves(column.children[i], field.type, convert));
  return { ...column, type, children };
}

function hasOtherUnit(from: DataType, to: DataType): boolean {
  return 'unit' in from && 'unit' in to && from.unit !== to.unit;
}

/** From what the pages decode to, to the column's type. */
export function restore(column: Column, { field: { name, type }, calendar }: ParquetColumn, file: string): Column {
  return convertLeaves(column, type, (stored, to) => {
    const leaf = restoreLeaf(stored, to, name, file);
    if (calendar === undefined || !isInOldCalendar(to, calendar)) return leaf;
    return to.kind === 'timestamp' ? rebaseInstants(leaf, to.unit, calendar.zone, file) : rebaseDates(leaf);
  });
}

function restoreLeaf(leaf: Column, to: DataType, name: string, file: string): Column {
  const { type: from } = leaf;
  if (from.kind === 'binary' && to.kind === 'timestamp') return fromInt96(leaf, to, name, file);
  if (from.kind === 'binary' && to.kind === 'opaque') return fromInterval(leaf, to);
  if (from.kind === 'int32' && to.kind === 'time')
    return { ...leaf, values: resizeIntegers(leaf.values, 4, 8, null) as Uint8Array };
  return hasOtherUnit(from, to) ? castColumn(leaf, to, name) : leaf;
}

/** From a column's type to the one that `storedField` gives. */
export function toStored(column: Column, stored: DataType, name: string): Column {
  return convertLeaves(column, stored, (leaf, to) => {
    if (leaf.type.kind === 'opaque') return toInterval(leaf, to, name);
    if (leaf.type.kind === 'timestamp' && to.kind === 'binary') return toInt96(leaf, leaf.type.unit, to);
    return hasOtherUnit(leaf.type, to) ? castColumn(leaf, to, name) : leaf;
  });
}

function fromInt96(
  { length, validity, values }: Column,
  type: DataType & { kind: 'timestamp' },
  name: string,
  file: string,
): Column {
  const units = allocate(8 * length);
  if (kernels.int96ToUnits(values, validity, length, NANOS_PER_UNIT[type.unit], units) === length) {
    return makeColumn(type, length, { validity, values: units });
  }
  const [problem, other] =
    type.unit === 'ns' ? ['is outside the years 1677 to 2262', 'us'] : ['has finer digits', 'ns'];
  const message = `${file}, column "${name}": an INT96 timestamp ${problem}, and does not fit ${typeName(type)}. Declare the column as timestamp(${other}) in the schema option.`;
  throw new RowcallError('OVERFLOW', message, { file, column: name });
}

function toInt96({ length, validity, values }: Column, unit: TimeUnit, type: DataType): Column {
  const out = allocate(length * RAW_BYTES);
  kernels.unitsToInt96(values, length, NANOS_PER_UNIT[unit], out);
  return rawColumn(type, length, validity, out);
}

function rawColumn(type: DataType, length: number, validity: Uint8Array | null, values: Uint8Array): Column {
  const offsets = allocateInt32(length + 1);
  for (let row = 0; row <= length; row++) offsets[row] = row * RAW_BYTES;
  return makeColumn(type, length, { validity, offsets, values });
}

// Parquet's INTERVAL is months, days and milliseconds, of 4 bytes each. Arrow's three kinds are months (4 bytes),
// days and milliseconds (8), and months, days and nanoseconds (16).

function fromInterval({ length, validity, values }: Column, type: DataType): Column {
  const width = widthOf(type);
  const [stored, out] = [asBuffer(values), asBuffer(allocate(length * width))];
  for (let row = 0, at = 0; row < length; row++, at += RAW_BYTES) {
    const first = at + (width === 8 ? 4 : 0);
    stored.copy(out, row * width, first, first + Math.min(width, 8));
    if (width === 16) out.writeBigInt64LE(BigInt(stored.readUInt32LE(at + 8)) * NANOS_PER_MILLISECOND, row * width + 8);
  }
  return makeColumn(type, length, { validity, values: out });
}

function toInterval(column: Column, type: DataType, name: string): Column {
  const { length, validity } = column;
  const width = widthOf(column.type);
  const [values, out] = [asBuffer(column.values), asBuffer(allocateZeros(length * RAW_BYTES))];
  for (let row = 0, at = 0; row < length; row++, at += width) {
    if (!isValid(column, row)) continue;
    values.copy(out, row * RAW_BYTES + (width === 8 ? 4 : 0), at, at + Math.min(width, 8));
    if (width === 4) continue;
    const nanos =
      width === 8 ? BigInt(values.readInt32LE(at + 4)) * NANOS_PER_MILLISECOND : values.readBigInt64LE(at + 8);
    const milliseconds = BigInt.asUintN(32, nanos / NANOS_PER_MILLISECOND);
    if (milliseconds * NANOS_PER_MILLISECOND !== nanos) {
      const message = `Column "${name}" has an interval of ${nanos} ns, but Parquet holds whole milliseconds from 0 to 2^32. Write Arrow instead.`;
      throw new RowcallError('OVERFLOW', message, { column: name });
    }
    out.writeUInt32LE(Number(milliseconds), row * RAW_BYTES + 8);
  }
  return rawColumn(type, length, validity, out);
}
