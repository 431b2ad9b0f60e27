import { types } from 'node:util';
import { describeValue, RowcallError } from '../../core/errors.js';
import type { Scalar } from '../../core/expression.js';
import { convertUnits, MS_PER_DAY } from '../../core/time.js';
import { typeName } from '../../core/type-traits.js';
import {
  childFields,
  type DataType,
  FLOAT64,
  INT32,
  INT64,
  layoutOf,
  NULL,
  TIMESTAMP,
  widthOf,
} from '../../core/types.js';
import { type Column, makeColumn } from '../column.js';
import { allocateInt32 } from '../memory/scratch.js';
import { scalarParser } from './parse.js';
import { columnOfScalars, fitterFor, validityOf } from './scalars.js';

/** Thrown for a JS value that its column cannot hold. The caller knows which column that is, and says so. */
export class UnfitValue extends Error {
  constructor(value: unknown, problem: string) {
    super(`${describeValue(value, { depth: 1, maxStringLength: 40 })} ${problem}`);
  }

  /** `where` starts the sentence, as in `Column "a", row 3`. */
  static locate(thrown: unknown, where: string, remedy: string, column?: string): unknown {
    if (!(thrown instanceof UnfitValue)) return thrown;
    return new RowcallError('TYPE_MISMATCH', `${where}: ${thrown.message}. ${remedy}`, { column });
  }
}

function isRecord(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

/** A missing property is null, even one that objects inherit, such as `constructor`. */
export function ownValue(record: object, name: string): unknown {
  return Object.hasOwn(record, name) ? (record as Record<string, unknown>)[name] : null;
}

/** The narrowest type that holds both the values of type `known` and `value`. Returns `known` itself if that does. */
export function widenType(known: DataType, value: unknown): DataType {
  if (value === null || value === undefined) return known;
  const { kind } = known;
  const only = (type: DataType): DataType => {
    if (kind === type.kind) return known;
    if (kind === 'null') return type;
    throw new UnfitValue(value, `does not go with the ${typeName(known)} values before it`);
  };

  if (typeof value === 'number') {
    if (kind === 'float64' || (kind === 'int64' && Number.isSafeInteger(value))) return known;
    if (Object.is(value, value | 0)) return only(INT32);
    return kind === 'int32' ? FLOAT64 : only(FLOAT64);
  }
  // Any fractions among the numbers so far are caught when the column is built.
  if (typeof value === 'bigint') return kind === 'int32' || kind === 'float64' ? INT64 : only(INT64);
  if (typeof value === 'string') return only({ kind: 'string' });
  if (typeof value === 'boolean') return only({ kind: 'boolean' });
  if (types.isDate(value)) return only(TIMESTAMP);
  if (types.isUint8Array(value)) return only({ kind: 'binary' });

  if (Array.isArray(value)) {
    const [item] = childFields(only({ kind: 'list', item: { name: 'item', type: NULL, nullable: true } }));
    return { kind: 'list', item: { ...item, type: value.reduce(widenType, item.type) } };
  }
  if (types.isMap(value)) {
    const entry = { kind: 'struct', fields: [] } as const;
    const [item] = childFields(only({ kind: 'map', item: { name: 'entries', type: entry, nullable: false } }));
    const [key, mapped] = childFields(item.type);
    const fields = [
      { name: 'key', type: [...value.keys()].reduce(widenType, key?.type ?? NULL), nullable: false },
      { name: 'value', type: [...value.values()].reduce(widenType, mapped?.type ?? NULL), nullable: true },
    ];
    return { kind: 'map', item: { ...item, type: { kind: 'struct', fields } } };
  }
  if (isRecord(value)) {
    const fields = new Map(childFields(only({ kind: 'struct', fields: [] })).map((field) => [field.name, field.type]));
    for (const name of Object.keys(value)) fields.set(name, widenType(fields.get(name) ?? NULL, value[name]));
    return { kind: 'struct', fields: [...fields].map(([name, type]) => ({ name, type, nullable: true })) };
  }
  throw new UnfitValue(value, 'has no column type');
}

/** Gives a function from a JS value to a scalar of a flat type. It refuses a value of another kind, or one out of range. */
export function scalarMaker(type: DataType): (value: unknown) => Scalar {
  const convert = converterFor(type);
  return (value) => {
    if (value === null || value === undefined) return null;
    const scalar = convert(value);
    if (scalar === undefined) throw new UnfitValue(value, `is not a valid ${typeName(type)}`);
    return scalar;
  };
}

function converterFor(type: DataType): (value: unknown) => Scalar | undefined {
  const fromText = (value: unknown): Scalar | undefined => (typeof value === 'string' ? parse(value) : undefined);
  const parse = scalarParser(type);
  const isTime = (value: unknown): value is Date => types.isDate(value) && !Number.isNaN(value.getTime());

  switch (type.kind) {
    case 'boolean':
      return (value) => (typeof value === 'boolean' ? value : undefined);
    case 'string':
      // UTF-8 has no spelling for half a surrogate pair.
      return (value) => (typeof value === 'string' && value.isWellFormed() ? value : undefined);
    case 'binary':
      return (value) => (types.isUint8Array(value) ? value : undefined);
    case 'opaque':
      return (value) => (types.isUint8Array(value) && value.length === type.bytes ? value : undefined);
    case 'float32':
    case 'float64':
      return (value) => (typeof value === 'number' ? value : undefined);
    case 'decimal':
      return (value) => fromText(typeof value === 'number' || typeof value === 'bigint' ? String(value) : value);
    case 'date':
      return (value) => (isTime(value) ? Math.floor(value.getTime() / MS_PER_DAY) : fromText(value));
    case 'timestamp': {
      const fit = fitterFor(type);
      return (value) => (isTime(value) ? fit(convertUnits(BigInt(value.getTime()), 'ms', type.unit)) : fromText(value));
    }
    case 'time':
      return fromText;
    default: {
      if (widthOf(type) === 0) return () => undefined;
      const fit = fitterFor(type);
      return (value) => {
        if (type.kind === 'int32' && typeof value === 'number') return value === (value | 0) ? value : undefined;
        // Database drivers give 64-bit integers as text, and so does `collect()` when asked to.
        if (typeof value === 'string')
          return widthOf(type) === 8 && /^-?\d{1,20}$/.test(value) ? fit(BigInt(value)) : undefined;
        return typeof value === 'bigint' || Number.isSafeInteger(value) ? fit(BigInt(value as number)) : undefined;
      };
    }
  }
}

/** A column of JS values. Throws `UnfitValue`. */
export function columnOfValues(type: DataType, values: readonly unknown[]): Column {
  const layout = layoutOf(type);
  if (layout !== 'list' && layout !== 'struct') return columnOfScalars(type, Array.from(values, scalarMaker(type)));

  const validity = validityOf(values);
  const expect = <Kind>(value: unknown, is: (value: unknown) => value is Kind): Kind | undefined => {
    if (is(value) || value === null || value === undefined) return value ?? undefined;
    throw new UnfitValue(value, `is not a valid ${typeName(type)}`);
  };
  if (layout === 'struct') {
    const records = Array.from(values, (value) => expect(value, isRecord));
    const children = childFields(type).map(({ name, type: fieldType }) =>
      columnOfValues(
        fieldType,
        records.map((record) => record && ownValue(record, name)),
      ),
    );
    return makeColumn(type, values.length, { validity, children });
  }

  const [item] = childFields(type);
  const [key, mapped] = childFields(item.type);
  const offsets = allocateInt32(values.length + 1);
  const items: unknown[] = [];
  for (let row = 0; row < values.length; row++) {
    offsets[row] = items.length;
    if (type.kind === 'list') for (const value of expect(values[row], Array.isArray) ?? []) items.push(value);
    else for (const [k, v] of expect(values[row], types.isMap) ?? []) items.push({ [key.name]: k, [mapped.name]: v });
  }
  offsets[values.length] = items.length;
  return makeColumn(type, values.length, { validity, offsets, children: [columnOfValues(item.type, items)] });
}
