// Marks the strings, brackets and blanks of JSON text, 64 bytes at a time. Bit i of a mask stands for byte i of a block.
import { QUOTE, SPACE } from './ascii';
import { prefixParity } from './bytes';
import { BACKSLASH, CLOSE_OBJECT, OPEN_OBJECT } from './json-ascii';

export const BLOCK: i32 = 64;
/** The only bit in which a square bracket differs from a curly one. */
const CURLY: i8 = 0x20;

/** All ones if the last block ended inside a string. */
let carry: u64 = 0;
/** 1 if the last block ended with a backslash that escapes the next byte. */
let escapesNext: u64 = 0;

export function startMarking(startsEscaped: bool): void {
  carry = 0;
  escapesNext = startsEscaped as u64;
}

export function endsInString(): bool {
  return carry != 0;
}

/** The bits of a block that starts `left` bytes before the end of the text. */
export function withinText(left: i32): u64 {
  return left >= BLOCK ? u64.MAX_VALUE : ((1 as u64) << (left as u64)) - 1;
}

function maskOf(matches: v128, offset: i32): u64 {
  return (i8x16.bitmask(matches) as u64) << (offset as u64);
}

function bytesAt(block: usize, byte: i32): u64 {
  const wanted = i8x16.splat(byte as i8);
  let mask: u64 = 0;
  for (let i = 0; i < BLOCK; i += 16) mask |= maskOf(i8x16.eq(v128.load(block + i), wanted), i);
  return mask;
}

export function bracketsAt(block: usize): u64 {
  let mask: u64 = 0;
  for (let i = 0; i < BLOCK; i += 16) {
    const curled = v128.or(v128.load(block + i), i8x16.splat(CURLY));
    const opens = i8x16.eq(curled, i8x16.splat(OPEN_OBJECT as i8));
    mask |= maskOf(v128.or(opens, i8x16.eq(curled, i8x16.splat(CLOSE_OBJECT as i8))), i);
  }
  return mask;
}

/** Checked text has no other control characters. */
export function blanksAt(block: usize): u64 {
  let mask: u64 = 0;
  for (let i = 0; i < BLOCK; i += 16) mask |= maskOf(i8x16.le_u(v128.load(block + i), i8x16.splat(SPACE as i8)), i);
  return mask;
}

/** The bytes from each opening quote up to its closing one. Call it for each block in turn. */
export function markStrings(block: usize, left: i32): u64 {
  let escaped = escapesNext;
  escapesNext = 0;
  for (let slashes = inline.always(bytesAt(block, BACKSLASH)); slashes != 0; slashes &= slashes - 1) {
    const slash = slashes & ~(slashes - 1) & ~escaped;
    escaped |= slash << 1;
    escapesNext = slash >> 63;
  }
  const quotes = inline.always(bytesAt(block, QUOTE)) & ~escaped & withinText(left);
  const inStrings = inline.always(prefixParity(quotes)) ^ carry;
  carry = ((inStrings as i64) >> 63) as u64;
  return inStrings;
}
