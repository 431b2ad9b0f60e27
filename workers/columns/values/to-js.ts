import { printDecimal } from '../../core/decimal.js';
import { RowcallError } from '../../core/errors.js';
import { convertUnits, formatTime, MS_PER_DAY } from '../../core/time.js';
import { childFields } from '../../core/types.js';
import { getBit } from '../bitmap.js';
import type { Column } from '../column.js';
import { scalarReader } from './scalars.js';

/** How 64-bit integers reach JS. `number` refuses a value that would lose digits. */
export type Int64Mode = 'bigint' | 'number' | 'string';

export type ValueReader = (row: number) => unknown;

/** Reads a column's values as `collect()` gives them. Nothing that it returns refers to the column's memory. */
export function valueReader(column: Column, name: string, int64: Int64Mode = 'bigint'): ValueReader {
  const { validity } = column;
  const read = presentReader(column, name, int64);
  return validity === null ? read : (row) => (getBit(validity, row) ? read(row) : null);
}

/** Makes plain objects from readers. A column may be called `__proto__`. */
export function objectReader(
  names: readonly string[],
  readers: readonly ValueReader[],
): (row: number) => Record<string, unknown> {
  const template: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
  return (row) => {
    const object = { ...template };
    for (let i = 0; i < names.length; i++) object[names[i]] = readers[i](row);
    return object;
  };
}

function presentReader(column: Column, name: string, int64: Int64Mode): ValueReader {
  const { type, offsets, children } = column;
  const scalar = scalarReader(column);
  const readersOf = (columns: readonly Column[]): ValueReader[] =>
    columns.map((child) => valueReader(child, name, int64));
  const items = <Item>(row: number, read: (at: number) => Item): Item[] =>
    Array.from({ length: offsets[row + 1] - offsets[row] }, (_, i) => read(offsets[row] + i));

  switch (type.kind) {
    case 'int64':
    case 'uint64':
    case 'duration':
      if (int64 === 'bigint') return scalar;
      return int64 === 'string' ? (row) => String(scalar(row)) : (row) => exactNumber(scalar(row) as bigint, name);
    case 'decimal':
      return (row) => printDecimal(scalar(row) as bigint, type.scale);
    case 'date':
      return (row) => dateAt((scalar(row) as number) * MS_PER_DAY, name);
    case 'timestamp':
      return (row) => dateAt(Number(convertUnits(scalar(row) as bigint, type.unit, 'ms')), name);
    case 'time':
      return (row) => formatTime(scalar(row) as bigint, type.unit);
    case 'binary':
    case 'opaque':
      return (row) => new Uint8Array(scalar(row) as Uint8Array);
    case 'list': {
      const [item] = readersOf(children);
      return (row) => items(row, item);
    }
    case 'map': {
      const [key, value] = readersOf(children[0].children);
      return (row) => new Map(items(row, (at) => [key(at), value(at)] as const));
    }
    case 'struct':
      return objectReader(
        childFields(type).map((field) => field.name),
        readersOf(children),
      );
    default:
      return scalar;
  }
}

function exactNumber(value: bigint, column: string): number {
  const number = Number(value);
  if (Number.isSafeInteger(number)) return number;
  const message = `Column "${column}" holds ${value}, which a JS number cannot hold exactly. Use int64: 'bigint' or 'string'.`;
  throw new RowcallError('OVERFLOW', message, { column });
}

function dateAt(milliseconds: number, column: string): Date {
  const date = new Date(milliseconds);
  if (!Number.isNaN(date.getTime())) return date;
  const message = `Column "${column}" holds a time that a JS Date cannot hold. Cast it to a string, or use toArrow().`;
  throw new RowcallError('OVERFLOW', message, { column });
}
