// Checks JSON text and makes its tape; see lib/json-tape.ts. A zero byte after the text ends every loop.
import { COLON, COMMA, LOWER_E, MINUS, PLUS, POINT, QUOTE, ZERO } from './lib/ascii';
import { commonLength } from './lib/bytes';
import { byteAt, isDigit } from './lib/characters';
import { BACKSLASH, CLOSE_LIST, CLOSE_OBJECT, LOWER_U, OPEN_LIST, OPEN_OBJECT } from './lib/json-ascii';
import { hexValue, isBlank, matchesAt, meaningOf, specialsAt } from './lib/json-characters';
import * as TAPE from './lib/json-tape';
import { getInt, setInt } from './lib/memory';

const UPPER_I: i32 = 0x49;
const UPPER_N: i32 = 0x4e;
const LOWER_F: i32 = 0x66;
const LOWER_N: i32 = 0x6e;
const LOWER_T: i32 = 0x74;

let text: usize = 0;
let at: usize = 0;
let tape: usize = 0;
let nextToken: i32 = 0;
/** By the hash of a key's lexeme: the last key that had it, or 0, which is never a key. */
let twins: usize = 0;

/** No fewer than the text has. Each token follows a comma, a colon or a bracket, or is a row. */
export function mostTokens(bytes: usize, length: i32): i32 {
  let count = 1;
  for (let block = bytes; block < bytes + length; block += 16) {
    const others = matchesAt(block, COMMA) | matchesAt(block, COLON) | matchesAt(block, OPEN_LIST);
    count += 2 * popcnt(matchesAt(block, OPEN_OBJECT)) + popcnt(others);
  }
  return count;
}

/** The next byte that is not blank. */
function peek(): i32 {
  while (inline.always(isBlank(byteAt(at)))) at++;
  return byteAt(at);
}

function takeString(): i32 {
  at++;
  while (true) {
    const specials = inline.always(specialsAt(at));
    at += ctz(specials | 0x10000);
    if (specials == 0) continue;
    if (byteAt(at) == QUOTE) break;
    if (byteAt(at) != BACKSLASH) return TAPE.CONTROL_IN_STRING;
    const letter = byteAt(++at);
    if (letter != LOWER_U && meaningOf(letter) < 0) return TAPE.BAD_ESCAPE;
    for (let digits = letter == LOWER_U ? 4 : 0; digits > 0; digits--)
      if (hexValue(byteAt(++at)) < 0) return TAPE.BAD_ESCAPE;
    at++;
  }
  at++;
  return TAPE.NO_FAULT;
}

function takeDigits(): bool {
  const start = at;
  while (isDigit(byteAt(at))) at++;
  return at > start;
}

function takeWord(token: i32, kind: i32, word: string): i32 {
  setInt(tape, token + TAPE.KIND, kind);
  for (let i = 0; i < word.length; i++, at++) if (byteAt(at) != word.charCodeAt(i)) return TAPE.WANTS_VALUE;
  return TAPE.NO_FAULT;
}

function takeNumber(token: i32): i32 {
  if (byteAt(at) == MINUS) at++;
  if (byteAt(at) == UPPER_I) return takeWord(token, TAPE.FLOAT_TOKEN, 'Infinity');
  if (byteAt(at) == ZERO) at++;
  else if (!takeDigits()) return TAPE.WANTS_DIGIT;
  const wholeEnd = at;
  if (byteAt(at) == POINT) {
    at++;
    if (!takeDigits()) return TAPE.WANTS_DIGIT;
  }
  if ((byteAt(at) | 0x20) == LOWER_E) {
    at++;
    if (byteAt(at) == PLUS || byteAt(at) == MINUS) at++;
    if (!takeDigits()) return TAPE.WANTS_DIGIT;
  }
  setInt(tape, token + TAPE.KIND, at == wholeEnd ? TAPE.INTEGER_TOKEN : TAPE.FLOAT_TOKEN);
  return TAPE.NO_FAULT;
}

function openToken(kind: i32): i32 {
  const token = nextToken;
  nextToken += TAPE.TOKEN_INTS;
  setInt(tape, token + TAPE.KIND, kind);
  setInt(tape, token + TAPE.START, (at - text) as i32);
  return token;
}

function twinOf(key: i32, start: usize, length: i32): i32 {
  let hash = length;
  for (let i = 0; i < length; i++) hash = hash * 31 + byteAt(start + i);
  const slot = hash & (TAPE.TWIN_SLOTS - 1);
  const earlier = getInt(twins, slot);
  if (earlier != 0 && commonLength(text + getInt(tape, earlier + TAPE.START), start, length) == length) return earlier;
  setInt(twins, slot, key);
  return key;
}

function takeKey(): i32 {
  if (inline.always(peek()) != QUOTE) return TAPE.WANTS_KEY;
  const start = at;
  const key = inline.always(openToken(TAPE.STRING_TOKEN));
  const fault = takeString();
  if (fault != TAPE.NO_FAULT) return fault;
  setInt(tape, key + TAPE.END, (at - text) as i32);
  setInt(tape, key + TAPE.TWIN, twinOf(key, start, (at - start) as i32));
  if (inline.always(peek()) != COLON) return TAPE.WANTS_COLON;
  at++;
  return TAPE.NO_FAULT;
}

function takeMembers(token: i32, isObject: bool, depth: i32): i32 {
  if (depth >= TAPE.MAX_DEPTH) return TAPE.TOO_DEEP;
  setInt(tape, token + TAPE.KIND, isObject ? TAPE.OBJECT_TOKEN : TAPE.LIST_TOKEN);
  const closer = isObject ? CLOSE_OBJECT : CLOSE_LIST;
  at++;
  for (let more = peek() != closer; more; ) {
    let fault = isObject ? takeKey() : TAPE.NO_FAULT;
    if (fault == TAPE.NO_FAULT) fault = takeValue(depth + 1);
    if (fault != TAPE.NO_FAULT) return fault;
    more = inline.always(peek()) == COMMA;
    if (more) at++;
    else if (byteAt(at) != closer) return isObject ? TAPE.WANTS_OBJECT_END : TAPE.WANTS_LIST_END;
  }
  at++;
  return TAPE.NO_FAULT;
}

function takeValue(depth: i32): i32 {
  const first = inline.always(peek());
  const token = inline.always(openToken(TAPE.STRING_TOKEN));
  let fault = TAPE.WANTS_VALUE;
  if (first == QUOTE) fault = takeString();
  else if (isDigit(first) || first == MINUS || first == UPPER_I) fault = takeNumber(token);
  else if (first == OPEN_OBJECT || first == OPEN_LIST) fault = takeMembers(token, first == OPEN_OBJECT, depth);
  else if (first == LOWER_T) fault = takeWord(token, TAPE.BOOLEAN_TOKEN, 'true');
  else if (first == LOWER_F) fault = takeWord(token, TAPE.BOOLEAN_TOKEN, 'false');
  else if (first == LOWER_N) fault = takeWord(token, TAPE.NULL_TOKEN, 'null');
  else if (first == UPPER_N) fault = takeWord(token, TAPE.FLOAT_TOKEN, 'NaN');
  setInt(tape, token + TAPE.END, (at - text) as i32);
  setInt(tape, token + TAPE.NEXT, nextToken);
  return fault;
}

function takeRow(report: usize): i32 {
  if (peek() != OPEN_OBJECT) return TAPE.WANTS_ROW;
  setInt(report, TAPE.ROW_START, (at - text) as i32);
  const fault = takeValue(0);
  if (fault == TAPE.NO_FAULT) setInt(report, TAPE.ROWS, getInt(report, TAPE.ROWS) + 1);
  return fault;
}

function takeRows(end: usize, isFirst: bool, isLast: bool, mostRows: i32, report: usize): i32 {
  if (isFirst && peek() == OPEN_LIST) {
    setInt(report, TAPE.IN_ARRAY, 1);
    at++;
  }
  const inArray = getInt(report, TAPE.IN_ARRAY) != 0;
  for (let follows = !isFirst; getInt(report, TAPE.ROWS) < mostRows; follows = true) {
    const next = peek();
    if (at == end) return inArray && isLast ? TAPE.WANTS_LIST_END : TAPE.NO_FAULT;
    if (inArray && next == CLOSE_LIST) {
      at++;
      peek();
      return at == end ? TAPE.NO_FAULT : TAPE.WANTS_NOTHING;
    }
    if (inArray && follows) {
      if (next != COMMA) return TAPE.WANTS_LIST_END;
      at++;
    }
    const fault = takeRow(report);
    if (fault != TAPE.NO_FAULT) return fault;
  }
  return TAPE.NO_FAULT;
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
  text = at = bytes;
  tape = tokens;
  twins = twinSlots;
  nextToken = 0;
  store<u8>(bytes + length, 0);
  const fault = takeRows(bytes + length, isFirst, isLast, mostRows, report);
  setInt(report, TAPE.STOP, (at - text) as i32);
  return fault;
}
