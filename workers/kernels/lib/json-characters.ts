// Tests on the bytes of JSON text.
import { CARRIAGE_RETURN, LINE_FEED, QUOTE, SPACE, TAB, ZERO } from './ascii';
import { isDigit } from './characters';
import { BACKSLASH } from './json-ascii';

export function isBlank(byte: i32): bool {
  return byte <= SPACE && (byte == SPACE || byte == LINE_FEED || byte == CARRIAGE_RETURN || byte == TAB);
}

/** A bit for each of the 16 bytes at `at` that is `byte`. */
export function matchesAt(at: usize, byte: i32): i32 {
  return i8x16.bitmask(i8x16.eq(v128.load(at), i8x16.splat(byte as i8)));
}

/** A bit for each of the 16 bytes at `at` that a string cannot hold as it is. */
export function specialsAt(at: usize): i32 {
  const controls = i8x16.bitmask(i8x16.lt_u(v128.load(at), i8x16.splat(SPACE as i8)));
  return controls | inline.always(matchesAt(at, QUOTE)) | inline.always(matchesAt(at, BACKSLASH));
}

/** How many of the 16 bytes at `at` are digits, before the first that is not. */
export function leadingDigits(at: usize): i32 {
  const values = i8x16.sub(v128.load(at), i8x16.splat(ZERO as i8));
  return ctz(~i8x16.bitmask(i8x16.le_u(values, i8x16.splat(9))));
}

/** Negative for anything but a hexadecimal digit. */
export function hexValue(byte: i32): i32 {
  if (isDigit(byte)) return byte - ZERO;
  const letter = (byte | 0x20) - 0x61;
  return letter >= 0 && letter < 6 ? letter + 10 : -1;
}

const LETTERS = '"\\/bfnrt';
const MEANINGS = '"\\/\b\f\n\r\t';

function translate(byte: i32, from: string, to: string): i32 {
  for (let i = 0; i < from.length; i++) if (from.charCodeAt(i) == byte) return to.charCodeAt(i);
  return -1;
}

/** What a backslash and this letter stand for, or -1. */
export function meaningOf(letter: i32): i32 {
  return translate(letter, LETTERS, MEANINGS);
}

/** The letter that stands for this byte after a backslash, or -1. */
export function letterFor(byte: i32): i32 {
  return translate(byte, MEANINGS, LETTERS);
}
