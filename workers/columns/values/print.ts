import { printDecimal } from '../../core/decimal.js';
import { formatDate, formatTime, printTimestamp } from '../../core/time.js';
import { type Column, isValid } from '../column.js';
import { printArrowInterval } from './print-interval.js';
import { scalarReader } from './scalars.js';

/** The shortest digits that read back as the same float32. */
export function shortestFloat32(value: number): number {
  if (value === 0) return value;
  for (let digits = 1; digits < 9; digits++) {
    const short = Number(value.toPrecision(digits));
    if (Math.fround(short) === value) return short;
  }
  return Number(value.toPrecision(9));
}

/** As Java prints a double: always with a point, and with an exponent outside 0.001 to 10,000,000. */
export function printFloat(value: number): string {
  if (!Number.isFinite(value)) return String(value);
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const size = Math.abs(value);
  if (size >= 1e-3 && size < 1e7) return Number.isInteger(value) ? `${value}.0` : String(value);
  const [digits, exponent] = value.toExponential().split('e');
  return `${digits.includes('.') ? digits : `${digits}.0`}E${Number(exponent)}`;
}

/** Reads the text that Spark's `show()` prints for a row, which but for bytes and nulls is its cast to a string. */
export function textReader(column: Column): (row: number) => string {
  const read = presentText(column);
  return (row) => (isValid(column, row) ? read(row) : 'NULL');
}

function presentText(column: Column): (row: number) => string {
  const { type, offsets, children } = column;
  const scalar = scalarReader(column);
  const joinItems = (row: number, read: (at: number) => string): string =>
    Array.from({ length: offsets[row + 1] - offsets[row] }, (_, i) => read(offsets[row] + i)).join(', ');

  switch (type.kind) {
    case 'float32':
      return (row) => printFloat(shortestFloat32(scalar(row) as number));
    case 'float64':
      return (row) => printFloat(scalar(row) as number);
    case 'decimal':
      return (row) => printDecimal(scalar(row) as bigint, type.scale);
    case 'date':
      return (row) => formatDate(scalar(row) as number);
    case 'timestamp':
      return (row) => printTimestamp(scalar(row) as bigint, type.unit);
    case 'time':
      return (row) => formatTime(scalar(row) as bigint, type.unit);
    case 'duration':
      return (row) => `${scalar(row)}${type.unit}`;
    case 'opaque':
      return (row) => printArrowInterval(scalar(row) as Uint8Array);
    case 'binary': {
      const hex = (byte: number): string => byte.toString(16).toUpperCase().padStart(2, '0');
      return (row) => `[${Array.from(scalar(row) as Uint8Array, hex).join(' ')}]`;
    }
    case 'list': {
      const item = textReader(children[0]);
      return (row) => `[${joinItems(row, item)}]`;
    }
    case 'map': {
      const [key, value] = children[0].children.map(textReader);
      return (row) => `{${joinItems(row, (at) => `${key(at)} -> ${value(at)}`)}}`;
    }
    case 'struct': {
      const fields = children.map(textReader);
      return (row) => `{${fields.map((field) => field(row)).join(', ')}}`;
    }
    default:
      return (row) => String(scalar(row));
  }
}
