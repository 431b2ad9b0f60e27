// Decodes the commonest columns in our own kernels: numbers, dates, timestamps and text, as they are or by dictionary or
// deltas, with Snappy or no compression. The library is slower at these, since it has a memory of its own and speaks
// through an Arrow stream. It keeps every other column, and has the last word on a page that we cannot make out.

import { isUtf8 } from 'node:buffer';
import { appendBits, countSetBits, emptyBitmap, sliceBitmap } from '../../columns/bitmap.js';
import { type Column, makeColumn } from '../../columns/column.js';
import { allocate, allocateInt32, withScratch } from '../../columns/memory/scratch.js';
import { RowcallError } from '../../core/errors.js';
import { isFloat } from '../../core/type-traits.js';
import { type DataType, widthOf } from '../../core/types.js';
import { type ByteSource, readBytes } from '../bytes/byte-source.js';
import { Damage, expect } from '../bytes/damage.js';
import type { ParquetColumn } from './column-types.js';
import type { PageRange } from './decode.js';
import { canInflate, openDictionary, openValues, type Page, pageKernels, pagesIn } from './flat-pages.js';
import { ENCODINGS, KINDS_AS_STORED, OPTIONAL, PHYSICAL, REQUIRED } from './metadata.js';
import { DICTIONARY_ENCODINGS } from './pages.js';

const ADDRESS_BYTES = 4;
/** Values differ in length, so this much more of a page is decompressed than the wanted rows would take on average. */
const SPARE_SHARE = 1 / 16;

interface FlatRead {
  readonly file: ByteSource;
  readonly range: PageRange;
  readonly type: DataType;
  readonly isOptional: boolean;
  readonly isText: boolean;
  readonly spareShare: number;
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
  const read = { file, range, type, isOptional: repetition === OPTIONAL, isText: physical === PHYSICAL.bytes };
  const endsEarly = range.skip + range.rows < range.pageRows;
  return attempt({ ...read, spareShare: SPARE_SHARE }) ?? (endsEarly ? attempt({ ...read, spareShare: 1 }) : undefined);
}

function attempt(read: FlatRead): Column | undefined {
  try {
    return read.isText ? decodeText(read) : decodeNumbers(read);
  } catch (thrown) {
    if (thrown instanceof Damage || (thrown instanceof RowcallError && thrown.code === 'OUT_OF_MEMORY'))
      return undefined;
    throw thrown;
  }
}

function decodeNumbers(read: FlatRead): Column {
  const { type, range } = read;
  const [values, validity] = [allocate(range.rows * widthOf(type)), emptyBitmap(range.rows)];
  const hasNulls = withScratch(() => decodeInto(read, widthOf(type), values, validity));
  return makeColumn(type, range.rows, { validity: hasNulls ? validity : null, values });
}

function decodeText(read: FlatRead): Column {
  const { type, range } = read;
  const { rows } = range;
  const [offsets, validity] = [allocateInt32(rows + 1), emptyBitmap(rows)];
  const { hasNulls, text } = withScratch(() => {
    const addresses = allocate(rows * ADDRESS_BYTES);
    const hasNulls = decodeInto(read, ADDRESS_BYTES, addresses, validity);
    const text = allocate(pageKernels.measureEntries(addresses, rows, offsets));
    const splitsCharacter = pageKernels.copyEntries(addresses, rows, offsets, text);
    expect(type.kind === 'binary' || (!splitsCharacter && isUtf8(text)), 'its text is not UTF-8');
    return { hasNulls, text };
  });
  // The text's length was known only once its pages lay in scratch space. Those are free now, and it takes their place.
  const values = allocate(text.length);
  pageKernels.moveDown(text, text.length, values);
  return makeColumn(type, rows, { validity: hasNulls ? validity : null, offsets, values });
}

/** Writes `width` bytes and a bit for each row, and says whether one is null. Pages of text stay in scratch space. */
function decodeInto(read: FlatRead, width: number, out: Uint8Array, validity: Uint8Array): boolean {
  const { file, range, isOptional, isText, spareShare } = read;
  const [{ dictionaryAt, dictionaryLength, at, length, codec }] = range.runs;
  const plainValues = (bytes: Uint8Array, count: number): Uint8Array => {
    expect(count * width <= bytes.length, 'a page is cut short');
    if (!isText) return bytes;
    const addresses = allocate(count * ADDRESS_BYTES);
    expect(!!pageKernels.findEntries(bytes, bytes.length, count, addresses), 'a page is cut short');
    return addresses;
  };
  const [dictionaryPage] = pagesIn(readBytes(file, dictionaryAt, dictionaryLength), codec);
  const { bytes, entries } = dictionaryPage ? openDictionary(dictionaryPage) : { bytes: allocate(0), entries: 0 };
  const dictionary = plainValues(bytes, entries);

  let [skip, done, hasNulls] = [range.skip, 0, false];
  const decodePage = (page: Page): void => {
    const share = (rows: number): number => (skip + range.rows - done) / Math.max(1, rows) + spareShare;
    const { rows, validity: levels, bytes, encoding } = openValues(page, isOptional, share);
    const first = Math.min(skip, rows);
    const count = Math.min(rows - first, range.rows - done);
    const [next, end] = [first, first + count].map((row) => (levels ? countSetBits(levels, row) : row));
    const indices = DICTIONARY_ENCODINGS.includes(encoding) ? allocateInt32(end) : null;
    expect(!indices || !!pageKernels.readIndices(bytes, bytes.length, end, entries, indices), 'a page is damaged');
    const wanted = levels && sliceBitmap(levels, first, count);
    const values = indices
      ? dictionary
      : encoding === ENCODINGS.delta
        ? fromDeltas(bytes, end, read)
        : plainValues(bytes, end);
    pageKernels.placeValues(values, width, indices, next, wanted, count, out.subarray(done * width));
    // The bits of the rows before the first null are written only once there is one.
    if (wanted && !hasNulls) appendBits(null, done, validity, 0);
    hasNulls ||= wanted !== null;
    if (hasNulls) appendBits(wanted, count, validity, done);
    skip -= first;
    done += count;
  };
  for (const page of pagesIn(readBytes(file, at, length), codec)) {
    if (isText) decodePage(page);
    else withScratch(() => decodePage(page));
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
