// The type of a Parquet column, and the form in which Parquet stores each of our types.

import { declare, declaredOf, mapFields } from '../../core/declared-types.js';
import { sameType } from '../../core/type-traits.js';
import { BINARY, childFields, type DataType, type Field, INT64, layoutOf, type Schema } from '../../core/types.js';
import { indexIpc } from '../arrow/ipc-index.js';
import { IpcEncoder } from '../arrow/ipc-write.js';
import { INTERVALS } from '../arrow/schema.js';
import { memorySource } from '../bytes/byte-source.js';
import { expect } from '../bytes/damage.js';
import { annotate, isInterval, RAW_BYTES } from './annotations.js';
import { plainField } from './decode.js';
import { ARROW_SCHEMA_KEY, type Footer, leavesOf, PHYSICAL, type SchemaNode } from './metadata.js';

export interface ParquetColumn {
  readonly node: SchemaNode;
  readonly field: Field;
  /** The type that its pages decode to. */
  readonly plain: DataType;
}

/** `declared` may choose the unit of an INT96 column, which no cast afterwards could. */
export function describeColumns({ columns, properties }: Footer, declared: Schema): ParquetColumn[] {
  const hints = new Map(arrowHints(properties[ARROW_SCHEMA_KEY]).map((field) => [field.name, unordered(field.type)]));
  // Spark counts microseconds, and its dates reach past the years that nanoseconds can count.
  const isFromSpark = Object.keys(properties).some((key) => key.startsWith('org.apache.spark.'));
  return columns.map((node) => {
    const plain = plainField(node);
    const given = declared.find(({ name }) => name.toLowerCase() === node.name.toLowerCase())?.type;
    const unit =
      firstTimestamp(given)?.unit ?? firstTimestamp(hints.get(node.name))?.unit ?? (isFromSpark ? 'us' : 'ns');
    const leaves = leavesOf(node).values();
    const annotated = mapLeafTypes(plain.type, (type) => {
      const leaf = leaves.next().value?.node;
      expect(leaf !== undefined, 'its schema is damaged');
      if (leaf.physical === PHYSICAL.int96) return { kind: 'timestamp', unit: unit === 'ns' ? unit : 'us', zone: null };
      return isInterval(leaf) ? INTERVALS[2] : annotate(type, leaf);
    });
    return { node, plain: plain.type, field: { ...plain, type: withHint(annotated, hints.get(node.name)) } };
  });
}

function firstTimestamp(type?: DataType): (DataType & { kind: 'timestamp' }) | undefined {
  if (type === undefined || type.kind === 'timestamp') return type;
  return childFields(type)
    .map((field) => firstTimestamp(field.type))
    .find(Boolean);
}

export function isNested(type: DataType): boolean {
  return layoutOf(type) === 'list' || layoutOf(type) === 'struct';
}

/** Visits the leaves in Parquet's order. */
export function mapLeafTypes(type: DataType, change: (leaf: DataType) => DataType): DataType {
  return isNested(type)
    ? mapFields(type, (field) => ({ ...field, type: mapLeafTypes(field.type, change) }))
    : change(type);
}

/** A hint that cannot be read is ignored: the Parquet schema is complete without it. */
function arrowHints(base64: string | undefined): Schema {
  try {
    return base64 === undefined ? [] : indexIpc(memorySource(Buffer.from(base64, 'base64'))).schema;
  } catch {
    return [];
  }
}

/** The value of `ARROW_SCHEMA_KEY` for a file that we write. */
export function hintFor(schema: Schema): string {
  const hinted = schema.map((field) => ({ ...field, type: unordered(field.type) }));
  return Buffer.from(new IpcEncoder(hinted).schemaMessage()).toString('base64');
}

/** Each row group has a dictionary of its own, in the order in which values appear, so no order can be promised. */
function unordered(type: DataType): DataType {
  const { dictionary } = declaredOf(type);
  const within = mapFields(type, (field) => ({ ...field, type: unordered(field.type) }));
  return dictionary ? declare(within, { dictionary: { indices: dictionary.indices } }) : within;
}

/** The Arrow type that the writer had, as far as it agrees with what is stored. */
function withHint(stored: DataType, hint: DataType | undefined): DataType {
  if (hint === undefined) return stored;
  const declared = { ...declaredOf(stored), ...declaredOf(hint) };
  if (isNested(stored)) {
    const hints = childFields(hint);
    if (stored.kind !== hint.kind || hints.length !== childFields(stored).length) return stored;
    const type = mapFields(stored, (field, i) => ({
      ...field,
      name: stored.kind === 'list' ? hints[i].name : field.name,
      type: withHint(field.type, hints[i].type),
    }));
    return declare(type, declared);
  }
  if (isStoredAs(hint, stored)) return declare(hint, declared);
  if (stored.kind === 'timestamp' && hint.kind === 'timestamp') return { ...stored, zone: hint.zone ?? stored.zone };
  return stored;
}

/** Whether `restore` can make values of `type` from those of `stored`. */
function isStoredAs(type: DataType, stored: DataType): boolean {
  if (sameType(type, stored)) return true;
  if (stored.kind === 'int64') return type.kind === 'duration' || type.kind === 'timestamp';
  if (stored.kind === 'int32') return type.kind === 'time' && type.unit === 's';
  if (stored.kind === 'opaque') return type.kind === 'opaque';
  if (!('unit' in stored && 'unit' in type) || stored.kind !== type.kind) return false;
  return type.unit === stored.unit || (type.unit === 's' && stored.unit === 'ms');
}

/** The field that the library is given to write, with the names that Parquet prescribes for lists and maps. */
export function storedField({ name, type, nullable }: Field): Field {
  const rename = (field: Field, to: string): Field => storedField({ ...field, name: to });
  const stored = (to: DataType): Field => ({ name, type: to, nullable });
  const { declared: _, ...bare } = type;
  const { size, width } = declaredOf(type);
  switch (type.kind) {
    case 'struct':
      return stored(mapFields(bare, storedField));
    case 'list':
      return stored({ kind: 'list', item: rename(type.item, 'element') });
    case 'map': {
      const [key, value] = childFields(type.item.type);
      const entries: DataType = { kind: 'struct', fields: [rename(key, 'key'), rename(value, 'value')] };
      return stored({ kind: 'map', item: { name: 'key_value', type: entries, nullable: false } });
    }
    case 'timestamp':
      return stored({ kind: 'timestamp', unit: type.unit === 's' ? 'ms' : type.unit, zone: type.zone && 'UTC' });
    case 'time':
      return stored({ kind: 'time', unit: type.unit === 's' ? 'ms' : type.unit });
    case 'duration':
      return stored(INT64);
    case 'opaque':
      return stored(declare(BINARY, { size: RAW_BYTES }));
    case 'binary':
      return stored(size ? declare(bare, { size }) : bare);
    case 'float32':
      return stored(declare(bare, { width }));
    default:
      return stored(bare);
  }
}
