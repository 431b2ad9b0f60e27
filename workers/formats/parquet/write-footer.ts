import { type Chunk, type Footer, type Leaf, leavesOf, MAGIC, type RowGroup, type SchemaNode } from './metadata.js';
import { encodeStruct, integerType, type Struct } from './thrift.js';

const FORMAT_VERSION = 2;
const TYPE_ORDER = { field_1: {} };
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

  constructor(private readonly head: Omit<Footer, 'groups'>) {
    this.leaves = head.columns.flatMap((column) => leavesOf(column));
  }

  add({ rows, columns }: RowGroup): this {
    const chunks = columns.flat();
    const total = (key: 'length' | 'plainLength'): bigint => BigInt(chunks.reduce((sum, chunk) => sum + chunk[key], 0));
    this.rows += rows;
    this.groups.push(
      encodeStruct({
        field_1: chunks.map((chunk, i) => chunkStruct(chunk, this.leaves[i])),
        field_2: total('plainLength'),
        field_3: BigInt(rows),
        field_5: BigInt(chunks[0].at),
        field_6: total('length'),
      }),
    );
    return this;
  }

  /** The footer, its length and the closing magic. */
  finish(): Uint8Array {
    const { columns, properties, createdBy } = this.head;
    const schema = elementsOf({ name: 'schema', children: columns });
    const before = encodeStruct({ field_1: FORMAT_VERSION, field_2: schema, field_3: BigInt(this.rows) });
    const pairs = Object.entries(properties).map(([key, value]) => ({ field_1: key, field_2: value }));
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
    field_1: node.physical,
    field_2: node.length,
    field_3: node.repetition,
    field_4: node.name,
    field_5: node.physical === undefined ? children.length : undefined,
    field_6: node.converted,
    field_7: node.scale,
    field_8: node.precision,
    field_10: logical?.field_10 ? { field_10: integerType(logical.field_10 as Struct) } : logical,
  };
  return [element, ...children.flatMap(elementsOf)];
}

function chunkStruct(chunk: Chunk, { node, path }: Leaf): Struct {
  const { at, dictionaryLength, textLength } = chunk;
  const metadata = {
    field_1: node.physical,
    field_2: chunk.encodings.length > 0 ? chunk.encodings : [0],
    field_3: path,
    field_4: chunk.codec,
    field_5: BigInt(chunk.values),
    field_6: BigInt(chunk.plainLength),
    field_7: BigInt(chunk.length),
    field_9: BigInt(at + dictionaryLength),
    field_11: dictionaryLength > 0 ? BigInt(at) : undefined,
    field_12: chunk.statistics,
    field_16: textLength === undefined ? undefined : { field_1: BigInt(textLength) },
  };
  return { field_2: 0n, field_3: metadata };
}
