// Between our types and apache-arrow's. Theirs may come from another copy of the library, so nothing uses instanceof.

import { DateUnit, IntervalUnit, Precision, Type } from 'apache-arrow/enum';
import { Field as ArrowField, Schema as ArrowSchema } from 'apache-arrow/schema';
import * as arrow from 'apache-arrow/type';
import { arrowWidth, declare, declaredOf } from '../../core/declared-types.js';
import { RowcallError } from '../../core/errors.js';
import { isUnsigned } from '../../core/type-traits.js';
import {
  BINARY,
  BOOLEAN,
  DATE,
  type DataType,
  type Field,
  FLOAT64,
  type IntegerKind,
  NULL,
  type Schema,
  STRING,
  type TimeUnit,
  widthOf,
} from '../../core/types.js';
import type { ArrowLibrary } from './callers-library.js';

/** In the order of Arrow's `TimeUnit`. */
const UNITS: readonly TimeUnit[] = ['s', 'ms', 'us', 'ns'];
/** In the order of Arrow's `IntervalUnit`. */
export const INTERVALS: readonly DataType[] = [
  { kind: 'opaque', name: 'interval(year_month)', bytes: 4 },
  { kind: 'opaque', name: 'interval(day_time)', bytes: 8 },
  { kind: 'opaque', name: 'interval(month_day_nano)', bytes: 16 },
];
const MAX_DECIMAL_PRECISION = 76;

export function importField({ name, type, nullable, metadata }: ArrowField): Field {
  const imported = importType(type, name);
  if (imported === undefined) {
    const message = `Column "${name}" has the Arrow type ${type}, which Rowcall cannot hold. Drop or convert it first.`;
    throw new RowcallError('UNSUPPORTED', message, { column: name });
  }
  return {
    name: name ?? '',
    type: metadata?.size ? declare(imported, { metadata: [...metadata] }) : imported,
    nullable: nullable || imported.kind === 'null',
  };
}

function importType(type: arrow.DataType, name: string): DataType | undefined {
  switch (type.typeId) {
    case Type.Null:
      return NULL;
    case Type.Bool:
      return BOOLEAN;
    case Type.Int:
      return importInteger(type as arrow.Int);
    case Type.Float: {
      const { precision } = type as arrow.Float;
      if (precision === Precision.HALF) return declare({ kind: 'float32' }, { width: 2 });
      return precision === Precision.SINGLE ? { kind: 'float32' } : FLOAT64;
    }
    case Type.Decimal:
      return importDecimal(type as arrow.Decimal);
    case Type.Utf8:
      return STRING;
    case Type.LargeUtf8:
      return declare(STRING, { form: 'large' });
    case Type.Utf8View:
      return declare(STRING, { form: 'view' });
    case Type.Binary:
      return BINARY;
    case Type.LargeBinary:
      return declare(BINARY, { form: 'large' });
    case Type.BinaryView:
      return declare(BINARY, { form: 'view' });
    case Type.FixedSizeBinary:
      return declare(BINARY, { size: (type as arrow.FixedSizeBinary).byteWidth });
    case Type.Dictionary: {
      const { dictionary, indices } = type as arrow.Dictionary;
      const [values, keys] = [importType(dictionary, name), importInteger(indices)];
      return values && keys && declare(values, { dictionary: { indices: keys.kind } });
    }
    default:
      return importTemporal(type) ?? importNested(type);
  }
}

function importInteger({ isSigned, bitWidth }: arrow.Int): { kind: IntegerKind } | undefined {
  if (![8, 16, 32, 64].includes(bitWidth)) return undefined;
  return { kind: `${isSigned ? '' : 'u'}int${bitWidth}` as IntegerKind };
}

function importDecimal({ precision, scale, bitWidth = 128 }: arrow.Decimal): DataType | undefined {
  const isSound = precision >= 1 && Math.max(precision, Math.abs(scale)) <= MAX_DECIMAL_PRECISION;
  if (!isSound || ![32, 64, 128, 256].includes(bitWidth)) return undefined;
  const type: DataType = { kind: 'decimal', precision, scale };
  return bitWidth === 8 * widthOf(type) ? type : declare(type, { width: bitWidth / 8 });
}

function importTemporal(type: arrow.DataType): DataType | undefined {
  const { unit: code, timezone } = type as arrow.Timestamp;
  const unit = UNITS[code];
  switch (type.typeId) {
    case Type.Date:
      if ((type as arrow.Date_).unit === DateUnit.DAY) return DATE;
      return declare({ kind: 'timestamp', unit: 'ms', zone: null }, { date64: true });
    case Type.Timestamp:
      return unit && { kind: 'timestamp', unit, zone: timezone || null };
    case Type.Time:
      return unit && { kind: 'time', unit };
    case Type.Duration:
      return unit && { kind: 'duration', unit };
    case Type.Interval:
      return INTERVALS[code];
    default:
      return undefined;
  }
}

function importNested(type: arrow.DataType): DataType | undefined {
  if (type.typeId === Type.Struct) return { kind: 'struct', fields: type.children.map(importField) };
  if (type.typeId === Type.Union || !type.children?.[0]) return undefined;
  const item = importField(type.children[0]);
  switch (type.typeId) {
    case Type.List:
      return { kind: 'list', item };
    case Type.LargeList:
      return declare({ kind: 'list', item }, { form: 'large' });
    case Type.FixedSizeList:
      return declare({ kind: 'list', item }, { size: (type as arrow.FixedSizeList).listSize });
    case Type.Map:
      if (item.type.kind !== 'struct' || item.type.fields.length !== 2) return undefined;
      return (type as arrow.Map_).keysSorted
        ? declare({ kind: 'map', item }, { keysSorted: true })
        : { kind: 'map', item };
    default:
      return undefined;
  }
}

const BUNDLED_CLASSES = { ...arrow, Field: ArrowField, Schema: ArrowSchema };

/** What a schema is made of, in one copy of the library. */
type SchemaClasses = Pick<typeof BUNDLED_CLASSES, keyof typeof BUNDLED_CLASSES & keyof ArrowLibrary>;

/** Dictionary ids count from 0, inner ones first, so that every thread gives a schema the same ones. */
export function exportSchema(schema: Schema, library: SchemaClasses = BUNDLED_CLASSES): ArrowSchema {
  let dictionaries = 0;
  const exportField = ({ name, type, nullable }: Field): ArrowField => {
    const { dictionary, metadata } = declaredOf(type);
    const values = exportType(type, exportField, library);
    const indices = dictionary && (exportType({ kind: dictionary.indices }, exportField, library) as arrow.TKeys);
    const isOrdered = !!dictionary?.isOrdered && dictionary.entries !== undefined;
    const encoded = indices && new library.Dictionary(values, indices, dictionaries++, isOrdered);
    return new library.Field(name, encoded ?? values, nullable || type.kind === 'null', new Map(metadata));
  };
  return new library.Schema(schema.map(exportField));
}

function exportType(type: DataType, exportField: (field: Field) => ArrowField, library: SchemaClasses): arrow.DataType {
  const { form, size, date64, keysSorted } = declaredOf(type);
  switch (type.kind) {
    case 'null':
      return new library.Null();
    case 'boolean':
      return new library.Bool();
    case 'float32':
      return arrowWidth(type) === 2 ? new library.Float16() : new library.Float32();
    case 'float64':
      return new library.Float64();
    case 'decimal':
      return new library.Decimal(type.scale, type.precision, 8 * arrowWidth(type));
    case 'string':
    case 'csv':
      return new { plain: library.Utf8, large: library.LargeUtf8, view: library.Utf8View }[form ?? 'plain']();
    case 'binary':
      if (size !== undefined) return new library.FixedSizeBinary(size);
      return new { plain: library.Binary, large: library.LargeBinary, view: library.BinaryView }[form ?? 'plain']();
    case 'date':
      return new library.DateDay();
    case 'timestamp':
      return date64 ? new library.DateMillisecond() : new library.Timestamp(UNITS.indexOf(type.unit), type.zone);
    case 'time':
      return new library.Time(UNITS.indexOf(type.unit), arrowWidth(type) === 4 ? 32 : 64);
    case 'duration':
      return new library.Duration(UNITS.indexOf(type.unit));
    case 'opaque': {
      const unit = INTERVALS.findIndex((interval) => interval.kind === 'opaque' && interval.name === type.name);
      return unit in IntervalUnit ? new library.Interval(unit) : new library.FixedSizeBinary(type.bytes);
    }
    case 'list':
      if (size !== undefined) return new library.FixedSizeList(size, exportField(type.item));
      return new (form === 'large' ? library.LargeList : library.List)(exportField(type.item));
    case 'map':
      return new library.Map_(exportField(withRequiredKeys(type.item)), keysSorted);
    case 'struct':
      return new library.Struct(type.fields.map(exportField));
    default:
      return new library.Int(!isUnsigned(type), (8 * widthOf(type)) as arrow.IntBitWidth);
  }
}

/** Arrow's other implementations refuse a map whose entries or keys are marked nullable. */
function withRequiredKeys({ name, type }: Field): Field {
  const fields = type.kind === 'struct' ? [{ ...type.fields[0], nullable: false }, type.fields[1]] : [];
  return { name, type: { kind: 'struct', fields }, nullable: false };
}
