// What we keep of a Parquet footer, as plain data.
import type { DataType } from '../../core/types.js';
import type { Properties } from '../notes.js';
import type { Struct } from './thrift.js';

export const MAGIC = 'PAR1';
/** The key under which Arrow's writers keep the types that Parquet cannot express. */
export const ARROW_SCHEMA_KEY = 'ARROW:schema';

/** The key of a field's metadata under which Arrow keeps its id. */
export const FIELD_ID_KEY = 'PARQUET:field_id';

export const PHYSICAL = { int32: 1, int64: 2, int96: 3, float: 4, double: 5, bytes: 6, fixedBytes: 7 } as const;
/** For each physical type, the types whose values it holds just as we do. */
export const KINDS_AS_STORED: Readonly<Record<number, ReadonlyArray<DataType['kind']>>> = {
  [PHYSICAL.int32]: ['int32', 'uint32', 'date'],
  [PHYSICAL.int64]: ['int64', 'uint64', 'timestamp'],
  [PHYSICAL.float]: ['float32'],
  [PHYSICAL.double]: ['float64'],
  [PHYSICAL.bytes]: ['string', 'binary'],
};
export const ENCODINGS = { plain: 0, plainDictionary: 2, rle: 3, delta: 5, rleDictionary: 8 } as const;
export const [REQUIRED, OPTIONAL, REPEATED] = [0, 1, 2];
/** Codecs by their number in a footer. LZO cannot be read; of the two LZ4s only the later is written. */
export const CODECS = ['none', 'snappy', 'gzip', 'lzo', 'brotli', 'hadoop-lz4', 'zstd', 'lz4'] as const;
export type Codec = Exclude<(typeof CODECS)[number], 'lzo' | 'hadoop-lz4'>;

/** What a node's values mean: the older way to say it, and the newer. */
export interface Annotation {
  readonly converted?: number;
  readonly logical?: Struct;
}

/** A node of the schema. Each leaf has one chunk in every row group. */
export interface SchemaNode extends Annotation {
  readonly name: string;
  readonly repetition?: number;
  /** Only a leaf has one. */
  readonly physical?: number;
  readonly length?: number;
  readonly scale?: number;
  readonly precision?: number;
  /** By which a table format such as Iceberg knows the field, whatever its name. */
  readonly id?: number;
  readonly children: readonly SchemaNode[];
}

/** `min` and `max` have a character to a byte: a string crosses between threads many times faster than an array. */
export interface Statistics {
  readonly nulls?: number;
  readonly min?: string;
  readonly max?: string;
  readonly isMinExact?: boolean;
  readonly isMaxExact?: boolean;
}

/** The pages of one leaf in one row group. */
export interface Chunk {
  readonly at: number;
  readonly length: number;
  /** The length of the dictionary page that it starts with, or 0. */
  readonly dictionaryLength: number;
  readonly plainLength: number;
  readonly codec: number;
  readonly values: number;
  readonly encodings: readonly number[];
  /** The total length of its strings, if the writer noted that. */
  readonly textLength?: number;
  readonly statistics?: Statistics;
  /** Where the file lists the first row of each page, if it does. */
  readonly offsetIndex?: readonly [start: number, end: number];
  /** Where it has the statistics of each. */
  readonly columnIndex?: readonly [start: number, end: number];
}

export interface RowGroup {
  readonly rows: number;
  /** For each column, the chunks of its leaves. */
  readonly columns: ReadonlyArray<readonly Chunk[]>;
}

/** All of a footer but its row groups. */
export interface Footer {
  readonly columns: readonly SchemaNode[];
  readonly properties: Properties;
  readonly createdBy?: string;
}

export interface Leaf {
  readonly node: SchemaNode;
  readonly parent?: SchemaNode;
  readonly path: readonly string[];
  readonly isRepeated: boolean;
}

export function leavesOf(
  node: SchemaNode,
  above: readonly string[] = [],
  isInList = false,
  parent?: SchemaNode,
): Leaf[] {
  const path = [...above, node.name];
  const isRepeated = isInList || node.repetition === REPEATED;
  if (node.physical !== undefined) return [{ node, parent, path, isRepeated }];
  return node.children.flatMap((child) => leavesOf(child, path, isRepeated, node));
}
