import * as Field from './fields.js';
import {
  type Chunk,
  type Footer,
  type Leaf,
  leavesOf,
  MAGIC,
  PHYSICAL,
  type RowGroup,
  type SchemaNode,
  type Statistics,
} from './metadata.js';
import { encodeStruct, logicalType, type Struct } from './thrift.js';

const FORMAT_VERSION = 2;
const TYPE_ORDER = { [Field.COLUMN_ORDER.typeOrder]: {} };
/** A Thrift list's header: the count if it is short, or else this and then the count, with the items' type. */
const LONG_LIST_OF_STRUCTS = 0xfc;
/** The header of a list field whose number is one above the last. */
const NEXT_FIELD_IS_LIST = 0x19;

/**
 * Makes a footer a row group at a time, so that a file of thousands of them never holds up the caller's thread.
 * The fields before and after the list of row groups are encoded as two structs, and the three are joined.
 */
export class FooterWriter {
  private readonly leaves: readonly Leaf[];
  private readonly groups: Uint8Array[] = [];
  private rows = 0;

  constructor(private readonly head: Footer) {
    this.leaves = head.columns.flatMap((column) => leavesOf(column));
  }

  add({ rows, columns }: RowGroup): this {
    const chunks = columns.flat();
    const total = (key: 'length' | 'plainLength'): bigint => BigInt(chunks.reduce((sum, chunk) => sum + chunk[key], 0));
    this.rows += rows;
    this.groups.push(
      encodeStruct({
        [Field.ROW_GROUP.columns]: chunks.map((chunk, i) => chunkStruct(chunk, this.leaves[i])),
        [Field.ROW_GROUP.totalByteSize]: total('plainLength'),
        [Field.ROW_GROUP.numRows]: BigInt(rows),
        [Field.ROW_GROUP.fileOffset]: BigInt(chunks[0].at),
        [Field.ROW_GROUP.totalCompressedSize]: total('length'),
      }),
    );
    return this;
  }

  /** The footer, its length and the closing magic. */
  finish(): Uint8Array {
    const { columns, properties, createdBy } = this.head;
    const schema = elementsOf({ name: 'schema', children: columns });
    const before = encodeStruct({
      [Field.FILE.version]: FORMAT_VERSION,
      [Field.FILE.schema]: schema,
      [Field.FILE.numRows]: BigInt(this.rows),
    });
    const pairs = Object.entries(properties).map(([key, value]) => ({
      [Field.KEY_VALUE.key]: key,
      [Field.KEY_VALUE.value]: value,
    }));
    // Thrift writes each field's number as a step from the one before, so 1, 2 and 3 here become 5, 6 and 7.
    const after = encodeStruct({
      field_1: pairs.length > 0 ? pairs : undefined,
      field_2: createdBy,
      field_3: this.leaves.map(() => TYPE_ORDER),
    });
    const listHeader = Uint8Array.of(NEXT_FIELD_IS_LIST, LONG_LIST_OF_STRUCTS, ...varint(this.groups.length));
    const footer = Buffer.concat([
      before.subarray(0, -1),
      listHeader,
      ...this.groups,
      after,
      Buffer.from(`size${MAGIC}`),
    ]);
    footer.writeUInt32LE(footer.length - 8, footer.length - 8);
    return footer;
  }
}

function varint(value: number): number[] {
  return value < 128 ? [value] : [128 + (value % 128), ...varint(Math.floor(value / 128))];
}

function elementsOf(node: SchemaNode): Struct[] {
  const { logical, children } = node;
  const element = {
    [Field.ELEMENT.type]: node.physical,
    [Field.ELEMENT.typeLength]: node.length,
    [Field.ELEMENT.repetition]: node.repetition,
    [Field.ELEMENT.name]: node.name,
    [Field.ELEMENT.numChildren]: node.physical === undefined ? children.length : undefined,
    [Field.ELEMENT.convertedType]: node.converted,
    [Field.ELEMENT.scale]: node.scale,
    [Field.ELEMENT.precision]: node.precision,
    [Field.ELEMENT.fieldId]: node.id,
    [Field.ELEMENT.logicalType]: logical && logicalType(logical),
  };
  return [element, ...children.flatMap(elementsOf)];
}

function chunkStruct(chunk: Chunk, { node, path }: Leaf): Struct {
  const { at, dictionaryLength, textLength } = chunk;
  // An INT96 is encoded as plain bytes, whose order is not that of the times.
  const statistics = node.physical === PHYSICAL.int96 ? { nulls: chunk.statistics?.nulls } : chunk.statistics;
  const metadata = {
    [Field.COLUMN_DATA.type]: node.physical,
    [Field.COLUMN_DATA.encodings]: chunk.encodings.length > 0 ? chunk.encodings : [0],
    [Field.COLUMN_DATA.path]: path,
    [Field.COLUMN_DATA.codec]: chunk.codec,
    [Field.COLUMN_DATA.numValues]: BigInt(chunk.values),
    [Field.COLUMN_DATA.uncompressedSize]: BigInt(chunk.plainLength),
    [Field.COLUMN_DATA.compressedSize]: BigInt(chunk.length),
    [Field.COLUMN_DATA.dataPageOffset]: BigInt(at + dictionaryLength),
    [Field.COLUMN_DATA.dictionaryPageOffset]: dictionaryLength > 0 ? BigInt(at) : undefined,
    [Field.COLUMN_DATA.statistics]: statistics && statisticsStruct(statistics),
    [Field.COLUMN_DATA.sizeStatistics]:
      textLength === undefined ? undefined : { [Field.SIZE_STATISTICS.unencodedBytes]: BigInt(textLength) },
  };
  return { [Field.CHUNK.fileOffset]: 0n, [Field.CHUNK.metadata]: metadata };
}

function statisticsStruct({ nulls, min, max, isMinExact, isMaxExact }: Statistics): Struct {
  const bytesOf = (text?: string) => (text === undefined ? undefined : Buffer.from(text, 'latin1'));
  return {
    [Field.STATISTICS.nullCount]: nulls === undefined ? undefined : BigInt(nulls),
    [Field.STATISTICS.maxValue]: bytesOf(max),
    [Field.STATISTICS.minValue]: bytesOf(min),
    [Field.STATISTICS.isMaxExact]: isMaxExact,
    [Field.STATISTICS.isMinExact]: isMinExact,
  };
}
