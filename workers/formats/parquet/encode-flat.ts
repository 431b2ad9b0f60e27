// Encodes the commonest columns in our own kernels, for the reason that decode-flat.ts gives.

import { countSetBits } from '../../columns/bitmap.js';
import { type Column, columnBytes } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, copyBytes, inScratch, withScratch } from '../../columns/memory/scratch.js';
import { declaredOf } from '../../core/declared-types.js';
import { type Field, layoutOf, widthOf } from '../../core/types.js';
import { type Dictionary, dictionaryFrom, isCounter, tryDictionary } from './choose-encoding.js';
import { type Compression, compressedBound } from './compress.js';
import { type Chunk, CODECS, ENCODINGS, KINDS_AS_STORED } from './metadata.js';
import { dataPageHeader, dictionaryPageHeader } from './pages.js';
import { extremesOf, withoutNulls } from './summarise.js';

const kernels = loadKernels('parquet-encode');

/** Of values, before any encoding. A page this small stays in the processor's cache until it is compressed. */
const PAGE_BYTES = 256 * 1024;
/** More than a page's header and the fixed parts of its body take. */
const PAGE_OVERHEAD = 256;
const FLAT_KINDS = Object.values(KINDS_AS_STORED).flat();

/** One column of one row group. Its chunks are placed within `bytes`. */
export interface EncodedColumn {
  readonly bytes: Uint8Array;
  readonly chunks: readonly Chunk[];
}

interface ValueWriter {
  readonly encoding: number;
  /** The most bytes that it makes of values `start` up to `end`. */
  bound(start: number, end: number): number;
  /** Gives how many it made. */
  write(start: number, end: number, out: Uint8Array): number;
}

export function isFlat({ type }: Field): boolean {
  const { size, width } = declaredOf(type);
  return FLAT_KINDS.includes(type.kind) && size === undefined && width === undefined;
}

/** For a field from `storedField` that `isFlat`, and its column. With `entries` it has a dictionary that starts with them. */
export function encodeFlat(
  column: Column,
  { nullable }: Field,
  compression: Compression,
  entries?: Column,
): EncodedColumn {
  const { length: rows } = column;
  const validity = column.validity && countSetBits(column.validity, rows) < rows ? inScratch(column.validity) : null;
  const values = withoutNulls({ ...column, validity });
  const isDelta = validity === null && isCounter(values);
  const dictionary = entries ? dictionaryFrom(entries, values) : isDelta ? undefined : tryDictionary(values);
  const writer = dictionary ? indexWriter(dictionary) : isDelta ? deltaWriter(values) : plainWriter(values);

  // Each page starts at a whole byte of the validity bitmap.
  const pageRows = 8 * Math.ceil(PAGE_BYTES / 8 / Math.max(4, columnBytes(values) / rows));
  const bodyBytes = writer.bound(0, values.length) + rows / 8 + (dictionary ? columnBytes(dictionary.entries) : 0);
  const pages = new PageList(bodyBytes, Math.ceil(rows / pageRows) + 1, compression);
  if (dictionary) pages.addDictionary(dictionary.entries);
  const dictionaryLength = pages.length;
  for (let row = 0, start = 0; row < rows; row += pageRows) {
    const count = Math.min(pageRows, rows - row);
    const levels = validity?.subarray(row / 8) ?? null;
    const end = start + (levels ? countSetBits(levels, count) : count);
    withScratch(() => {
      const body = allocate(writer.bound(start, end) + Math.ceil(count / 8) + PAGE_OVERHEAD);
      const at = nullable ? kernels.writeLevels(levels, count, body) : 0;
      pages.addData(body.subarray(0, at + writer.write(start, end, body.subarray(at))), count, writer.encoding);
    });
    start = end;
  }

  const { length, plainLength } = pages;
  const chunk: Chunk = {
    at: 0,
    length,
    dictionaryLength,
    plainLength,
    codec: CODECS.indexOf(compression.codec),
    values: rows,
    encodings: [...(dictionary ? [ENCODINGS.plain] : []), ENCODINGS.rle, writer.encoding],
    textLength: layoutOf(values.type) === 'bytes' ? values.values.length : undefined,
    statistics: { nulls: rows - values.length, ...extremesOf(dictionary && !entries ? dictionary.entries : values) },
  };
  return { bytes: pages.bytes.subarray(0, length), chunks: [chunk] };
}

function plainWriter({ type, offsets, values }: Column): ValueWriter {
  const [encoding, width] = [ENCODINGS.plain, widthOf(type)];
  if (layoutOf(type) === 'bytes') {
    return {
      encoding,
      bound: (start, end) => 4 * (end - start) + offsets[end] - offsets[start],
      write: (start, end, out) => kernels.writeEntries(values, offsets.subarray(start), end - start, out),
    };
  }
  const bound = (start: number, end: number): number => width * (end - start);
  const write: ValueWriter['write'] = (start, end, out) => {
    copyBytes(values.subarray(width * start, width * end), out, 0);
    return bound(start, end);
  };
  return { encoding, bound, write };
}

function indexWriter({ entries, indices }: Dictionary): ValueWriter {
  const bits = 32 - Math.clz32(Math.max(1, entries.length - 1));
  return {
    encoding: ENCODINGS.rleDictionary,
    bound: (start, end) => Math.ceil(((end - start) * (bits + 1)) / 8),
    write: (start, end, out) => kernels.writeIndices(indices.subarray(start), end - start, bits, out),
  };
}

function deltaWriter({ values }: Column): ValueWriter {
  return {
    encoding: ENCODINGS.delta,
    bound: (start, end) => 4 * (end - start),
    write: (start, end, out) => kernels.writeDeltas(values.subarray(8 * start), end - start, out),
  };
}

/** The pages of one chunk, compressed, each after its header. */
class PageList {
  readonly bytes: Uint8Array;
  length = 0;
  plainLength = 0;

  constructor(
    bodyBytes: number,
    pages: number,
    private readonly compression: Compression,
  ) {
    this.bytes = allocate(compressedBound(bodyBytes) + pages * compressedBound(PAGE_OVERHEAD));
  }

  addDictionary(entries: Column): void {
    const { bound, write } = plainWriter(entries);
    withScratch(() => {
      const body = allocate(bound(0, entries.length));
      write(0, entries.length, body);
      this.add(body, (length) => dictionaryPageHeader(entries.length, body.length, length));
    });
  }

  addData(body: Uint8Array, rows: number, encoding: number): void {
    this.add(body, (length) => dataPageHeader(rows, encoding, body.length, length));
  }

  private add(body: Uint8Array, headerFor: (compressedLength: number) => Uint8Array): void {
    const compressed = this.compression.compress(body);
    const header = headerFor(compressed.length);
    copyBytes(header, this.bytes, this.length);
    copyBytes(compressed, this.bytes, this.length + header.length);
    this.length += header.length + compressed.length;
    this.plainLength += header.length + body.length;
  }
}
