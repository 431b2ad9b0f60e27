// A type that Spark lacks travels as a carrier that sorts, groups and joins the same way: an unsigned integer as the
// next wider signed one, and a time that is not a timestamp in microseconds as its int64 count.

import { refusal } from '../../../../workers/core/spark-refusal.js';
import { typeName } from '../../../../workers/core/type-traits.js';
import {
  childFields,
  type DataType,
  type Field,
  INT32,
  INT64,
  MAX_DECIMAL_DIGITS,
  TIMESTAMP,
  widthOf,
} from '../../../../workers/core/types.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import type { Column } from '../../../../workers/values.js';
import { enumValues, type Message } from '../connect/protocol.js';

const { EVAL_MODE_TRY } = enumValues('EvalMode');

const SIGNED: Readonly<Record<string, DataType>> = {
  uint8: { kind: 'int16' },
  uint16: INT32,
  uint32: INT64,
  uint64: { kind: 'decimal', precision: 20, scale: 0 },
};

const SPARK_NAMES: Readonly<Record<string, string>> = {
  int8: 'byte',
  int16: 'short',
  int32: 'integer',
  int64: 'long',
  float32: 'float',
  float64: 'double',
};

export function travelsAsCount(type: DataType): boolean {
  return 'unit' in type && (type.kind !== 'timestamp' || type.unit !== 'us');
}

export function containsType(type: DataType, test: (part: DataType) => boolean): boolean {
  return test(type) || childFields(type).some((field) => containsType(field.type, test));
}

/** The type that Spark holds a value in. It has none of the source's `declared` forms, such as dictionaries. */
export function carrierOf(type: DataType): DataType {
  const carried = ({ name, type: inner }: Field, nullable = true): Field => ({
    name,
    type: carrierOf(inner),
    nullable,
  });
  if (travelsAsCount(type)) return INT64;
  switch (type.kind) {
    case 'timestamp':
      return type.zone === null ? { kind: 'timestamp', unit: 'us', zone: null } : TIMESTAMP;
    case 'list':
      return { kind: 'list', item: carried(type.item) };
    case 'map': {
      const [key, value] = childFields(type.item.type);
      const fields = [carried({ ...key, name: 'key' }, false), carried({ ...value, name: 'value' })];
      return { kind: 'map', item: { name: 'entries', type: { kind: 'struct', fields }, nullable: false } };
    }
    case 'struct':
      return { kind: 'struct', fields: type.fields.map((field) => carried(field)) };
    case 'decimal':
      if (type.precision > MAX_DECIMAL_DIGITS || type.scale < 0 || type.scale > type.precision) break;
      return { kind: 'decimal', precision: type.precision, scale: type.scale };
    case 'opaque':
    case 'csv':
      break;
    default:
      return SIGNED[type.kind] ?? ({ kind: type.kind } as DataType);
  }
  throw refusal(`A column of type ${typeName(type)}`, 'Drop it, or run this job without the spark option');
}

function sparkType(carrier: DataType): Message {
  switch (carrier.kind) {
    case 'timestamp':
      return carrier.zone === null ? { timestampNtz: {} } : { timestamp: {} };
    case 'decimal':
      return { decimal: { precision: carrier.precision, scale: carrier.scale } };
    case 'list':
      return { array: { elementType: sparkType(carrier.item.type), containsNull: true } };
    case 'map': {
      const [keyType, valueType] = childFields(carrier.item.type).map((field) => sparkType(field.type));
      return { map: { keyType, valueType, valueContainsNull: true } };
    }
    case 'struct': {
      const fields = carrier.fields.map(({ name, type }) => ({ name, dataType: sparkType(type), nullable: true }));
      return { struct: { fields } };
    }
    default:
      return { [SPARK_NAMES[carrier.kind] ?? carrier.kind]: {} };
  }
}

/** Spark's own cast, to the carrier of `type`. */
export function asType(expr: Term, type: DataType, onFailure?: 'orNull'): Term {
  return { cast: { expr, type: sparkType(carrierOf(type)), evalMode: onFailure && EVAL_MODE_TRY } };
}

/** The carrier of `type`, where Spark wants a type as text. As JSON, a field's name needs no quoting of ours. */
export function typeAsJson(type: DataType): string {
  const described = (carrier: DataType): unknown => {
    if (carrier.kind === 'list')
      return { type: 'array', elementType: described(carrier.item.type), containsNull: true };
    if (carrier.kind === 'map') {
      const [keyType, valueType] = childFields(carrier.item.type).map((field) => described(field.type));
      return { type: 'map', keyType, valueType, valueContainsNull: true };
    }
    if (carrier.kind === 'timestamp') return carrier.zone === null ? 'timestamp_ntz' : 'timestamp';
    if (carrier.kind !== 'struct') return SPARK_NAMES[carrier.kind] ?? typeName(carrier);
    const fields = carrier.fields.map(({ name, type: inner }) => ({ name, type: described(inner), nullable: true }));
    return { type: 'struct', fields };
  };
  return JSON.stringify(described(carrierOf(type)));
}

/** A column as its carrier, or the other way round. Only unsigned integers are copied. */
export function retype(column: Column, type: DataType): Column {
  const children = childFields(type).map((field, i) => retype(column.children[i], field.type));
  const [from, to] = [widthOf(column.type), widthOf(type)];
  if (from === to) return { ...column, type, children };
  const values = new Uint8Array(column.length * to);
  const shared = Math.min(from, to);
  for (let row = 0; row < column.length; row++)
    for (let byte = 0; byte < shared; byte++) values[row * to + byte] = column.values[row * from + byte];
  return { ...column, type, values };
}
