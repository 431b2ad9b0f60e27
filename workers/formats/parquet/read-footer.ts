import { RowcallError } from '../../core/errors.js';
import { type ByteSource, hasText, peekRange } from '../bytes/byte-source.js';
import { expect, parsing } from '../bytes/damage.js';
import type { ChunkTable } from './chunk-table.js';
import * as Field from './fields.js';
import { type Footer, leavesOf, MAGIC, type SchemaNode } from './metadata.js';
import { checkChunks, readChunks } from './read-chunks.js';
import { asCount, asList, asStruct, asText, decodeStruct, detached, type Struct } from './thrift.js';
import { ThriftCursor, WIRE_TYPES } from './thrift-cursor.js';

const ENCRYPTED_MAGIC = 'PARE';
const TRAILER_BYTES = 4 + MAGIC.length;
/** In schema nodes. A list or a map takes two. */
const MAX_DEPTH = 128;
const EMPTY_LIST = Uint8Array.of(WIRE_TYPES.struct);

export function readFooter(source: ByteSource): Footer & { readonly groups: ChunkTable } {
  const { footer, listed } = decodeFooter(source);
  if (footer[Field.FILE.encryption] !== undefined) throw encrypted();
  const elements = asList(footer[Field.FILE.schema]).map(asStruct).values();
  const columns = readNode(elements, 0).children;
  expect(elements.next().done === true, 'its schema is not a tree');

  const firstLeaves = [0];
  for (const [i, column] of columns.entries()) firstLeaves.push(firstLeaves[i] + leavesOf(column).length);
  const isTypeOrdered = asList(footer[Field.FILE.columnOrders] ?? []).map(
    (order) => asStruct(order)[Field.COLUMN_ORDER.typeOrder] !== undefined,
  );
  const groups = { ...listed, firstLeaves, isTypeOrdered };
  checkChunks(groups, source.size);
  const [rows, stated] = [groups.rows.reduce((sum, each) => sum + each, 0), asCount(footer[Field.FILE.numRows])];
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

/** The library decodes all but the row groups. */
function decodeFooter(source: ByteSource) {
  const lengthAt = source.size - TRAILER_BYTES;
  if (hasText(source, 0, ENCRYPTED_MAGIC)) throw encrypted();
  expect(hasText(source, 0, MAGIC), source.size === 0 ? 'it is empty' : `it does not start with ${MAGIC}`);
  expect(lengthAt > 0 && hasText(source, lengthAt + 4, MAGIC), 'it is cut short, or was never finished');
  const bytes = peekRange(source, lengthAt - peekRange(source, lengthAt, lengthAt + 4).readUInt32LE(), lengthAt);
  const cursor = new ThriftCursor(bytes);
  for (
    let field = cursor.nextField(0);
    field !== Field.numberOf(Field.FILE.rowGroups);
    field = cursor.nextField(field)
  ) {
    expect(field !== 0, 'its metadata is incomplete');
    cursor.skip();
  }
  const before = bytes.subarray(0, cursor.at);
  const listed = readChunks(cursor);
  const others = Buffer.concat([before, EMPTY_LIST, bytes.subarray(cursor.at)]);
  return { footer: parsing(() => decodeStruct(others).struct), listed };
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
