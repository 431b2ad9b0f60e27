// Decodes the commonest columns in our own kernels: numbers, dates, timestamps and text, as they are or by dictionary or
// deltas, with Snappy or no compression. The library is slower at these, since it has a memory of its own and speaks
// through an Arrow stream. It keeps every other column, and has the last word on a page that we cannot make out.

import { isAscii, isUtf8 } from 'node:buffer';
import { appendBits, countSetBits, emptyBitmap, sliceBitmap } from '../../columns/bitmap.js';
import { type Column, makeColumn } from '../../columns/column.js';
import { allocate, allocateInt32, withScratch } from '../../columns/memory/scratch.js';
import { RowcallError } from '../../core/errors.js';
import { isFloat } from '../../core/type-traits.js';
import { type DataType, layoutOf, widthOf } from '../../core/types.js';
import { type ByteSource, readBytes } from '../bytes/byte-source.js';
import { Damage, expect } from '../bytes/damage.js';
import type { ParquetColumn } from './column-types.js';
import type { PageRange } from './decode.js';
import {
  canInflate,
  openDictionary,
  openValues,
  type Page,
  type PageValues,
  pageKernels,
  pagesIn,
} from './flat-pages.js';
import { ENCODINGS, KINDS_AS_STORED, OPTIONAL, REQUIRED } from './metadata.js';
import { DICTIONARY_ENCODINGS } from './pages.js';

const ADDRESS_BYTES = 4;
/** Values differ in length, so this much more of a page is decompressed than the wanted rows would take on average. */
const SPARE_SHARE = 1 / 16;

interface FlatRead {
  readonly file: ByteSource;
  readonly range: PageRange;
  readonly type: DataType;
  readonly isOptional: boolean;
  readonly spareShare: number;
}

/** The wanted rows of one page. */
interface Part extends Pick<PageValues, 'bytes' | 'encoding'> {
  /** Where they start in the column, and how many they are. */
  readonly row: number;
  readonly rows: number;
  /** `null` if the page has no nulls. */
  readonly validity: Uint8Array | null;
  /** They have the page's values from `start` up to `end`. */
  readonly start: number;
  readonly end: number;
  /** Those of the first `end` values, if the page uses the dictionary. */
  readonly indices: Int32Array | null;
}

/** A column of the type that `plainField` gives, or undefined if it is one for the library. */
export function decodeFlat(
  file: ByteSource,
  { node, plain: type }: ParquetColumn,
  range: PageRange,
): Column | undefined {
  const { physical = -1, repetition } = node;
  const isCommon =
    KINDS_AS_STORED[physical]?.includes(type.kind) &&
    (repetition === OPTIONAL || repetition === REQUIRED) &&
    canInflate(range.runs[0].codec);
  if (!isCommon) return undefined;
  const read = { file, range, type, isOptional: repetition === OPTIONAL };
  const endsEarly = range.skip + range.rows < range.pageRows;
  return attempt({ ...read, spareShare: SPARE_SHARE }) ?? (endsEarly ? attempt({ ...read, spareShare: 1 }) : undefined);
}

function attempt(read: FlatRead): Column | undefined {
  try {
    return layoutOf(read.type) === 'bytes' ? decodeText(read) : decodeNumbers(read);
  } catch (thrown) {
    if (thrown instanceof Damage || (thrown instanceof RowcallError && thrown.code === 'OUT_OF_MEMORY'))
      return undefined;
    throw thrown;
  }
}

function decodeNumbers(read: FlatRead): Column {
  const { type, range } = read;
  const width = widthOf(type);
  const [values, validity] = [allocate(range.rows * width), emptyBitmap(range.rows)];
  const atLeast = (bytes: Uint8Array, count: number): Uint8Array => {
    expect(count * width <= bytes.length, 'a page is cut short');
    return bytes;
  };
  const hasNulls = withScratch(() => {
    const { bytes, entries } = dictionaryOf(read);
    const dictionary = atLeast(bytes, entries);
    return forEachPart(read, entries, validity, (part) => {
      const { bytes, encoding, indices, start, end, row, rows } = part;
      const from = indices
        ? dictionary
        : encoding === ENCODINGS.delta
          ? fromDeltas(bytes, end, read)
          : atLeast(bytes, end);
      pageKernels.placeValues(from, width, indices, start, part.validity, rows, values.subarray(row * width));
    });
  });
  return makeColumn(type, range.rows, { validity: hasNulls ? validity : null, values });
}

function decodeText(read: FlatRead): Column {
  const { type, range } = read;
  const [offsets, validity] = [allocateInt32(range.rows + 1), emptyBitmap(range.rows)];
  const texts: Array<[at: number, text: Uint8Array]> = [];
  offsets[0] = 0;
  const hasNulls = withScratch(() => {
    const { bytes, entries } = dictionaryOf(read);
    const dictionary = allocate(entries * ADDRESS_BYTES);
    expect(!!pageKernels.findEntries(bytes, bytes.length, entries, dictionary), 'a page is cut short');
    return forEachPart(read, entries, validity, (part) => {
      texts.push([offsets[part.row], textOf(part, dictionary, offsets.subarray(part.row))]);
    });
  });
  // The text's length was known only once its pages lay in scratch space. Those are free now, and it takes their place.
  const values = allocate(offsets[range.rows]);
  for (const [at, text] of texts) pageKernels.moveDown(text, text.length, values.subarray(at));
  const isSound =
    type.kind === 'binary' ||
    isAscii(values) ||
    (isUtf8(values) && !pageKernels.splitsCharacter(values, offsets, range.rows));
  expect(isSound, 'its text is not UTF-8');
  return makeColumn(type, range.rows, { validity: hasNulls ? validity : null, offsets, values });
}

/** Also writes an offset for each row, after the one that is there. */
function textOf(part: Part, dictionary: Uint8Array, offsets: Int32Array): Uint8Array {
  const { bytes, encoding, indices, start, validity, rows } = part;
  if (indices) {
    const addresses = allocate(rows * ADDRESS_BYTES);
    pageKernels.placeValues(dictionary, ADDRESS_BYTES, indices, start, validity, rows, addresses);
    const text = allocate(pageKernels.measureEntries(addresses, rows, offsets));
    pageKernels.copyEntries(addresses, rows, text);
    return text;
  }
  expect(encoding === ENCODINGS.plain, 'a page has an unusual encoding');
  const text = allocate(bytes.length);
  const length = pageKernels.takeEntries(bytes, bytes.length, start, validity, rows, offsets, text);
  expect(length >= 0, 'a page is cut short');
  return text.subarray(0, length);
}

function dictionaryOf({ file, range }: FlatRead): { bytes: Uint8Array; entries: number } {
  const [{ dictionaryAt, dictionaryLength, codec }] = range.runs;
  if (dictionaryLength === 0) return { bytes: allocate(0), entries: 0 };
  const [page] = pagesIn(readBytes(file, dictionaryAt, dictionaryLength), codec);
  return openDictionary(page);
}

/** Writes a bit for each row, and says whether one is null. What a page of text allocates stays in scratch space. */
function forEachPart(
  { file, range, type, isOptional, spareShare }: FlatRead,
  entries: number,
  validity: Uint8Array,
  use: (part: Part) => void,
): boolean {
  const [{ at, length, codec }] = range.runs;
  let [skip, done, hasNulls] = [range.skip, 0, false];
  const visit = (page: Page): void => {
    const share = (rows: number): number => (skip + range.rows - done) / Math.max(1, rows) + spareShare;
    const { rows: pageRows, validity: levels, bytes, encoding } = openValues(page, isOptional, share);
    const first = Math.min(skip, pageRows);
    const rows = Math.min(pageRows - first, range.rows - done);
    const [start, end] = [first, first + rows].map((row) => (levels ? countSetBits(levels, row) : row));
    const indices = DICTIONARY_ENCODINGS.includes(encoding) ? allocateInt32(end) : null;
    expect(!indices || !!pageKernels.readIndices(bytes, bytes.length, end, entries, indices), 'a page is damaged');
    const wanted = levels && sliceBitmap(levels, first, rows);
    use({ bytes, encoding, row: done, rows, validity: wanted, start, end, indices });
    // The bits of the rows before the first null are written only once there is one.
    if (wanted && !hasNulls) appendBits(null, done, validity, 0);
    hasNulls ||= wanted !== null;
    if (hasNulls) appendBits(wanted, rows, validity, done);
    skip -= first;
    done += rows;
  };
  for (const page of pagesIn(readBytes(file, at, length), codec)) {
    if (layoutOf(type) === 'bytes') visit(page);
    else withScratch(() => visit(page));
  }
  expect(done === range.rows, 'its pages hold fewer rows than it states');
  return hasNulls;
}

function fromDeltas(bytes: Uint8Array, count: number, { type }: FlatRead): Uint8Array {
  expect(widthOf(type) === 8 && !isFloat(type), 'a page has an unusual encoding');
  const values = allocate(8 * count);
  expect(count === 0 || !!pageKernels.readDeltas(bytes, bytes.length, count, values), 'a page is damaged');
  return values;
}
