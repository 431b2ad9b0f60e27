// Moves fields between CSV records and string columns. `index` is what csv-scan.ts wrote, from the wanted field of the
// first record on, with `stride` int32s to a record. `offsets` has count + 1 int32s, and the first is already 0.
import {
  APOSTROPHE,
  BACKSLASH,
  CARRIAGE_RETURN,
  COMMA,
  LINE_FEED,
  LOWER_E,
  MINUS,
  PLUS,
  POINT,
  QUOTE,
  TAB,
} from './lib/ascii';
import { commonLength } from './lib/bytes';
import { clearValid } from './lib/cells';
import { byteAt, dropSpaces, isDigit, skipSpaces } from './lib/characters';
import { ESCAPES, ESCAPES_BARE, TRIMS } from './lib/csv-rules';
import { writeByte } from './lib/digits';
import { copyForward, getInt, isValid, setInt } from './lib/memory';

const EQUALS = 0x3d;
const AT_SIGN = 0x40;
const SEMICOLON = 0x3b;
const BAR = 0x7c;
/** `\N`, as a little-endian word. */
const DUMPED_NULL: u16 = 0x4e5c;

/** The bytes that `fields` neighbouring fields take in all, or a few more. */
export function measureFields(index: usize, stride: i32, count: i32, fields: i32): i32 {
  let total = 0;
  for (let row = 0; row < count; row++, index += 4 * stride) total += getInt(index, fields) - load<i32>(index);
  return total;
}

export function isAnyQuoted(text: usize, index: usize, stride: i32, count: i32, quote: i32): bool {
  for (let row = 0; row < count; row++, index += 4 * stride) if (byteAt(text + load<i32>(index)) == quote) return true;
  return false;
}

/** As `copyForward`, in steps long enough that records of about the same length take the same branches. */
function copyRecord(target: usize, source: usize, length: i32): void {
  v128.store(target, v128.load(source));
  if (length <= 16) return;
  v128.store(target, v128.load(source, 16), 16);
  v128.store(target, v128.load(source, 32), 32);
  for (let done = 48; done < length; done += 32) {
    v128.store(target + done, v128.load(source + done));
    v128.store(target + done, v128.load(source + done, 16), 16);
  }
}

/** Copies `fields` neighbouring fields as they are written, with the delimiters between them. */
export function copyRaw(
  text: usize,
  index: usize,
  stride: i32,
  count: i32,
  fields: i32,
  offsets: usize,
  out: usize,
): void {
  let at = 0;
  for (let row = 0; row < count; row++, index += 4 * stride) {
    const start = load<i32>(index);
    const length = max(0, getInt(index, fields) - 1 - start);
    inline.always(copyRecord(out + at, text + start, length));
    at += length;
    setInt(offsets, row + 1, at);
  }
}

/** Copies what is between a field's quotes, and gives its length, or -1 if text follows the closing quote. */
function unquote(start: usize, end: usize, escapes: bool, out: usize): i32 {
  const quote = byteAt(start);
  const quotes = i8x16.splat(quote as i8);
  const marks = i8x16.splat((escapes ? BACKSLASH : quote) as i8);
  let to = out;
  for (let from = start + 1; from < end; ) {
    const bytes = v128.load(from);
    v128.store(to, bytes);
    const plain = ctz(i8x16.bitmask(v128.or(i8x16.eq(bytes, quotes), i8x16.eq(bytes, marks))) | 0x10000);
    from += plain;
    to += plain;
    if (plain == 16) continue;
    if (from + 1 >= end) return from < end ? ((to - out) as i32) : -1;
    const byte = byteAt(from);
    const next = byteAt(from + 1);
    const isPair = next == quote || next == byte;
    if (byte == quote && !isPair) return skipSpaces(from + 1, end) == end ? ((to - out) as i32) : -1;
    to = writeByte(to, isPair ? next : byte);
    from += 1 + (isPair as usize);
  }
  return -1;
}

/** What a database means by a backslash and this byte, or -1 if the backslash is plain text. */
function escaped(byte: i32): i32 {
  if (byte == 0x6e) return LINE_FEED;
  if (byte == 0x72) return CARRIAGE_RETURN;
  if (byte == 0x74) return TAB;
  if (byte == 0x30) return 0;
  return isDigit(byte) || (((byte | 0x20) - 0x61) as u32) < 26 || byte > 0x7f ? -1 : byte;
}

/** Copies a field without quotes whose backslashes are escapes, and gives its length. */
function copyUnescaped(start: usize, end: usize, out: usize): i32 {
  let to = out;
  for (let from = start; from < end; from++) {
    const meant = byteAt(from) == BACKSLASH && from + 1 < end ? escaped(byteAt(from + 1)) : -1;
    to = writeByte(to, meant < 0 ? byteAt(from) : meant);
    if (meant >= 0) from++;
  }
  return (to - out) as i32;
}

/**
 * Copies a field's text. An empty field without quotes is null: `validity` starts full. Returns the count of nulls.
 * The index leaves all but the last byte of a delimiter in the field before it, and `overhang` is how many those are.
 */
export function copyText(
  text: usize,
  index: usize,
  stride: i32,
  count: i32,
  quote: i32,
  rules: i32,
  overhang: i32,
  offsets: usize,
  out: usize,
  validity: usize,
): i32 {
  let at = 0;
  let nulls = 0;
  for (let row = 0; row < count; row++, index += 4 * stride) {
    let start = text + load<i32>(index);
    let end = text + load<i32>(index, 4) - 1;
    if (overhang > 0 && byteAt(end) != LINE_FEED && byteAt(end) != CARRIAGE_RETURN) end -= overhang;
    if (rules & TRIMS) {
      start = skipSpaces(start, end);
      end = dropSpaces(start, end);
    }
    if (start >= end || (rules & ESCAPES_BARE && end - start == 2 && load<u16>(start) == DUMPED_NULL)) {
      clearValid(validity, row);
      nulls++;
    } else {
      let length = byteAt(start) == quote ? unquote(start, end, (rules & ESCAPES) != 0, out + at) : -1;
      if (length < 0 && rules & ESCAPES_BARE) length = copyUnescaped(start, end, out + at);
      if (length < 0) {
        length = (end - start) as i32;
        inline.always(copyForward(out + at, start, length));
      }
      at += length;
    }
    setInt(offsets, row + 1, at);
  }
  return nulls;
}

/** Makes nulls of the values that are `word`, and returns how many those are. */
export function markNulls(offsets: usize, values: usize, count: i32, word: usize, length: i32, validity: usize): i32 {
  let nulls = 0;
  for (let row = 0; row < count; row++) {
    const start = getInt(offsets, row);
    if (getInt(offsets, row + 1) - start != length || commonLength(values + start, word, length) != length) continue;
    clearValid(validity, row);
    nulls++;
  }
  return nulls;
}

/** Whether the bytes hold a quote, a line break or the delimiter. */
function holdsSpecial(start: usize, length: i32, delimiter: i32): bool {
  for (let at = 0; at < length; at += 16) {
    const bytes = v128.load(start + at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE as i8)), i8x16.eq(bytes, i8x16.splat(delimiter as i8)));
    const breaks = v128.or(
      i8x16.eq(bytes, i8x16.splat(LINE_FEED as i8)),
      i8x16.eq(bytes, i8x16.splat(CARRIAGE_RETURN as i8)),
    );
    const found = i8x16.bitmask(v128.or(marks, breaks));
    if (found != 0) return at + ctz(found) < length;
  }
  return false;
}

/** Whether any value needs quotes, as an empty string does. */
export function needsQuotes(offsets: usize, values: usize, validity: usize, count: i32, delimiter: i32): bool {
  for (let row = 0; row < count; row++) {
    if (getInt(offsets, row) == getInt(offsets, row + 1) && isValid(validity, row)) return true;
  }
  return holdsSpecial(values, getInt(offsets, count), delimiter);
}

/** A signed number, such as -1.5e3, is not a formula. */
function isFormula(start: usize, end: usize): bool {
  const first = byteAt(start);
  if (first != PLUS && first != MINUS)
    return first == EQUALS || first == AT_SIGN || first == TAB || first == CARRIAGE_RETURN || first == LINE_FEED;
  for (let at = start + 1; at < end; at++) {
    const byte = byteAt(at);
    if ((byte | 0x20) == LOWER_E && isDigit(byteAt(at - 1))) {
      if (byteAt(at + 1) == PLUS || byteAt(at + 1) == MINUS) at++;
    } else if (!isDigit(byte) && byte != POINT && byte != COMMA) return true;
  }
  return false;
}

/** Writes values as fields. `out` needs twice their bytes, and three more for each. */
export function quoteValues(
  offsets: usize,
  values: usize,
  validity: usize,
  count: i32,
  delimiter: i32,
  escapesFormulas: bool,
  outOffsets: usize,
  out: usize,
): void {
  let at = out;
  for (let row = 0; row < count; row++) {
    if (isValid(validity, row)) {
      const start = values + getInt(offsets, row);
      const end = values + getInt(offsets, row + 1);
      const length = (end - start) as i32;
      const isQuoted = length == 0 || inline.always(holdsSpecial(start, length, delimiter));
      if (isQuoted) at = writeByte(at, QUOTE);
      if (escapesFormulas && length > 0 && isFormula(start, end)) at = writeByte(at, APOSTROPHE);
      if (isQuoted) {
        for (let from = start; from < end; from++) {
          store<u16>(at, byteAt(from) | (QUOTE << 8));
          at += 1 + ((byteAt(from) == QUOTE) as usize);
        }
        at = writeByte(at, QUOTE);
      } else {
        inline.always(copyForward(at, start, length));
        at += length;
      }
    }
    setInt(outOffsets, row + 1, (at - out) as i32);
  }
}

/** Whether a reader that has to guess the delimiter might split a bare field. A comma among digits is a number's. */
function invitesSplit(start: usize, end: usize): bool {
  let hasComma = false;
  let hasLetter = false;
  for (let at = start; at < end; at++) {
    const byte = byteAt(at);
    if (byte == SEMICOLON || byte == BAR || byte == TAB) return true;
    hasComma = hasComma || byte == COMMA;
    hasLetter = hasLetter || byte > AT_SIGN;
  }
  return hasComma && hasLetter;
}

/** Copies the ready records of a table of one column, and quotes those that need it. `out` needs as much as above. */
export function shieldRecords(offsets: usize, values: usize, count: i32, endingLength: i32, out: usize): i32 {
  let at = out;
  for (let row = 0; row < count; row++) {
    let from = values + getInt(offsets, row);
    const end = values + getInt(offsets, row + 1);
    if (byteAt(from) != QUOTE && invitesSplit(from, end - endingLength)) {
      at = writeByte(at, QUOTE);
      for (; from < end - endingLength; from++) {
        store<u16>(at, byteAt(from) | (QUOTE << 8));
        at += 1 + ((byteAt(from) == QUOTE) as usize);
      }
      at = writeByte(at, QUOTE);
    }
    inline.always(copyForward(at, from, (end - from) as i32));
    at += end - from;
  }
  return (at - out) as i32;
}

/** An id beside a whole record is the commonest output, and with two columns their places stay in registers. */
function joinTwo(
  columns: usize,
  count: i32,
  delimiter: i32,
  ending: i32,
  endingLength: i32,
  offsets: usize,
  out: usize,
): void {
  const leftOffsets = load<usize>(columns);
  const rightOffsets = load<usize>(columns, 16);
  let left = load<usize>(columns, 4);
  let right = load<usize>(columns, 20);
  let at = out;
  for (let bound = 0; bound < count << 2; bound += 4) {
    const leftLength = load<i32>(leftOffsets + bound, 4) - load<i32>(leftOffsets + bound);
    const rightLength = load<i32>(rightOffsets + bound, 4) - load<i32>(rightOffsets + bound);
    inline.always(copyRecord(at, left, leftLength));
    at = writeByte(at + leftLength, delimiter);
    inline.always(copyRecord(at, right, rightLength));
    store<u16>(at + rightLength, ending);
    at += rightLength + endingLength;
    left += leftLength;
    right += rightLength;
    store<i32>(offsets + bound, (at - out) as i32, 4);
  }
}

/**
 * Joins columns of ready fields into records. `columns` has four int32s for each: the addresses of its offsets, values
 * and validity, and how many fields it holds. `ending` is the `endingLength` bytes that follow a record.
 * A null is filled from `delimiters`, which has one for every field.
 */
export function joinFields(
  columns: usize,
  width: i32,
  count: i32,
  delimiters: usize,
  ending: i32,
  endingLength: i32,
  offsets: usize,
  out: usize,
): void {
  const delimiter = byteAt(delimiters);
  if (width == 2 && (load<usize>(columns, 8) | load<usize>(columns, 24)) == 0) {
    joinTwo(columns, count, delimiter, ending, endingLength, offsets, out);
    return;
  }
  const last = columns + 16 * width;
  let at = out;
  for (let row = 0; row < count; row++) {
    let column = columns;
    do {
      const bounds = load<usize>(column) + 4 * row;
      let length = load<i32>(bounds, 4) - load<i32>(bounds);
      let source = load<usize>(column, 4) + load<i32>(bounds);
      if (!inline.always(isValid(load<usize>(column, 8), row))) {
        source = delimiters;
        length = load<i32>(column, 12) - 1;
      }
      inline.always(copyRecord(at, source, length));
      at = writeByte(at + length, delimiter);
      column += 16;
    } while (column < last);
    store<u16>(at - 1, ending);
    at += endingLength - 1;
    setInt(offsets, row + 1, (at - out) as i32);
  }
}
