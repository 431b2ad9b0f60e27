// Writes whole numbers as text. Each function returns the address after the text, and may overrun it by 8 bytes.
import { digitCount } from './powers';

const ZEROS: u64 = 0x3030303030303030;
export const EIGHT_DIGITS: u64 = 100000000;

/** The eight digits of a value below 10^8, one to a byte, the first in the lowest. It halves every lane three times. */
function spreadDigits(value: u32): u64 {
  const fours = ((value / 10000) as u64) | (((value % 10000) as u64) << 32);
  const hundreds = ((fours * 10486) >> 20) & 0x0000007f0000007f;
  const twos = hundreds | ((fours - 100 * hundreds) << 16);
  const tens = ((twos * 103) >> 10) & 0x000f000f000f000f;
  return tens | ((twos - 10 * tens) << 8);
}

/** The text of exactly `count` digits, from 1 to 8. */
export function fewDigits(value: u32, count: i32): u64 {
  return (inline.always(spreadDigits(value)) | ZEROS) >> ((64 - 8 * count) as u64);
}

export function writeFew(out: usize, value: u32, count: i32): usize {
  store<u64>(out, inline.always(fewDigits(value, count)));
  return out + count;
}

/** Exactly `count` digits, with zeros in front if need be. */
export function writePadded(out: usize, value: u64, count: i32): usize {
  if (count <= 8) return inline.always(writeFew(out, value as u32, count));
  const rest = value / EIGHT_DIGITS;
  const at = writePadded(out, rest, count - 8);
  return inline.always(writeFew(at, (value - rest * EIGHT_DIGITS) as u32, 8));
}

export function writeWhole(out: usize, value: u64): usize {
  const count = inline.always(digitCount(value));
  return count <= 8 ? inline.always(writeFew(out, value as u32, count)) : writePadded(out, value, count);
}

export function writeByte(out: usize, byte: i32): usize {
  store<u8>(out, byte);
  return out + 1;
}
