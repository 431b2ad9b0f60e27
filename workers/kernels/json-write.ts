// Builds columns of JSON text from others. A source is a string column, given as the int32 addresses of its validity,
// offsets and values. A null in one is written as `null`.
import { COLON, COMMA, QUOTE, ZERO } from './lib/ascii';
import { byteAt, isDigit } from './lib/characters';
import { BACKSLASH, CLOSE_LIST, CLOSE_OBJECT, LOWER_U, OPEN_LIST, OPEN_OBJECT } from './lib/json-ascii';
import { letterFor, specialsAt } from './lib/json-characters';
import { copyForward, getInt, isValid, setInt } from './lib/memory';

const VALIDITY = 0;
const OFFSETS = 1;
const VALUES = 2;
const SOURCE_BYTES = 12;

const NULL_WORD: u32 = 0x6c6c756e;
const NULL_LENGTH = 4;
const BRACES = 2;
/** From one byte to `\u001f`. */
const MOST_GROWTH = 5;

function startOf(source: usize, row: i32): usize {
  return (getInt(source, VALUES) + getInt(getInt(source, OFFSETS), row)) as usize;
}

function lengthOf(source: usize, row: i32): i32 {
  if (!isValid(getInt(source, VALIDITY), row)) return NULL_LENGTH;
  return getInt(getInt(source, OFFSETS), row + 1) - getInt(getInt(source, OFFSETS), row);
}

function putByte(to: usize, byte: i32): usize {
  store<u8>(to, byte);
  return to + 1;
}

function putText(to: usize, source: usize, row: i32): usize {
  const length = inline.always(lengthOf(source, row));
  if (isValid(getInt(source, VALIDITY), row)) inline.always(copyForward(to, startOf(source, row), length));
  else store<u32>(to, NULL_WORD);
  return to + length;
}

/** The members of an object, without its braces. */
function putMembers(to: usize, source: usize, row: i32): usize {
  const length = inline.always(lengthOf(source, row)) - BRACES;
  if (length <= 0) return to;
  inline.always(copyForward(to, inline.always(startOf(source, row)) + 1, length));
  return putByte(to + length, COMMA);
}

/** Every member is followed by a comma, and the bracket takes the place of the last. */
function putCloser(to: usize, bracket: i32): usize {
  return putByte(byteAt(to - 1) == COMMA ? to - 1 : to, bracket);
}

function putEscape(to: usize, byte: i32): usize {
  const letter = letterFor(byte);
  to = putByte(putByte(to, BACKSLASH), letter < 0 ? LOWER_U : letter);
  for (let shift = letter < 0 ? 12 : -1; shift >= 0; shift -= 4) {
    const digit = (byte >> shift) & 15;
    to = putByte(to, digit < 10 ? ZERO + digit : 0x61 + digit - 10);
  }
  return to;
}

function putEscaped(to: usize, from: usize, end: usize): usize {
  while (from < end) {
    const plain = min(ctz(inline.always(specialsAt(from)) | 0x10000), (end - from) as i32);
    v128.store(to, v128.load(from));
    to += plain;
    from += plain;
    if (plain < 16 && from < end) to = putEscape(to, byteAt(from++));
  }
  return to;
}

/** No fewer bytes than `quote` writes. */
export function quotedBytes(source: usize, count: i32): f64 {
  const start = startOf(source, 0);
  const end = startOf(source, count);
  let specials: i64 = 0;
  for (let at = start; at < end; at += 16) specials += popcnt(inline.always(specialsAt(at)));
  return (specials * MOST_GROWTH + ((end - start) as i64) + 2 * (count as i64)) as f64;
}

/** With `onlyWords`, text that ends in a digit is left as it is. */
export function quote(source: usize, count: i32, onlyWords: bool, offsets: usize, out: usize): void {
  let to = out;
  for (let row = 0; row < count; row++) {
    const start = startOf(source, row);
    const end = startOf(source, row + 1);
    if (onlyWords && isDigit(byteAt(end - 1))) to = putEscaped(to, start, end);
    else to = putByte(putEscaped(putByte(to, QUOTE), start, end), QUOTE);
    setInt(offsets, row + 1, (to - out) as i32);
  }
}

/** No fewer bytes than `joinObjects` writes between the braces. */
export function memberBytes(labels: usize, sources: usize, width: i32, count: i32): f64 {
  let total: i64 = 0;
  for (let field = 0; field < width; field++) {
    const around = lengthOf(labels, field) + 1;
    for (let row = 0; row < count; row++) {
      const length = inline.always(lengthOf(sources + field * SOURCE_BYTES, row));
      if (length > 0) total += around + length;
    }
  }
  return total as f64;
}

/**
 * An object for each row, and after it the low `tailLength` bytes of `tail`. A field's label is its key and a colon, and
 * an empty text leaves it out. Or else the field holds objects, whose members are spliced in, and its label is the
 * object that stands for a null.
 */
export function joinObjects(
  labels: usize,
  sources: usize,
  width: i32,
  count: i32,
  tail: i32,
  tailLength: i32,
  offsets: usize,
  out: usize,
): void {
  let to = out;
  for (let row = 0; row < count; row++) {
    to = putByte(to, OPEN_OBJECT);
    for (let field = 0; field < width; field++) {
      const source = sources + field * SOURCE_BYTES;
      if (byteAt(inline.always(startOf(labels, field))) == OPEN_OBJECT) {
        const isNull = !isValid(getInt(source, VALIDITY), row);
        to = inline.always(putMembers(to, isNull ? labels : source, isNull ? field : row));
      } else if (inline.always(lengthOf(source, row)) > 0) {
        to = inline.always(putText(to, labels, field));
        to = putByte(inline.always(putText(to, source, row)), COMMA);
      }
    }
    to = putCloser(to, CLOSE_OBJECT);
    store<i32>(to, tail);
    to += tailLength;
    setInt(offsets, row + 1, (to - out) as i32);
  }
}

/** An array for each row from the `items` between its `bounds`, or an object if the items have `keys`. */
export function joinLists(bounds: usize, keys: usize, items: usize, count: i32, offsets: usize, out: usize): void {
  let to = out;
  for (let row = 0; row < count; row++) {
    to = putByte(to, keys ? OPEN_OBJECT : OPEN_LIST);
    for (let item = getInt(bounds, row); item < getInt(bounds, row + 1); item++) {
      if (keys) to = putByte(putText(to, keys, item), COLON);
      to = putByte(putText(to, items, item), COMMA);
    }
    to = putCloser(to, keys ? CLOSE_OBJECT : CLOSE_LIST);
    setInt(offsets, row + 1, (to - out) as i32);
  }
}
