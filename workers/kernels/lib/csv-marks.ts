// Marks the bytes of CSV text that end fields and records, 64 at a time.
//
//   - A record ends at LF or CR, and a field at the delimiter, unless these are inside quotes.
//   - A quote opens only at the start of a field. Anywhere else it is text.
//   - Inside quotes, two quotes stand for one.
//   - A delimiter of several bytes is marked at its last, and so is a run of spaces between aligned columns.
//
// Bit i of a mask stands for byte i of a block. Positions count from the start of the text.
import { BACKSLASH, CARRIAGE_RETURN, LINE_FEED, SPACE } from './ascii';
import { commonLength, prefixParity } from './bytes';
import { byteAt } from './characters';
import { ALIGNED, ESCAPES, ESCAPES_BARE, TRIMS } from './csv-rules';
import { setInt } from './memory';

export const BLOCK: i32 = 64;
export const NOWHERE: i32 = i32.MAX_VALUE;
/** Loaded, because V8 builds a constant vector anew at each use. */
const LINE_ENDS = memory.data<i8>([LINE_FEED as i8, CARRIAGE_RETURN as i8]);

// As in csv/scan.ts.
const STRAY_QUOTE = 2;
const ESCAPED_QUOTE = 3;
const MOST_BREAKS = 16;

let text: usize = 0;
let length = 0;
let delimiter: usize = 0;
let delimiterLength = 0;
let quote = 0;
let rules = 0;
/** Bitmaps of the whole text. */
let delimiters: usize = 0;
let ends: usize = 0;
/** Where the last delimiter of several bytes ended. */
let delimitedAt = 0;
/** The first few line ends that are inside quotes, as int32s. */
let breaks: usize = 0;
export let breakCount = 0;
/** All ones if the last block ended inside quotes. */
export let carry: u64 = 0;
/** The last quote that opened a field, and the last that closed one. */
export let openedAt = 0;
let closedAt = 0;
/** The first thing that is wrong with the quotes. */
export let fault = 0;
export let faultAt = 0;

export function useGrammar(delimiterBytes: usize, delimiterByteCount: i32, quoteByte: i32, ruleBits: i32): void {
  delimiter = delimiterBytes;
  delimiterLength = delimiterByteCount;
  quote = quoteByte;
  rules = ruleBits;
}

export function startMarking(bytes: usize, byteCount: i32, delimiterMap: usize, endMap: usize, breakList: usize): void {
  text = bytes;
  length = byteCount;
  delimiters = delimiterMap;
  ends = endMap;
  breaks = breakList;
  delimitedAt = -1;
  carry = 0;
  fault = breakCount = 0;
  openedAt = closedAt = faultAt = NOWHERE;
}

function bitsBelow(bit: i32): u64 {
  return ((1 as u64) << (bit as u64)) - 1;
}

function isLineEnd(at: i32): bool {
  return byteAt(text + at) == LINE_FEED || byteAt(text + at) == CARRIAGE_RETURN;
}

export function isMarked(bitmap: usize, at: i32): bool {
  return ((byteAt(bitmap + (at >> 3)) >> (at & 7)) & 1) != 0;
}

/** Bytes that the text cuts short count as a delimiter, since their record will be marked again. */
function startsDelimiter(at: i32): bool {
  if (delimiterLength == 1) return byteAt(text + at) == byteAt(delimiter);
  const available = min(delimiterLength, length - at);
  return commonLength(text + at, delimiter, available) == available;
}

function endsField(at: i32): bool {
  return at >= length || isLineEnd(at) || startsDelimiter(at);
}

function startsField(at: i32): bool {
  for (; at > 0 && !isMarked(delimiters, at - 1) && !isMarked(ends, at - 1); at--) {
    if (!(rules & TRIMS) || byteAt(text + at - 1) != SPACE) return false;
  }
  return true;
}

/** A backslash before CRLF escapes both bytes. */
function withoutEscaped(marks: u64, block: i32): u64 {
  for (let rest = marks; rest != 0; rest &= rest - 1) {
    let at = block + (ctz(rest) as i32);
    if (at > 0 && byteAt(text + at) == LINE_FEED && byteAt(text + at - 1) == CARRIAGE_RETURN) at--;
    for (; at > 0 && byteAt(text + at - 1) == BACKSLASH; at--) marks ^= rest & -rest;
  }
  return marks;
}

/** Of overlapping matches the first counts: `a:::b` is `a` and `:b`. */
function endsLongDelimiter(at: i32): bool {
  const start = at + 1 - delimiterLength;
  if (start <= delimitedAt || at >= length || !startsDelimiter(start)) return false;
  delimitedAt = at;
  return true;
}

/** Whether a space is the last of a run that has a value on each side. */
function endsGap(at: i32): bool {
  if (at + 1 >= length || byteAt(text + at + 1) == SPACE || isLineEnd(at + 1)) return false;
  while (at >= 0 && byteAt(text + at) == SPACE) at--;
  return at >= 0 && !isLineEnd(at);
}

/** In the rare grammars in which one byte does not tell, clears the marks that the bytes around them disprove. */
function dropFalseMarks(block: i32): void {
  let marks = load<u64>(delimiters + (block >> 3));
  for (let rest = marks; rest != 0; rest &= rest - 1) {
    const at = block + (ctz(rest) as i32);
    if (rules & ALIGNED ? !endsGap(at) : delimiterLength > 1 && !endsLongDelimiter(at)) marks ^= rest & -rest;
  }
  if (rules & ESCAPES_BARE) {
    marks = withoutEscaped(marks, block);
    store<u64>(ends + (block >> 3), withoutEscaped(load<u64>(ends + (block >> 3)), block));
  }
  store<u64>(delimiters + (block >> 3), marks);
}

/**
 * Text after a closing quote makes the field literal, as in `"Weird Al" Yankovic`. But if the quotes span lines, one
 * of them is most likely a stray that has swallowed records.
 */
function checkClosingQuote(opening: i32, closing: i32): void {
  let next = closing + 1;
  if (byteAt(text + next) == quote) return;
  while (!endsField(next) && byteAt(text + next) == SPACE) next++;
  if (endsField(next) || fault != 0) return;
  if (byteAt(text + closing - 1) == BACKSLASH && !(rules & ESCAPES)) {
    fault = ESCAPED_QUOTE;
    faultAt = closing;
  }
  for (let at = opening; at < closing && fault == 0; at++) {
    if (!isLineEnd(at)) continue;
    fault = STRAY_QUOTE;
    faultAt = opening;
  }
}

function lastOf(bits: u64, block: i32, otherwise: i32): i32 {
  return bits == 0 ? otherwise : block + 63 - (clz(bits) as i32);
}

/** The bytes of a block that are inside quotes. It takes every quote for real, then drops those that prove to be text. */
function quotedBytes(quotes: u64, separators: u64, block: i32): u64 {
  if (rules & ESCAPES) quotes = withoutEscaped(quotes, block);
  const afterClosing = (closedAt == block - 1) as u64;
  let inside = inline.always(prefixParity(quotes)) ^ carry;
  let doubtful = quotes & inside & ~(((separators | quotes) << 1) | afterClosing);
  while (doubtful != 0) {
    const bit = doubtful & -doubtful;
    if (!startsField(block + (ctz(bit) as i32))) {
      quotes ^= bit;
      inside ^= -bit;
    }
    doubtful = quotes & inside & ~((separators | quotes) << 1) & (-bit << 1);
  }

  const closing = quotes & ~inside;
  const opening = quotes & inside & ~((closing << 1) | afterClosing);
  for (let rest = closing & ~((separators | quotes) >> 1); rest != 0; rest &= rest - 1) {
    const bit = ctz(rest) as i32;
    checkClosingQuote(lastOf(opening & bitsBelow(bit), block, openedAt), block + bit);
  }
  openedAt = inline.always(lastOf(opening, block, openedAt));
  closedAt = inline.always(lastOf(closing, block, closedAt));
  carry = ((inside as i64) >> 63) as u64;
  return inside;
}

function matches(block: usize, byte: v128): u64 {
  const low =
    i8x16.bitmask(i8x16.eq(v128.load(block), byte)) | (i8x16.bitmask(i8x16.eq(v128.load(block, 16), byte)) << 16);
  const high =
    i8x16.bitmask(i8x16.eq(v128.load(block, 32), byte)) | (i8x16.bitmask(i8x16.eq(v128.load(block, 48), byte)) << 16);
  return (low as u32 as u64) | ((high as u64) << 32);
}

function markVector(
  bytes: v128,
  delimiters: usize,
  ends: usize,
  delimiterBytes: v128,
  feeds: v128,
  returns: v128,
): void {
  store<u16>(delimiters, i8x16.bitmask(i8x16.eq(bytes, delimiterBytes)));
  store<u16>(ends, i8x16.bitmask(v128.or(i8x16.eq(bytes, feeds), i8x16.eq(bytes, returns))));
}

/** Marks blocks as if nothing were quoted, and says whether they do have a quote. */
function markPlain(from: usize, to: usize, delimiters: usize, ends: usize): bool {
  const delimiterBytes = v128.load8_splat(delimiter + delimiterLength - 1);
  const quoteBytes = i8x16.splat(quote as i8);
  const feeds = v128.load8_splat(LINE_ENDS);
  const returns = v128.load8_splat(LINE_ENDS, 1);
  let quotes = i8x16.splat(0);
  for (; from < to; from += BLOCK, delimiters += 8, ends += 8) {
    const a = v128.load(from);
    const b = v128.load(from, 16);
    const c = v128.load(from, 32);
    const d = v128.load(from, 48);
    inline.always(markVector(a, delimiters, ends, delimiterBytes, feeds, returns));
    inline.always(markVector(b, delimiters + 2, ends + 2, delimiterBytes, feeds, returns));
    inline.always(markVector(c, delimiters + 4, ends + 4, delimiterBytes, feeds, returns));
    inline.always(markVector(d, delimiters + 6, ends + 6, delimiterBytes, feeds, returns));
    quotes = v128.or(quotes, v128.or(i8x16.eq(a, quoteBytes), i8x16.eq(b, quoteBytes)));
    quotes = v128.or(quotes, v128.or(i8x16.eq(c, quoteBytes), i8x16.eq(d, quoteBytes)));
  }
  return v128.any_true(quotes);
}

/** Writes the bits for the text from `from`, which starts a block, up to `to`. */
export function markBlocks(from: i32, to: i32): void {
  const hasQuotes = markPlain(text + from, text + to, delimiters + (from >> 3), ends + (from >> 3));
  if (delimiterLength > 1 || rules & (ALIGNED | ESCAPES_BARE)) {
    for (let block = from; block < to; block += BLOCK) dropFalseMarks(block);
  }
  if (!hasQuotes && carry == 0) return;
  const quoteBytes = i8x16.splat(quote as i8);
  for (let block = from; block < to; block += BLOCK) {
    const delimiterBits = load<u64>(delimiters + (block >> 3));
    const endBits = load<u64>(ends + (block >> 3));
    let quotes = inline.always(matches(text + block, quoteBytes));
    if (to - block < BLOCK) quotes &= bitsBelow(to - block);
    const outside = ~(quotes == 0 ? carry : quotedBytes(quotes, delimiterBits | endBits, block));
    store<u64>(delimiters + (block >> 3), delimiterBits & outside);
    store<u64>(ends + (block >> 3), endBits & outside);
    const quotedEnds = endBits & ~outside;
    if (quotedEnds != 0 && breakCount < MOST_BREAKS) setInt(breaks, breakCount++, block + (ctz(quotedEnds) as i32));
  }
}
