// Spark notes its own schema, and believes it over Parquet's. Only there does it say that a column is an interval, a
// vector, a VARCHAR or collated. A column that the note leaves out is not read at all.

import { isDeepStrictEqual } from 'node:util';
import { declaredOf, isVariant } from '../../../workers/core/declared-types.js';
import { childFields, type DataType, type Field, MAX_DECIMAL_DIGITS } from '../../../workers/core/types.js';
import { type Json, noteReader, objectsIn, type Properties } from '../../../workers/formats/notes.js';
import { SPARK_VERSION_KEY, usesNewCalendar } from '../../../workers/formats/parquet/calendar.js';
import type { Heir } from './heirs.js';

const SCHEMA_KEY = 'org.apache.spark.sql.parquet.row.metadata';
/** What Spark takes each type for, as we store it. */
const TYPE_NAMES: Partial<Record<DataType['kind'], string>> = {
  boolean: 'boolean',
  int8: 'byte',
  int16: 'short',
  int32: 'integer',
  int64: 'long',
  uint8: 'short',
  uint16: 'integer',
  uint32: 'long',
  uint64: 'decimal(20,0)',
  float32: 'float',
  float64: 'double',
  string: 'string',
  binary: 'binary',
  date: 'date',
  duration: 'long',
};

export function sparkProperties(heirs: readonly Heir[]): Properties {
  const read = noteReader(SCHEMA_KEY, ({ fields }) => new Map(objectsIn(fields).map((field) => [field.name, field])));
  const first = heirs.flatMap(({ ancestors }) => ancestors.slice(0, 1)).find(({ properties }) => read(properties));
  if (first === undefined) return {};
  const fields = heirs.map(({ field, ancestors }) => {
    const [entry, ...others] = ancestors.map(({ name, properties }) => read(properties)?.get(name));
    const isShared = entry && others.every((other) => isDeepStrictEqual(other?.type, entry.type));
    return isShared ? { ...entry, name: field.name, nullable: true } : sparkField(field);
  });
  // Our dates are in the new calendar. Spark 3 refuses ancient ones unless a version says so.
  const version = first.properties[SPARK_VERSION_KEY];
  return {
    ...(usesNewCalendar(version) && { [SPARK_VERSION_KEY]: version }),
    ...(fields.every(Boolean) && { [SCHEMA_KEY]: JSON.stringify({ type: 'struct', fields }) }),
  };
}

function sparkField({ name, type }: Field): Json | undefined {
  const theirs = sparkType(type);
  return theirs === undefined ? undefined : { name, type: theirs, nullable: true, metadata: {} };
}

/** Undefined for one that Spark lacks, or that we cannot be sure of. */
function sparkType(type: DataType): string | Json | undefined {
  if (isVariant(type)) return 'variant';
  switch (type.kind) {
    case 'decimal':
      return type.precision <= MAX_DECIMAL_DIGITS ? `decimal(${type.precision},${type.scale})` : undefined;
    case 'timestamp':
      if (declaredOf(type).int96) return 'timestamp';
      return type.unit === 'ns' ? undefined : type.zone === null ? 'timestamp_ntz' : 'timestamp';
    case 'list': {
      const elementType = sparkType(type.item.type);
      return elementType && { type: 'array', elementType, containsNull: true };
    }
    case 'map': {
      const [keyType, valueType] = childFields(type.item.type).map((field) => sparkType(field.type));
      return keyType && valueType && { type: 'map', keyType, valueType, valueContainsNull: true };
    }
    case 'struct': {
      const fields = type.fields.map(sparkField);
      return fields.every(Boolean) ? { type: 'struct', fields } : undefined;
    }
    default:
      return declaredOf(type).width === undefined ? TYPE_NAMES[type.kind] : undefined;
  }
}
