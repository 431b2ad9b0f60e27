// The grammar of CSV. Whatever counts, samples or parses records finds them here, 64 bytes at a time.
//
//   - A record ends at LF, CR or CRLF, and a field at the delimiter, unless these are inside quotes.
//   - A quote opens only at the start of a field. Anywhere else it is text.
//   - Inside quotes, two quotes stand for one.
//
// Bit i of a mask stands for byte i of a block.
import { BACKSLASH, byteAt, CARRIAGE_RETURN, END_OF_FILE, LINE_FEED, SPACE, TAB } from './lib/ascii';
import { setInt } from './lib/memory';

const BLOCK: i32 = 64;
const CRLF: u16 = 0x0a0d;
const NOWHERE: i32 = i32.MAX_VALUE;

// As in csv/scan.ts.
const TRIMS = 1;
const ESCAPES = 2;
const RAGGED = 4;
const KEEPS_BLANKS = 8;
const FIELD_COUNT = 1;
const STRAY_QUOTE = 2;
const ESCAPED_QUOTE = 3;

// The scan under way. Positions count from `text`.
let text: usize = 0;
let length = 0;
let delimiter = 0;
let quote = 0;
let rules = 0;
/** All ones if the last block ended inside quotes. */
let carry: u64 = 0;
/** The last quote that opened a field, and the last that closed one. */
let openedAt = 0;
let closedAt = 0;
let fault = 0;
let faultAt = 0;

function maskOf(a: v128, b: v128, c: v128, d: v128): u64 {
  const low = (i8x16.bitmask(a) | (i8x16.bitmask(b) << 16)) as u32;
  const high = (i8x16.bitmask(c) | (i8x16.bitmask(d) << 16)) as u32;
  return (low as u64) | ((high as u64) << 32);
}

function either(bytes: v128, one: v128, other: v128): v128 {
  return v128.or(i8x16.eq(bytes, one), i8x16.eq(bytes, other));
}

/** Sets each bit that has an odd number of set bits at or below it. */
function prefixParity(bits: u64): u64 {
  bits ^= bits << 1;
  bits ^= bits << 2;
  bits ^= bits << 4;
  bits ^= bits << 8;
  bits ^= bits << 16;
  return bits ^ (bits << 32);
}

function bitsBelow(bit: i32): u64 {
  return ((1 as u64) << (bit as u64)) - 1;
}

function isLineEnd(at: i32): bool {
  return byteAt(text + at) == LINE_FEED || byteAt(text + at) == CARRIAGE_RETURN;
}

function isSeparator(at: i32): bool {
  return byteAt(text + at) == delimiter || isLineEnd(at);
}

function startsField(at: i32): bool {
  for (; at > 0 && !isSeparator(at - 1); at--) {
    if (!(rules & TRIMS) || byteAt(text + at - 1) != SPACE) return false;
  }
  return true;
}

function withoutEscaped(quotes: u64, block: i32): u64 {
  for (let rest = quotes; rest != 0; rest &= rest - 1) {
    for (let at = block + (ctz(rest) as i32); at > 0 && byteAt(text + at - 1) == BACKSLASH; at--) {
      quotes ^= rest & -rest;
    }
  }
  return quotes;
}

/**
 * Text after a closing quote makes the field literal, as in `"Weird Al" Yankovic`. But if the quotes span lines, one
 * of them is most likely a stray that has swallowed records.
 */
function checkClosingQuote(opening: i32, closing: i32): void {
  let next = closing + 1;
  if (byteAt(text + next) == quote) return;
  while (next < length && !isSeparator(next) && byteAt(text + next) == SPACE) next++;
  if (next >= length || isSeparator(next) || fault != 0) return;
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

/** In a table of one column, spaces are a value. */
function isBlank(start: i32, end: i32, width: i32): bool {
  for (let at = start; at < end; at++) {
    const byte = byteAt(text + at);
    if (width == 1 || (byte != SPACE && byte != TAB && byte != END_OF_FILE)) return false;
  }
  return true;
}

function scan<Splits>(stopAt: i32, maxRows: i32, width: i32, index: usize, report: usize): void {
  const splits = sizeof<Splits>() > 1;
  const stride: usize = splits ? 4 * (width + 1) : 8;
  const delimiterBytes = i8x16.splat(delimiter as i8);
  const quoteBytes = i8x16.splat(quote as i8);
  const feeds = i8x16.splat(LINE_FEED as i8);
  const returns = i8x16.splat(CARRIAGE_RETURN as i8);
  const base = text;
  let rows = 0;
  let blanks = 0;
  let widest = 0;
  let start = 0;
  /** The delimiters of the current record in earlier blocks, less those of earlier records in this one. */
  let passed = 0;
  let entry = index + 4;
  let isDone = false;
  store<i32>(index, 0);

  for (let block = 0; block < length && !isDone; block += BLOCK) {
    const a = v128.load(base + block);
    const b = v128.load(base + block, 16);
    const c = v128.load(base + block, 32);
    const d = v128.load(base + block, 48);
    let live = length - block >= BLOCK ? ~(0 as u64) : bitsBelow(length - block);
    let delimiters = inline.always(matches(a, b, c, d, delimiterBytes));
    let ends = inline.always(
      maskOf(
        either(a, feeds, returns),
        either(b, feeds, returns),
        either(c, feeds, returns),
        either(d, feeds, returns),
      ),
    );
    if (inline.always(contains(a, b, c, d, quoteBytes))) {
      const quotes = inline.always(matches(a, b, c, d, quoteBytes));
      live &= ~quotedBytes(quotes & live, delimiters | ends, block);
    } else live &= ~carry;
    delimiters &= live;
    ends &= live;

    for (let rest = splits ? delimiters | ends : ends; rest != 0; rest &= rest - 1) {
      const end = block + (ctz(rest) as i32);
      const bit = rest & -rest;
      if (splits && (ends & bit) == 0) {
        store<i32>(entry, end + 1);
        entry += 4;
        continue;
      }
      // The LF of a CRLF.
      if (end < start) continue;
      const before = popcnt(delimiters & (bit - 1)) as i32;
      const fields = passed + before + 1;
      passed = -before;
      store<i32>(entry, end + 1);

      let isRecord = true;
      if (fields != width || end == start || end > faultAt) {
        const blank = fields == 1 && isBlank(start, end, width);
        isRecord = !blank || (rules & KEEPS_BLANKS) != 0;
        if (isRecord) widest = max(widest, fields);
        blanks += blank as i32;
        if (end <= faultAt && !blank && !(rules & RAGGED)) {
          fault = FIELD_COUNT;
          faultAt = start;
        }
        isDone = end > faultAt;
        if (isDone) break;
        if (blank) store<i32>(index, end);
        for (; entry < index + stride; entry += 4) store<i32>(entry, end + 1);
      }
      start = end + 1 + ((load<u16>(base + end) == CRLF) as i32);
      rows += isRecord as i32;
      index += isRecord ? stride : 0;
      store<i32>(index, start);
      entry = index + 4;
      isDone = start >= stopAt || rows == maxRows;
      if (isDone) break;
    }
    passed += popcnt(delimiters) as i32;
    // A record with too many fields must not run off the index.
    if (splits) entry = min(entry, index + stride);
  }

  // A fault past the last record that was wanted belongs to a later scan.
  const hasFault = isDone && start < stopAt && rows < maxRows;
  setInt(report, 0, rows);
  setInt(report, 1, start);
  setInt(report, 2, blanks);
  setInt(report, 3, widest);
  setInt(report, 4, hasFault ? fault : 0);
  setInt(report, 5, hasFault ? faultAt : !isDone && carry != 0 ? openedAt : -1);
}

function matches(a: v128, b: v128, c: v128, d: v128, byte: v128): u64 {
  return inline.always(maskOf(i8x16.eq(a, byte), i8x16.eq(b, byte), i8x16.eq(c, byte), i8x16.eq(d, byte)));
}

function contains(a: v128, b: v128, c: v128, d: v128, byte: v128): bool {
  return v128.any_true(
    v128.or(v128.or(i8x16.eq(a, byte), i8x16.eq(b, byte)), v128.or(i8x16.eq(c, byte), i8x16.eq(d, byte))),
  );
}

/**
 * Finds up to `maxRows` whole records that start before `stopAt`. The bytes must begin with a record.
 *
 * For each, `index` gets int32 positions: the start of every field (or without `splits`, of the first only), and then
 * one past the line end's first byte. A missing field starts there too. It needs room for a record and a block more.
 *
 * `report` gets six int32s: the rows, the start of the next record, the blank lines, the most fields in a
 * record of the wrong width, a fault, and its position. Without a fault, the last is where an unclosed quote is, or -1.
 */
export function scanRecords(
  bytes: usize,
  byteCount: i32,
  delimiterByte: i32,
  quoteByte: i32,
  ruleBits: i32,
  stopAt: i32,
  maxRows: i32,
  width: i32,
  splits: bool,
  index: usize,
  report: usize,
): void {
  text = bytes;
  length = byteCount;
  delimiter = delimiterByte;
  quote = quoteByte;
  rules = ruleBits;
  carry = 0;
  closedAt = NOWHERE;
  fault = 0;
  faultAt = NOWHERE;
  // The type argument has the compiler make two loops, each without the other's branches.
  if (splits) scan<i32>(stopAt, maxRows, width, index, report);
  else scan<u8>(stopAt, maxRows, width, index, report);
}
