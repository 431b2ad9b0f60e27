// Reads a number as people write it: -1.5e3, 1,234.50, 1 234,5, (12), 12-, $(5), 7%, CHF 3, NaN.
import { APOSTROPHE, COMMA, LOWER_E, MINUS, PLUS, POINT, SPACE, ZERO } from './ascii';
import { byteAt, isDigit, isWord, skipSpaces } from './characters';
import { findUnit, NO_UNIT, unitLength } from './units';

// The traits of a number, as in text/traits.ts, which says what they mean.
export const FINITE: i32 = 1 << 0;
export const FRACTION: i32 = 1 << 1;
export const BEYOND_INT32: i32 = 1 << 2;
export const BEYOND_INT64: i32 = 1 << 3;
export const BEYOND_FLOAT: i32 = 1 << 4;
export const EXPONENT: i32 = 1 << 5;
export const NOT_FINITE: i32 = 1 << 6;
export const HAS_POINT: i32 = 1 << 7;
export const HAS_COMMA: i32 = 1 << 8;
export const CODE: i32 = 1 << 9;
export const SIGN_FIRST: i32 = 1 << 10;
export const CUT_SHORT: i32 = 1 << 11;

// Characters in UTF-8, as little-endian words.
const NO_BREAK_SPACE = 0xa0c2;
const NARROW_SPACE = 0xaf80e2;
const RIGHT_QUOTE = 0x9980e2;
const MINUS_SIGN = 0x9288e2;
const OPEN_BRACKET = 0x28;
const CLOSE_BRACKET = 0x29;

/** Below these, one more digit, or eight more, still fit 64 bits. */
const ROOM_FOR_DIGIT: u64 = 1000000000000000000;
const ROOM_FOR_EIGHT: u64 = 100000000000;
/** A plus sign before this many digits starts a telephone number. */
const TELEPHONE_DIGITS = 8;
const MAX_EXPONENT = 100000;

/** The number last read is `digits` × 10^`exponent`. If it is not finite, `digits` is 0 for NaN. */
export let digits: u64 = 0;
export let exponent: i32 = 0;
export let isNegative = false;
/** How many digits it has before and after the decimal mark. */
export let wholeDigits: i32 = 0;
export let decimals: i32 = 0;

/** What is left to read. */
let at: usize = 0;
let end: usize = 0;
/** Not 0 once a digit other than zero has not fitted. */
let dropped: u64 = 0;

function wordAt(from: usize, bytes: i32): i32 {
  return from + bytes > end ? 0 : load<i32>(from) & ((1 << (8 * bytes)) - 1);
}

function take(word: i32, bytes: i32): bool {
  const isThere = inline.always(wordAt(at, bytes)) == word;
  if (isThere) at += bytes;
  return isThere;
}

function takeUnit(): i32 {
  const unit = findUnit(at, end);
  if (unit != 0) at += unitLength;
  return unit;
}

function takeGap(): bool {
  return take(SPACE, 1) || take(NO_BREAK_SPACE, 2) || take(NARROW_SPACE, 3);
}

function takeMinus(): bool {
  return take(MINUS, 1) || take(MINUS_SIGN, 3);
}

function areDigits(eight: u64): bool {
  return (((eight + 0x4646464646464646) | (eight - 0x3030303030303030)) & 0x8080808080808080) == 0;
}

/** The value of eight digits: joined in pairs, then in fours, then all. */
function joinDigits(eight: u64): u64 {
  const twos = ((eight & 0x0f0f0f0f0f0f0f0f) * (1 + (10 << 8))) >> 8;
  const fours = ((twos & 0x00ff00ff00ff00ff) * (1 + (100 << 16))) >> 16;
  return ((fours & 0x0000ffff0000ffff) * (1 + ((10000 as u64) << 32))) >> 32;
}

/** Adds a run of digits to the number, and returns how many it had. One that does not fit raises the exponent. */
function takeDigits(): i32 {
  let value = digits;
  let next = at;
  for (; next + 8 <= end && value < ROOM_FOR_EIGHT && inline.always(areDigits(load<u64>(next))); next += 8) {
    value = 100000000 * value + inline.always(joinDigits(load<u64>(next)));
  }
  for (; next < end && isDigit(byteAt(next)); next++) {
    const digit = (byteAt(next) - ZERO) as u64;
    if (value < ROOM_FOR_DIGIT) value = 10 * value + digit;
    else {
      exponent++;
      dropped |= digit;
    }
  }
  const count = (next - at) as i32;
  digits = value;
  at = next;
  return count;
}

/** Takes the groups after the first: threes, or in India twos and then a three. False if they are not so. */
function takeGroups(separator: i32): bool {
  let size = 3;
  while (at < end) {
    const before = at;
    if (!(take(separator, 1) || take(APOSTROPHE, 1) || take(RIGHT_QUOTE, 3) || takeGap())) break;
    if (!isDigit(wordAt(at, 1))) {
      at = before;
      break;
    }
    size = takeDigits();
    if (size != 3 && (size != 2 || byteAt(before) != COMMA)) return false;
    wholeDigits += size;
  }
  return size == 3;
}

function takeExponent(): bool {
  const sign = take(MINUS, 1) ? -1 : 1;
  if (sign > 0) take(PLUS, 1);
  const start = at;
  let value = 0;
  for (; at < end && isDigit(byteAt(at)); at++) value = min(MAX_EXPONENT, 10 * value + byteAt(at) - ZERO);
  exponent += sign * value;
  return at > start;
}

/** The number without its sign and unit. */
function takeMagnitude(mark: i32): i32 {
  digits = dropped = 0;
  exponent = decimals = 0;
  const startsWithZero = byteAt(at) == ZERO;
  const otherMark = POINT + COMMA - mark;
  wholeDigits = inline.always(takeDigits());
  let traits = FINITE | (startsWithZero && wholeDigits > 1 ? CODE : 0);
  if (wholeDigits >= 1 && wholeDigits <= 3 && !startsWithZero && at < end && byteAt(at) != mark) {
    if (byteAt(at) == otherMark) traits |= otherMark == POINT ? HAS_POINT : HAS_COMMA;
    if (!takeGroups(otherMark)) return 0;
  }
  if (at < end && byteAt(at) == mark) {
    at++;
    decimals = inline.always(takeDigits());
    exponent -= decimals;
    traits |= FRACTION | (mark == POINT ? HAS_POINT : HAS_COMMA);
  }
  if (wholeDigits + decimals == 0) return 0;
  if (at < end && (byteAt(at) | 0x20) == LOWER_E) {
    at++;
    if (!takeExponent()) return 0;
    traits |= FRACTION | EXPONENT;
  }
  return dropped == 0 ? traits : traits | CUT_SHORT;
}

function takeWord(): i32 {
  digits = (isWord(at, end, 'inf') || isWord(at, end, 'infinity')) as u64;
  return digits != 0 || isWord(at, end, 'nan') ? NOT_FINITE : 0;
}

/** The traits of the number that the text is, or 0 if it is none. `mark` is the decimal mark. */
export function readNumber(start: usize, stop: usize, mark: i32): i32 {
  end = stop;
  isNegative = byteAt(start) == MINUS;
  at = start + (isNegative as usize);
  const traits = at < end ? takeMagnitude(mark) : 0;
  if (traits != 0 && at == end) return traits | SIGN_FIRST | NO_UNIT;
  at = start;
  return takeDecorated(mark);
}

/** A number with any sign, brackets or unit. The unit may be inside the brackets, or on either side of them. */
function takeDecorated(mark: i32): i32 {
  let isBracketed = take(OPEN_BRACKET, 1);
  const hasPlus = !isBracketed && take(PLUS, 1);
  isNegative = isBracketed || (!hasPlus && takeMinus());

  let unit = 0;
  if (!isDigit(wordAt(at, 1))) {
    if (!isBracketed && takeWord() != 0) return NOT_FINITE;
    unit = takeUnit();
    if (unit != 0) {
      takeGap();
      at = skipSpaces(at, end);
      if (!isNegative && !hasPlus) {
        isBracketed = take(OPEN_BRACKET, 1);
        isNegative = isBracketed || takeMinus();
      }
    }
  }
  let traits = takeMagnitude(mark);
  if (traits == 0) return 0;
  if (hasPlus && !(traits & FRACTION) && wholeDigits >= TELEPHONE_DIGITS) traits |= CODE;

  if (at < end && !isNegative && !hasPlus && takeMinus()) isNegative = true;
  else if (!isBracketed) traits |= SIGN_FIRST;
  let isOpen = isBracketed && !takeClosingBracket();
  if (at < end && unit == 0) {
    takeGap();
    unit = takeUnit();
    isOpen = isOpen && !takeClosingBracket();
  }
  // `(212)` alone may be the code of an area, but `$(212)` is money.
  return at < end || isOpen ? 0 : traits | (unit == 0 ? NO_UNIT : unit | SIGN_FIRST);
}

function takeClosingBracket(): bool {
  const bracket = skipSpaces(at, end);
  if (wordAt(bracket, 1) != CLOSE_BRACKET) return false;
  at = bracket + 1;
  return true;
}
