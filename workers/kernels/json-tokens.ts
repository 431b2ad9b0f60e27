// Checks JSON text and makes its tape; see lib/json-tape.ts. A zero byte after the text ends every loop.
// Each `take` function is given the address where its part starts, and returns the one after it, or 0 after a fault.
import { COLON, COMMA, LOWER_E, MINUS, PLUS, POINT, QUOTE, SPACE, ZERO } from './lib/ascii';
import { commonLength } from './lib/bytes';
import { byteAt, isDigit } from './lib/characters';
import { BACKSLASH, CLOSE_LIST, CLOSE_OBJECT, LOWER_U, OPEN_LIST, OPEN_OBJECT } from './lib/json-ascii';
import { hexValue, isBlank, leadingDigits, matchesAt, meaningOf, specialsAt } from './lib/json-characters';
import * as TAPE from './lib/json-tape';
import { getInt, setInt } from './lib/memory';

const UPPER_I: i32 = 0x49;
const UPPER_N: i32 = 0x4e;
const LOWER_F: i32 = 0x66;
const LOWER_N: i32 = 0x6e;
const LOWER_T: i32 = 0x74;
const HASH_FACTOR: u64 = 0x9e3779b97f4a7c15;

let text: usize = 0;
let tape: usize = 0;
let nextToken: i32 = 0;
/** By the hash of a key's lexeme: the last key that had it, or 0, which is never a key. */
let twins: usize = 0;
let fault: i32 = 0;
let faultAt: usize = 0;
let isLoose: bool = false;

/** No fewer than the text has. Each token follows a comma, a colon or a bracket, or is a row. */
export function mostTokens(bytes: usize, length: i32): i32 {
  let count = 1;
  for (let block = bytes; block < bytes + length; block += 16) {
    const others = matchesAt(block, COMMA) | matchesAt(block, COLON) | matchesAt(block, OPEN_LIST);
    count += 2 * popcnt(matchesAt(block, OPEN_OBJECT)) + popcnt(others);
  }
  return count;
}

function fail(kind: i32, at: usize): usize {
  fault = kind;
  faultAt = at;
  return 0;
}

function skipBlanks(at: usize): usize {
  while (inline.always(isBlank(byteAt(at)))) at++;
  return at;
}

function skipInnerBlanks(at: usize): usize {
  if (byteAt(at) > SPACE) return at;
  isLoose = true;
  return inline.always(skipBlanks(at));
}

/** Without a branch for each digit, which the processor would guess wrongly once in every number. */
function skipDigits(at: usize): usize {
  while (true) {
    const digits = inline.always(leadingDigits(at));
    at += digits;
    if (digits < 16) return at;
  }
}

/** `at` is just after the backslash. */
function takeEscape(at: usize): usize {
  const letter = byteAt(at);
  if (letter != LOWER_U && meaningOf(letter) < 0) return fail(TAPE.BAD_ESCAPE, at);
  for (let digits = letter == LOWER_U ? 4 : 0; digits > 0; digits--)
    if (hexValue(byteAt(++at)) < 0) return fail(TAPE.BAD_ESCAPE, at);
  return at + 1;
}

function takeString(at: usize): usize {
  for (at++; at != 0; ) {
    const specials = inline.always(specialsAt(at));
    at += ctz(specials | 0x10000);
    if (specials == 0) continue;
    if (byteAt(at) == QUOTE) return at + 1;
    at = byteAt(at) == BACKSLASH ? takeEscape(at + 1) : fail(TAPE.CONTROL_IN_STRING, at);
  }
  return 0;
}

function takeDigits(at: usize): usize {
  const end = inline.always(skipDigits(at));
  return end > at ? end : fail(TAPE.WANTS_DIGIT, at);
}

function takeWord(at: usize, token: i32, kind: i32, word: string): usize {
  setInt(tape, token + TAPE.KIND, kind);
  for (let i = 0; i < word.length; i++, at++) if (byteAt(at) != word.charCodeAt(i)) return fail(TAPE.WANTS_VALUE, at);
  return at;
}

function takeNumber(at: usize, token: i32): usize {
  at += (byteAt(at) == MINUS) as usize;
  if (byteAt(at) == UPPER_I) return takeWord(at, token, TAPE.FLOAT_TOKEN, 'Infinity');
  const wholeEnd = byteAt(at) == ZERO ? at + 1 : inline.always(takeDigits(at));
  at = wholeEnd;
  if (at != 0 && byteAt(at) == POINT) at = inline.always(takeDigits(at + 1));
  if (at != 0 && (byteAt(at) | 0x20) == LOWER_E) {
    const sign = byteAt(at + 1);
    at = takeDigits(at + (sign == PLUS || sign == MINUS ? 2 : 1));
  }
  setInt(tape, token + TAPE.KIND, at == wholeEnd ? TAPE.INTEGER_TOKEN : TAPE.FLOAT_TOKEN);
  return at;
}

function openToken(at: usize): i32 {
  const token = nextToken;
  nextToken = token + TAPE.TOKEN_INTS;
  setInt(tape, token + TAPE.KIND, TAPE.STRING_TOKEN);
  setInt(tape, token + TAPE.START, (at - text) as i32);
  return token;
}

function twinOf(key: i32, start: usize, length: i32): i32 {
  let hash: u64 = 0;
  for (let done = 0; done < length; done += 8) {
    const unusedBits = 8 * max(0, done + 8 - length);
    hash = (hash ^ (load<u64>(start + done) << (unusedBits as u64))) * HASH_FACTOR;
  }
  const slot = (hash >> ((64 - ctz(TAPE.TWIN_SLOTS)) as u64)) as i32;
  const earlier = getInt(twins, slot);
  const spelling = text + getInt(tape, earlier + TAPE.START);
  if (earlier != 0 && inline.always(commonLength(spelling, start, length)) == length) return earlier;
  setInt(twins, slot, key);
  return key;
}

/** Takes its colon too. */
function takeKey(start: usize): usize {
  if (byteAt(start) != QUOTE) return fail(TAPE.WANTS_KEY, start);
  const key = inline.always(openToken(start));
  const end = inline.always(takeString(start));
  if (end == 0) return 0;
  setInt(tape, key + TAPE.END, (end - text) as i32);
  setInt(tape, key + TAPE.TWIN, inline.always(twinOf(key, start, (end - start) as i32)));
  const colon = inline.always(skipInnerBlanks(end));
  return byteAt(colon) == COLON ? inline.always(skipInnerBlanks(colon + 1)) : fail(TAPE.WANTS_COLON, colon);
}

function closeToken(token: i32, end: usize): usize {
  setInt(tape, token + TAPE.END, (end - text) as i32);
  setInt(tape, token + TAPE.NEXT, nextToken);
  return end;
}

function takeScalar(at: usize): usize {
  const first = byteAt(at);
  const token = inline.always(openToken(at));
  if (first == QUOTE) at = inline.always(takeString(at));
  else if (isDigit(first) || first == MINUS || first == UPPER_I) at = inline.always(takeNumber(at, token));
  else if (first == LOWER_T) at = takeWord(at, token, TAPE.BOOLEAN_TOKEN, 'true');
  else if (first == LOWER_F) at = takeWord(at, token, TAPE.BOOLEAN_TOKEN, 'false');
  else if (first == LOWER_N) at = takeWord(at, token, TAPE.NULL_TOKEN, 'null');
  else if (first == UPPER_N) at = takeWord(at, token, TAPE.FLOAT_TOKEN, 'NaN');
  else at = fail(TAPE.WANTS_VALUE, at);
  return inline.always(closeToken(token, at));
}

/** Takes an object or a list. */
function takeMembers(at: usize, depth: i32): usize {
  if (depth >= TAPE.MAX_DEPTH) return fail(TAPE.TOO_DEEP, at);
  const isObject = byteAt(at) == OPEN_OBJECT;
  const closer = isObject ? CLOSE_OBJECT : CLOSE_LIST;
  const token = inline.always(openToken(at));
  setInt(tape, token + TAPE.KIND, isObject ? TAPE.OBJECT_TOKEN : TAPE.LIST_TOKEN);
  at = inline.always(skipInnerBlanks(at + 1));
  for (let more = byteAt(at) != closer; more; ) {
    if (isObject) at = inline.always(takeKey(at));
    if (at == 0) return 0;
    const isNested = byteAt(at) == OPEN_OBJECT || byteAt(at) == OPEN_LIST;
    at = isNested ? takeMembers(at, depth + 1) : inline.always(takeScalar(at));
    if (at == 0) return 0;
    at = inline.always(skipInnerBlanks(at));
    more = byteAt(at) == COMMA;
    if (more) at = inline.always(skipInnerBlanks(at + 1));
    else if (byteAt(at) != closer) return fail(isObject ? TAPE.WANTS_OBJECT_END : TAPE.WANTS_LIST_END, at);
  }
  return inline.always(closeToken(token, at + 1));
}

function takeRow(at: usize, report: usize): usize {
  if (byteAt(at) != OPEN_OBJECT) return fail(TAPE.WANTS_ROW, at);
  setInt(report, TAPE.ROW_START, (at - text) as i32);
  const end = takeMembers(at, 0);
  if (end == 0) return 0;
  if (byteAt(end) >= SPACE) isLoose = true;
  setInt(report, TAPE.ROWS, getInt(report, TAPE.ROWS) + 1);
  return end;
}

function takeRows(at: usize, end: usize, isFirst: bool, isLast: bool, mostRows: i32, report: usize): usize {
  if (isFirst && byteAt(skipBlanks(at)) == OPEN_LIST) {
    setInt(report, TAPE.IN_ARRAY, 1);
    at = skipBlanks(at) + 1;
  }
  const inArray = getInt(report, TAPE.IN_ARRAY) != 0;
  for (let follows = !isFirst; at != 0 && getInt(report, TAPE.ROWS) < mostRows; follows = true) {
    at = inline.always(skipBlanks(at));
    if (at == end) return inArray && isLast ? fail(TAPE.WANTS_LIST_END, at) : at;
    if (inArray && byteAt(at) == CLOSE_LIST) {
      at = skipBlanks(at + 1);
      return at == end ? at : fail(TAPE.WANTS_NOTHING, at);
    }
    if (inArray && follows) {
      if (byteAt(at) != COMMA) return fail(TAPE.WANTS_LIST_END, at);
      at = inline.always(skipBlanks(at + 1));
    }
    at = inline.always(takeRow(at, report));
  }
  return at;
}

/**
 * Reads rows from the start of a file, or from just after a row, and returns the first fault. `twinSlots` and `report`
 * start zeroed, but for `TAPE.IN_ARRAY`, which is found here only at the start of a file.
 */
export function tokenize(
  bytes: usize,
  length: i32,
  isFirst: bool,
  isLast: bool,
  mostRows: i32,
  tokens: usize,
  twinSlots: usize,
  report: usize,
): i32 {
  text = bytes;
  tape = tokens;
  twins = twinSlots;
  nextToken = 0;
  fault = TAPE.NO_FAULT;
  isLoose = false;
  store<u8>(bytes + length, 0);
  const stop = takeRows(bytes, bytes + length, isFirst, isLast, mostRows, report);
  setInt(report, TAPE.STOP, ((stop == 0 ? faultAt : stop) - text) as i32);
  setInt(report, TAPE.IS_LOOSE, (isLoose as i32) | getInt(report, TAPE.IN_ARRAY));
  return fault;
}
