// Reads the pages of a flat column one by one, and undoes their compression and their levels.

import { emptyBitmap } from '../../columns/bitmap.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, asBuffer } from '../../columns/memory/scratch.js';
import { expect, parsing } from '../bytes/damage.js';
import { DATA_PAGE, DATA_PAGE_V2, DICTIONARY_PAGE, PAGE } from './fields.js';
import { CODECS, ENCODINGS } from './metadata.js';
import { DICTIONARY_ENCODINGS, PAGE_TYPES } from './pages.js';
import { asCount, asStruct, decodeStruct, type Struct } from './thrift.js';

export const pageKernels = loadKernels('parquet-pages');

const { plain: PLAIN, plainDictionary: PLAIN_DICTIONARY, rle: RLE } = ENCODINGS;
/** The library streams through a page, and we hold all of it. These also keep positions of bits within an int32. */
const MAX_PAGE_BYTES = 2 ** 24;
const MAX_PAGE_ROWS = 2 ** 22;

export interface Page {
  readonly header: Struct;
  /** As the file has it. */
  readonly body: Uint8Array;
  readonly codec: number;
}

export interface PageValues {
  readonly rows: number;
  /** `null` if every row has a value. */
  readonly validity: Uint8Array | null;
  /** The values, or their indices in the dictionary. */
  readonly bytes: Uint8Array;
  readonly encoding: number;
}

/** For a page of so many rows, how much of it is worth decompressing, from 0 to 1. */
type Share = (rows: number) => number;

export function canInflate(codec: number): boolean {
  return CODECS[codec] === 'none' || CODECS[codec] === 'snappy';
}

export function* pagesIn(bytes: Uint8Array, codec: number): Generator<Page> {
  for (let at = 0; at < bytes.length; ) {
    const { struct: header, length } = parsing(() => decodeStruct(bytes.subarray(at)));
    const start = at + length;
    at = start + asCount(header[PAGE.compressedSize]);
    expect(at <= bytes.length && asCount(header[PAGE.uncompressedSize]) <= MAX_PAGE_BYTES, 'a page is too long');
    yield { header, body: bytes.subarray(start, at), codec };
  }
}

/** The page from byte `start` on, or at least that `share` of it. What comes before is not compressed. */
function inflate({ header, body, codec }: Page, start = 0, share = 1): Uint8Array {
  if (CODECS[codec] === 'none') return body.subarray(start);
  const bytes = allocate(asCount(asCount(header[PAGE.uncompressedSize]) - start));
  const wanted = Math.min(bytes.length, Math.ceil(share * bytes.length));
  const isSound = pageKernels.unsnap(body.subarray(start), body.length - start, bytes, bytes.length, wanted);
  expect(!!isSound, 'a page is damaged');
  return bytes.subarray(0, wanted);
}

export function openDictionary(page: Page): { bytes: Uint8Array; entries: number } {
  const part = asStruct(page.header[PAGE.dictionary]);
  const [encoding, entries] = [part[DICTIONARY_PAGE.encoding], asCount(part[DICTIONARY_PAGE.numValues])];
  expect((encoding === PLAIN || encoding === PLAIN_DICTIONARY) && entries <= MAX_PAGE_ROWS, 'a dictionary is unusual');
  return { bytes: inflate(page), entries };
}

/** Gives the bytes of about the first `share` of the values, which may fall short of those that were meant. */
export function openValues(page: Page, isOptional: boolean, share: Share): PageValues {
  const { rows, encoding, levels, bytes } =
    page.header[PAGE.type] === PAGE_TYPES.dataV2
      ? splitSecondVersion(page, share)
      : splitFirstVersion(page, isOptional, share);
  expect(rows <= MAX_PAGE_ROWS, 'a page is too long');
  const values = { rows, bytes, encoding };
  if (!isOptional) return { ...values, validity: null };
  const validity = emptyBitmap(rows);
  const present = pageKernels.readLevels(levels, levels.length, rows, validity);
  expect(present >= 0, 'a page is damaged');
  return { ...values, validity: present < rows ? validity : null };
}

interface PageParts {
  readonly rows: number;
  readonly encoding: number;
  readonly levels: Uint8Array;
  readonly bytes: Uint8Array;
}

function knownEncoding(field: unknown): number {
  const encoding = asCount(field);
  expect([PLAIN, ENCODINGS.delta, ...DICTIONARY_ENCODINGS].includes(encoding), 'a page has an unusual encoding');
  return encoding;
}

/** The levels are compressed with the values, and start with their length. */
function splitFirstVersion(page: Page, isOptional: boolean, share: Share): PageParts {
  expect(page.header[PAGE.type] === PAGE_TYPES.data, 'a page is of an unusual kind');
  const part = asStruct(page.header[PAGE.data]);
  const [rows, encoding] = [asCount(part[DATA_PAGE.numValues]), knownEncoding(part[DATA_PAGE.encoding])];
  const bytes = inflate(page, 0, share(rows));
  if (!isOptional) return { rows, encoding, levels: bytes.subarray(0, 0), bytes };
  expect(part[DATA_PAGE.definitionEncoding] === RLE && bytes.length >= 4, 'a page has unusual levels');
  const end = 4 + asBuffer(bytes).readUInt32LE();
  expect(end <= bytes.length, 'a page is damaged');
  return { rows, encoding, levels: bytes.subarray(4, end), bytes: bytes.subarray(end) };
}

/** The levels are never compressed, and the header has their length. */
function splitSecondVersion(page: Page, share: Share): PageParts {
  const part = asStruct(page.header[PAGE.dataV2]);
  const start = asCount(part[DATA_PAGE_V2.repetitionLength]);
  const end = start + asCount(part[DATA_PAGE_V2.definitionLength]);
  expect(end <= page.body.length, 'a page is damaged');
  const rows = asCount(part[DATA_PAGE_V2.numValues]);
  return {
    rows,
    encoding: knownEncoding(part[DATA_PAGE_V2.encoding]),
    levels: page.body.subarray(start, end),
    bytes: part[DATA_PAGE_V2.isCompressed] === false ? page.body.subarray(end) : inflate(page, end, share(rows)),
  };
}
