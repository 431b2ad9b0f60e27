import { RowcallError } from '../../core/errors.js';
import { MAX_GROUP_ROWS } from '../arrow/ipc-index.js';
import { type ByteSource, hasText, lengthWithin, peekRange } from '../bytes/byte-source.js';
import { expect, parsing } from '../bytes/damage.js';
import * as Field from './fields.js';
import {
  type Chunk,
  type Footer,
  leavesOf,
  MAGIC,
  type RowGroup,
  type SchemaNode,
  type Statistics,
} from './metadata.js';
import { asCount, asList, asStruct, asText, decodeStruct, detached, type Struct } from './thrift.js';

const ENCRYPTED_MAGIC = 'PARE';
const TRAILER_BYTES = 4 + MAGIC.length;
/** In schema nodes. A list or a map takes two. */
const MAX_DEPTH = 128;

export function readFooter(source: ByteSource): Footer {
  const footer = decodeFooter(source);
  if (footer[Field.FILE.encryption] !== undefined) throw encrypted();
  const elements = asList(footer[Field.FILE.schema]).map(asStruct).values();
  const columns = readNode(elements, 0).children;
  expect(elements.next().done === true, 'its schema is not a tree');

  const leafCounts = columns.map((column) => leavesOf(column).length);
  // Minima and maxima mean something only in the order that their type defines.
  const isTypeOrdered = asList(footer[Field.FILE.columnOrders] ?? []).map(
    (order) => asStruct(order)[Field.COLUMN_ORDER.typeOrder] !== undefined,
  );
  const groups = asList(footer[Field.FILE.rowGroups])
    .map(asStruct)
    .filter((group) => asCount(group[Field.ROW_GROUP.numRows]) > 0)
    .map((group) => readGroup(group, leafCounts, isTypeOrdered, source.size));
  const [rows, stated] = [groups.reduce((sum, group) => sum + group.rows, 0), asCount(footer[Field.FILE.numRows])];
  // Some early writers left the total at 0.
  expect(stated === rows || stated === 0, 'its row groups do not add up to its row count');

  const pairs = asList(footer[Field.FILE.keyValues] ?? []).map(asStruct);
  const properties = Object.fromEntries(
    pairs.map(({ [Field.KEY_VALUE.key]: key, [Field.KEY_VALUE.value]: value }) => [
      asText(key),
      value ? asText(value) : '',
    ]),
  );
  return {
    columns,
    groups,
    properties,
    createdBy: footer[Field.FILE.createdBy] ? asText(footer[Field.FILE.createdBy]) : undefined,
  };
}

function decodeFooter(source: ByteSource): Struct {
  const lengthAt = source.size - TRAILER_BYTES;
  if (hasText(source, 0, ENCRYPTED_MAGIC)) throw encrypted();
  expect(hasText(source, 0, MAGIC), source.size === 0 ? 'it is empty' : `it does not start with ${MAGIC}`);
  expect(lengthAt > 0 && hasText(source, lengthAt + 4, MAGIC), 'it is cut short, or was never finished');
  const bytes = peekRange(source, lengthAt - peekRange(source, lengthAt, lengthAt + 4).readUInt32LE(), lengthAt);
  return parsing(() => decodeStruct(bytes).struct);
}

function encrypted(): RowcallError {
  return new RowcallError('UNSUPPORTED', 'Encrypted Parquet cannot be read. Decrypt it first.');
}

/** The footer lists the nodes depth first. */
function readNode(elements: Iterator<Struct>, depth: number): SchemaNode {
  const { done, value: element } = elements.next();
  expect(!done, 'its schema is not a tree');
  if (depth > MAX_DEPTH)
    throw new RowcallError('UNSUPPORTED', `A column is nested more than ${MAX_DEPTH} deep. Flatten it first.`);
  const optional = (value: unknown): number | undefined =>
    value === undefined || value === -1 ? undefined : asCount(value);
  const id = element[Field.ELEMENT.fieldId];
  const children: SchemaNode[] = [];
  for (let left = optional(element[Field.ELEMENT.numChildren]) ?? 0; left > 0; left--)
    children.push(readNode(elements, depth + 1));
  return {
    name: asText(element[Field.ELEMENT.name]),
    repetition: optional(element[Field.ELEMENT.repetition]),
    physical: children.length > 0 || depth === 0 ? undefined : asCount(element[Field.ELEMENT.type]),
    length: optional(element[Field.ELEMENT.typeLength]),
    scale: optional(element[Field.ELEMENT.scale]),
    precision: optional(element[Field.ELEMENT.precision]),
    id: typeof id === 'number' && id >= 0 ? id : undefined,
    converted: optional(element[Field.ELEMENT.convertedType]),
    logical:
      element[Field.ELEMENT.logicalType] === undefined
        ? undefined
        : detached(asStruct(element[Field.ELEMENT.logicalType])),
    children,
  };
}

function readGroup(group: Struct, leafCounts: readonly number[], isTypeOrdered: boolean[], size: number): RowGroup {
  const rows = asCount(group[Field.ROW_GROUP.numRows]);
  const chunks = asList(group[Field.ROW_GROUP.columns]).map((chunk, i) =>
    readChunk(asStruct(chunk), isTypeOrdered[i], size),
  );
  const isSound = chunks.length === leafCounts.reduce((sum, count) => sum + count, 0) && rows <= MAX_GROUP_ROWS;
  expect(
    isSound && chunks.every(({ values }) => values >= rows),
    'a row group does not match the schema or its row count',
  );
  return { rows, columns: leafCounts.map((count) => chunks.splice(0, count)) };
}

function readChunk(outer: Struct, isTypeOrdered: boolean, size: number): Chunk {
  const { [Field.CHUNK.filePath]: elsewhere, [Field.CHUNK.metadata]: metadata } = outer;
  expect(elsewhere === undefined || asText(elsewhere) === '', 'it only describes other files');
  const chunk = asStruct(metadata);
  const dataAt = asCount(chunk[Field.COLUMN_DATA.dataPageOffset]);
  const dictionaryAt = asCount(chunk[Field.COLUMN_DATA.dictionaryPageOffset] ?? 0);
  const at = dictionaryAt > 0 && dictionaryAt < dataAt ? dictionaryAt : dataAt;
  const textLength = asStruct(chunk[Field.COLUMN_DATA.sizeStatistics] ?? {})[Field.SIZE_STATISTICS.unencodedBytes];
  return {
    at,
    length: lengthWithin(size, at, at + asCount(chunk[Field.COLUMN_DATA.compressedSize])),
    dictionaryLength: dataAt - at,
    plainLength: asCount(chunk[Field.COLUMN_DATA.uncompressedSize]),
    codec: asCount(chunk[Field.COLUMN_DATA.codec]),
    values: asCount(chunk[Field.COLUMN_DATA.numValues]),
    encodings: asList(chunk[Field.COLUMN_DATA.encodings]).map(asCount),
    offsetIndex: rangeOf(outer[Field.CHUNK.offsetIndexOffset], outer[Field.CHUNK.offsetIndexLength]),
    columnIndex: isTypeOrdered
      ? rangeOf(outer[Field.CHUNK.columnIndexOffset], outer[Field.CHUNK.columnIndexLength])
      : undefined,
    textLength: textLength === undefined ? undefined : asCount(textLength),
    statistics:
      chunk[Field.COLUMN_DATA.statistics] === undefined
        ? undefined
        : readStatistics(asStruct(chunk[Field.COLUMN_DATA.statistics]), isTypeOrdered),
  };
}

function rangeOf(at: unknown, length: unknown): [start: number, end: number] | undefined {
  return at && length ? [asCount(at), asCount(at) + asCount(length)] : undefined;
}

function readStatistics(statistics: Struct, isTypeOrdered: boolean): Statistics {
  const {
    [Field.STATISTICS.nullCount]: count,
    [Field.STATISTICS.maxValue]: max,
    [Field.STATISTICS.minValue]: min,
  } = statistics;
  const nulls = typeof count === 'bigint' ? Number(count) : undefined;
  if (!isTypeOrdered || !(max instanceof Uint8Array && min instanceof Uint8Array)) return { nulls };
  return {
    nulls,
    min: asText(min, 'latin1'),
    max: asText(max, 'latin1'),
    isMinExact: statistics[Field.STATISTICS.isMinExact] === true,
    isMaxExact: statistics[Field.STATISTICS.isMaxExact] === true,
  };
}
