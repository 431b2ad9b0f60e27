// Finds where JSON text can be cut, and copies values out of it.
import { QUOTE, SPACE } from './lib/ascii';
import { byteAt } from './lib/characters';
import { BACKSLASH, CLOSE_OBJECT, LOWER_U, OPEN_LIST, OPEN_OBJECT } from './lib/json-ascii';
import { hexValue, isBlank, matchesAt, meaningOf } from './lib/json-characters';
import { BLOCK, blanksAt, bracketsAt, endsInString, markStrings, startMarking, withinText } from './lib/json-marks';
import { END, KIND, LIST_TOKEN, MISSING, NULL_TOKEN, START, STRING_TOKEN } from './lib/json-tape';
import { copyForward, getInt, setInt } from './lib/memory';

const DEPTH = 0;
const LOWEST = 1;
const CUT = 2;
const OUTLINE_BYTES = 12;

/**
 * Follows the brackets of a stretch that may start inside a string or outside one. Each bracket counts for exactly one
 * of the two, so one pass fills in both `outlines`, outside first. Each is the depth at the end, the lowest depth after
 * a `}`, and the position after the first `}` at that depth, or 0. Returns whether the number of quotes is odd.
 */
export function outline(bytes: usize, length: i32, startsEscaped: bool, outlines: usize): bool {
  startMarking(startsEscaped);
  for (let block = 0; block < length; block += BLOCK) {
    const from = bytes + block;
    const inStrings = markStrings(from, length - block);
    for (let marks = bracketsAt(from) & withinText(length - block); marks != 0; marks &= marks - 1) {
      const bit = ctz(marks);
      const at = block + (bit as i32);
      const parity = ((inStrings >> bit) & 1) as i32;
      inline.always(followBracket(outlines + parity * OUTLINE_BYTES, byteAt(bytes + at), at));
    }
  }
  return endsInString();
}

function followBracket(into: usize, byte: i32, at: i32): void {
  const depth = getInt(into, DEPTH) + (byte == OPEN_OBJECT || byte == OPEN_LIST ? 1 : -1);
  setInt(into, DEPTH, depth);
  if (byte != CLOSE_OBJECT || (getInt(into, CUT) != 0 && depth >= getInt(into, LOWEST))) return;
  setInt(into, LOWEST, depth);
  setInt(into, CUT, at + 1);
}

function codeUnitAt(backslash: usize): i32 {
  let unit = 0;
  for (let i = 2; i < 6; i++) unit = (unit << 4) | hexValue(byteAt(backslash + i));
  return unit;
}

function putUtf8(to: usize, point: i32): usize {
  const following = point < 0x80 ? 0 : point < 0x800 ? 1 : point < 0x10000 ? 2 : 3;
  store<u8>(to, following == 0 ? point : (0xff80 >> following) | (point >> (6 * following)));
  for (let i = 1; i <= following; i++) store<u8>(to + i, 0x80 | ((point >> (6 * (following - i))) & 0x3f));
  return to + following + 1;
}

/** Returns the end of the copy, or 0 at half a surrogate pair, which UTF-8 cannot hold. */
function copyUnescaped(to: usize, from: usize, end: usize): usize {
  while (from < end) {
    const plain = min(ctz(matchesAt(from, BACKSLASH) | 0x10000), (end - from) as i32);
    v128.store(to, v128.load(from));
    to += plain;
    from += plain;
    if (from == end || byteAt(from) != BACKSLASH) continue;
    const isCode = byteAt(from + 1) == LOWER_U;
    let point = isCode ? codeUnitAt(from) : meaningOf(byteAt(from + 1));
    from += isCode ? 6 : 2;
    if ((point & 0xf800) == 0xd800) {
      const low = byteAt(from) == BACKSLASH && byteAt(from + 1) == LOWER_U ? codeUnitAt(from) : 0;
      if (point >= 0xdc00 || (low & 0xfc00) != 0xdc00) return 0;
      point = 0x10000 + ((point & 0x3ff) << 10) + (low & 0x3ff);
      from += 6;
    }
    to = putUtf8(to, point);
  }
  return to;
}

/** Leaves out the blanks between tokens, so that a value fits on one line. */
function copyCompact(to: usize, from: usize, end: usize): usize {
  for (let inString = false; from < end; from++) {
    const byte = byteAt(from);
    if (!inString && isBlank(byte)) continue;
    store<u8>(to++, byte);
    if (byte == QUOTE) inString = !inString;
    else if (byte == BACKSLASH) store<u8>(to++, byteAt(++from));
  }
  return to;
}

/**
 * Fills a string column with the text of `tokens`: as JSON, or else with strings unquoted and nulls empty.
 * Returns the first row whose string cannot be decoded, or -1.
 */
export function copyValues(
  text: usize,
  tape: usize,
  tokens: usize,
  count: i32,
  asJson: bool,
  offsets: usize,
  out: usize,
): i32 {
  let to = out;
  for (let row = 0; row < count; row++) {
    setInt(offsets, row, (to - out) as i32);
    const token = getInt(tokens, row);
    if (token == MISSING) continue;
    const kind = getInt(tape, token + KIND);
    const start = text + getInt(tape, token + START);
    const end = text + getInt(tape, token + END);
    if (kind >= LIST_TOKEN) to = copyCompact(to, start, end);
    else if (kind == STRING_TOKEN && !asJson) to = copyUnescaped(to, start + 1, end - 1);
    else if (kind != NULL_TOKEN || asJson) {
      inline.always(copyForward(to, start, (end - start) as i32));
      to += end - start;
    }
    if (to == 0) return row;
  }
  setInt(offsets, count, (to - out) as i32);
  return -1;
}

/** As `copyRows`, for rows that have no blanks and each end their line, so that no string or bracket need be followed. */
export function copyLines(text: usize, length: i32, skipped: i32, count: i32, offsets: usize, out: usize): i32 {
  const end = text + length;
  let from = text;
  let to = out;
  setInt(offsets, 0, 0);
  for (let row = -skipped; row < count; row++) {
    while (from < end && byteAt(from) <= SPACE) from++;
    if (from >= end) return row;
    for (let plain = 16; plain == 16; from += plain, to += plain) {
      const bytes = v128.load(from);
      v128.store(to, bytes);
      const controls = i8x16.bitmask(i8x16.lt_u(bytes, i8x16.splat(SPACE as i8)));
      plain = min(ctz(controls | 0x10000), (end - from) as i32);
    }
    if (row < 0) to = out;
    else setInt(offsets, row + 1, (to - out) as i32);
  }
  return count;
}

/**
 * Fills a string column with `count` rows of checked text, after the first `skipped`, each without its blanks. `out` has
 * room for all the text. Returns the number of rows copied.
 */
export function copyRows(text: usize, length: i32, skipped: i32, count: i32, offsets: usize, out: usize): i32 {
  let to = out;
  let uncopied = text;
  let depth = 0;
  let row = -skipped;
  setInt(offsets, 0, 0);
  startMarking(false);
  for (let block = text; block < text + length; block += BLOCK) {
    const left = (text + length - block) as i32;
    let marks = (bracketsAt(block) | blanksAt(block)) & ~markStrings(block, left) & withinText(left);
    for (; marks != 0; marks &= marks - 1) {
      const at = block + (ctz(marks) as usize);
      const byte = byteAt(at);
      if (byte == OPEN_OBJECT && depth++ == 0) uncopied = at;
      const endsRow = byte == CLOSE_OBJECT && --depth == 0;
      if (!endsRow && (byte > SPACE || depth <= 0)) continue;
      const kept = ((at - uncopied) as i32) + (endsRow as i32);
      inline.always(copyForward(to, uncopied, kept));
      to += kept;
      uncopied = at + 1;
      if (!endsRow) continue;
      if (++row <= 0) to = out;
      else setInt(offsets, row, (to - out) as i32);
      if (row == count) return count;
    }
  }
  return row;
}
