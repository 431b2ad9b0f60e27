// Page headers. Walking those of a column chunk says where it can be cut without decompressing anything.
import { type ByteSource, peekRange } from '../bytes/byte-source.js';
import { Damage, expect, parsing } from '../bytes/damage.js';
import { DATA_PAGE, DATA_PAGE_V2, DICTIONARY_PAGE, OFFSET_INDEX, PAGE, PAGE_LOCATION } from './fields.js';
import { type Chunk, ENCODINGS, type Leaf, PHYSICAL } from './metadata.js';
import { asCount, asList, asStruct, decodeStruct, encodeStruct, type Struct } from './thrift.js';

export const PAGE_TYPES = { data: 0, dictionary: 2, dataV2: 3 } as const;
export const DICTIONARY_ENCODINGS: readonly number[] = [ENCODINGS.plainDictionary, ENCODINGS.rleDictionary];
/** Bytes of a value in memory, by physical type. A string's own bytes are counted apart. */
const VALUE_BYTES = [0.125, 4, 8, 12, 4, 8, 4];
const FIRST_GUESS_BYTES = 256;
const MAX_HEADER_BYTES = 16 * 1024 * 1024;

/** A place between two pages at which a row starts. */
export interface Cut {
  readonly row: number;
  readonly value: number;
  readonly at: number;
  /** How many values there are up to the end of the last page before this place that needs the dictionary. */
  readonly dictionaryValues: number;
}

export interface ChunkPages {
  readonly dictionaryLength: number;
  /** Ascending. The first is before the first data page, and the last at the chunk's end. */
  readonly cuts: readonly Cut[];
  /** Roughly, once decoded. */
  readonly bytes: number;
}

export function locatePages(source: ByteSource, chunk: Chunk, leaf: Leaf, rows: number): ChunkPages {
  const end = chunk.at + chunk.length;
  const cuts: Cut[] = [];
  const firstRows = leaf.isRepeated ? readOffsetIndex(source, chunk) : undefined;
  let [row, value, dictionaryValues, dictionaryLength, entryBytes, textBytes] = [0, 0, 0, 0, 0, 0];
  for (let at = chunk.at; at < end; ) {
    const page = readPage(source, at, end, leaf.isRepeated);
    if (page.type === PAGE_TYPES.dictionary) {
      expect(at === chunk.at, 'a dictionary page is out of place');
      [dictionaryLength, entryBytes] = [page.length, page.plainLength / Math.max(1, page.values)];
    } else if (page.values > 0) {
      if (Number.isNaN(row)) row = firstRows?.get(at) ?? row;
      expect(!(row < (cuts.at(-1)?.row ?? 0) || row > rows), 'its pages do not add up to its row count');
      if (!Number.isNaN(row)) cuts.push({ row, value, at, dictionaryValues });
      row += page.rows;
      value += page.values;
      if (page.usesDictionary) dictionaryValues = value;
      textBytes += page.usesDictionary ? page.values * entryBytes : page.plainLength;
    }
    at += page.length;
  }
  expect(value === chunk.values && (row === rows || Number.isNaN(row)), 'its pages do not add up to its row count');
  cuts.push({ row: rows, value, at: end, dictionaryValues });

  const { physical = 0, length = 0 } = leaf.node;
  const text = physical === PHYSICAL.bytes ? (chunk.textLength ?? textBytes) : 0;
  return { dictionaryLength, cuts, bytes: value * (VALUE_BYTES[physical] ?? length) + text };
}

/** The first row of each page, by the page's position. */
export function readOffsetIndex(source: ByteSource, { offsetIndex }: Chunk): Map<number, number> | undefined {
  if (offsetIndex === undefined) return undefined;
  const bytes = peekRange(source, ...offsetIndex);
  const pages = asList(parsing(() => decodeStruct(bytes)).struct[OFFSET_INDEX.pageLocations]).map(asStruct);
  return new Map(
    pages.map((page) => [asCount(page[PAGE_LOCATION.offset]), asCount(page[PAGE_LOCATION.firstRowIndex])]),
  );
}

/** `rows` is NaN where the header does not tell: a first-version page of a list states its values alone. */
function readPage(source: ByteSource, at: number, end: number, isRepeated: boolean) {
  const { struct: header, length: headerLength } = readHeader(source, at, end);
  const type = asCount(header[PAGE.type]);
  const length = headerLength + asCount(header[PAGE.compressedSize]);
  expect(at + length <= end, 'a page runs past its column');
  const isV2 = type === PAGE_TYPES.dataV2;
  const parts: Record<number, unknown> = {
    [PAGE_TYPES.data]: header[PAGE.data],
    [PAGE_TYPES.dictionary]: header[PAGE.dictionary],
    [PAGE_TYPES.dataV2]: header[PAGE.dataV2],
  };
  const part = type in parts ? asStruct(parts[type]) : { [DATA_PAGE.numValues]: 0 };
  const values = asCount(part[DATA_PAGE.numValues]);
  const rows = !isRepeated ? values : isV2 ? asCount(part[DATA_PAGE_V2.numRows]) : Number.NaN;
  const usesDictionary = DICTIONARY_ENCODINGS.includes(
    (isV2 ? part[DATA_PAGE_V2.encoding] : part[DATA_PAGE.encoding]) as number,
  );
  return { type, length, plainLength: asCount(header[PAGE.uncompressedSize]), values, rows, usesDictionary };
}

/** A header does not state its own length, and its statistics may hold whole values. */
function readHeader(source: ByteSource, at: number, end: number): { struct: Struct; length: number } {
  for (let guess = FIRST_GUESS_BYTES; ; guess *= 16) {
    const bytes = peekRange(source, at, Math.min(end, at + guess));
    try {
      return decodeStruct(bytes);
    } catch (cause) {
      if (at + guess >= end || guess >= MAX_HEADER_BYTES) throw new Damage('a page header is damaged', { cause });
    }
  }
}

export function dataPageHeader(rows: number, encoding: number, plainLength: number, length: number): Uint8Array {
  return encodeStruct({
    ...headerOf(PAGE_TYPES.data, plainLength, length),
    [PAGE.data]: {
      [DATA_PAGE.numValues]: rows,
      [DATA_PAGE.encoding]: encoding,
      [DATA_PAGE.definitionEncoding]: ENCODINGS.rle,
      [DATA_PAGE.repetitionEncoding]: ENCODINGS.rle,
    },
  });
}

export function dictionaryPageHeader(entries: number, plainLength: number, length: number): Uint8Array {
  return encodeStruct({
    ...headerOf(PAGE_TYPES.dictionary, plainLength, length),
    [PAGE.dictionary]: { [DICTIONARY_PAGE.numValues]: entries, [DICTIONARY_PAGE.encoding]: ENCODINGS.plain },
  });
}

function headerOf(type: number, plainLength: number, length: number): Struct {
  return { [PAGE.type]: type, [PAGE.uncompressedSize]: plainLength, [PAGE.compressedSize]: length };
}
