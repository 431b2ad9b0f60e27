import { type ByteSource, hasText, lengthWithin } from '../bytes/byte-source.js';
import { expect, parsing } from '../bytes/damage.js';
import { MAX_GROUP_ROWS } from '../arrow/ipc-index.js';
import { RowcallError } from '../../core/errors.js';
import { type Chunk, type Footer, leavesOf, MAGIC, type RowGroup, type SchemaNode } from './metadata.js';
import { asCount, asList, asStruct, asText, decodeStruct, detached, type Struct } from './thrift.js';

const ENCRYPTED_MAGIC = 'PARE';
const TRAILER_BYTES = 4 + MAGIC.length;
/** In schema nodes. A list or a map takes two. */
const MAX_DEPTH = 128;

export function readFooter(source: ByteSource): Footer {
  const footer = decodeFooter(source);
  if (footer.field_8 !== undefined) throw encrypted();
  const elements = asList(footer.field_2).map(asStruct).values();
  const columns = readNode(elements, 0).children;
  expect(elements.next().done === true, 'its schema is not a tree');

  const leafCounts = columns.map((column) => leavesOf(column).length);
  // Minima and maxima mean something only in the order that their type defines.
  const isTypeOrdered = asList(footer.field_7 ?? []).map((order) => asStruct(order).field_1 !== undefined);
  const groups = asList(footer.field_4)
    .map(asStruct)
    .filter((group) => asCount(group.field_3) > 0)
    .map((group) => readGroup(group, leafCounts, isTypeOrdered, source.size));
  const [rows, stated] = [groups.reduce((sum, group) => sum + group.rows, 0), asCount(footer.field_3)];
  // Some early writers left the total at 0.
  expect(stated === rows || stated === 0, 'its row groups do not add up to its row count');

  const pairs = asList(footer.field_5 ?? []).map(asStruct);
  const properties = Object.fromEntries(
    pairs.map(({ field_1: key, field_2: value }) => [asText(key), value ? asText(value) : '']),
  );
  return { columns, groups, properties, createdBy: footer.field_6 ? asText(footer.field_6) : undefined };
}

function decodeFooter(source: ByteSource): Struct {
  const lengthAt = source.size - TRAILER_BYTES;
  if (hasText(source, 0, ENCRYPTED_MAGIC)) throw encrypted();
  expect(hasText(source, 0, MAGIC), source.size === 0 ? 'it is empty' : `it does not start with ${MAGIC}`);
  expect(lengthAt > 0 && hasText(source, lengthAt + 4, MAGIC), 'it is cut short, or was never finished');
  const bytes = source.peek(lengthAt - source.peek(lengthAt, lengthAt + 4).readUInt32LE(), lengthAt);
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
  const children: SchemaNode[] = [];
  for (let left = optional(element.field_5) ?? 0; left > 0; left--) children.push(readNode(elements, depth + 1));
  return {
    name: asText(element.field_4),
    repetition: optional(element.field_3),
    physical: children.length > 0 || depth === 0 ? undefined : asCount(element.field_1),
    length: optional(element.field_2),
    scale: optional(element.field_7),
    precision: optional(element.field_8),
    converted: optional(element.field_6),
    logical: element.field_10 === undefined ? undefined : detached(asStruct(element.field_10)),
    children,
  };
}

function readGroup(group: Struct, leafCounts: readonly number[], isTypeOrdered: boolean[], size: number): RowGroup {
  const rows = asCount(group.field_3);
  const chunks = asList(group.field_1).map((chunk, i) => readChunk(asStruct(chunk), isTypeOrdered[i], size));
  const isSound = chunks.length === leafCounts.reduce((sum, count) => sum + count, 0) && rows <= MAX_GROUP_ROWS;
  expect(
    isSound && chunks.every(({ values }) => values >= rows),
    'a row group does not match the schema or its row count',
  );
  return { rows, columns: leafCounts.map((count) => chunks.splice(0, count)) };
}

function readChunk(outer: Struct, isTypeOrdered: boolean, size: number): Chunk {
  const { field_1: elsewhere, field_3: metadata, field_4: indexAt, field_5: indexLength } = outer;
  expect(elsewhere === undefined || asText(elsewhere) === '', 'it only describes other files');
  const chunk = asStruct(metadata);
  const dataAt = asCount(chunk.field_9);
  const dictionaryAt = asCount(chunk.field_11 ?? 0);
  const at = dictionaryAt > 0 && dictionaryAt < dataAt ? dictionaryAt : dataAt;
  const textLength = asStruct(chunk.field_16 ?? {}).field_1;
  return {
    at,
    length: lengthWithin(size, at, at + asCount(chunk.field_7)),
    dictionaryLength: dataAt - at,
    plainLength: asCount(chunk.field_6),
    codec: asCount(chunk.field_4),
    values: asCount(chunk.field_5),
    encodings: asList(chunk.field_2).map(asCount),
    offsetIndex: indexAt && indexLength ? [asCount(indexAt), asCount(indexAt) + asCount(indexLength)] : undefined,
    textLength: textLength === undefined ? undefined : asCount(textLength),
    statistics: chunk.field_12 === undefined ? undefined : readStatistics(asStruct(chunk.field_12), isTypeOrdered),
  };
}

/** The count of nulls, and the maximum and minimum with whether each is exact. */
function readStatistics(statistics: Struct, isTypeOrdered: boolean): Struct {
  const { field_3, field_5, field_6, field_7, field_8 } = statistics;
  const nulls = typeof field_3 === 'bigint' ? { field_3 } : {};
  if (!isTypeOrdered || !(field_5 instanceof Uint8Array && field_6 instanceof Uint8Array)) return nulls;
  return {
    ...nulls,
    field_5: detached(field_5),
    field_6: detached(field_6),
    field_7: field_7 === true,
    field_8: field_8 === true,
  };
}
