// Nearly all numbers are short: an optional minus, then at most 15 digits with at most one mark. These loops read each
// from one vector, and stop at the first cell that is anything else. They call nothing, so that V8 keeps their values
// in registers. Each returns the row at which it stopped.
import { MINUS, ZERO } from './ascii';
import { gapFor } from './cells';
import { byteAt } from './characters';
import { isValid, set } from './memory';
import { exactTen, SAFE_DIGITS } from './nearest';

const NOT_SHORT = -1;
/** The digit count and first digit of the integers that may just pass int32. */
const NEAR_INT32_END = (10 << 8) | (ZERO + 2);
/** Loaded at n, these are the 16 positions that end at n. One below 0 selects a zero. */
const POSITIONS = memory.data<i8>([
  -16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13,
  14, 15,
]);
/** Vectors that are cheaper to load than to build: the digit zero, nine, and the weights that join 1, 2 and 4 digits. */
const VECTORS = memory.data<u32>(
  [
    0x30303030, 0x30303030, 0x30303030, 0x30303030, 0x09090909, 0x09090909, 0x09090909, 0x09090909, 0x0a010a01,
    0x0a010a01, 0x0a010a01, 0x0a010a01, 0x00010064, 0x00010064, 0x00010064, 0x00010064, 0x00012710, 0x00012710,
    0x00012710, 0x00012710,
  ],
  16,
);

/** Where the cell at `start` has its mark, which is `length` if it has none. `NOT_SHORT` if it is no short number. */
function findMark(start: usize, length: i32, sign: i32, mark: i32): i32 {
  if (((length - sign - 1) as u32) >= (SAFE_DIGITS as u32)) return NOT_SHORT;
  const bytes = i8x16.sub(v128.load(start), v128.load(VECTORS));
  const digitBits = i8x16.bitmask(i8x16.eq(i8x16.min_u(bytes, v128.load(VECTORS, 16)), bytes));
  const others = ~(digitBits | sign) & ((1 << length) - 1);
  if (others == 0) return length;
  const first = ctz(others);
  return ((byteAt(start + first) ^ mark) | (others & (others - 1))) == 0 && length - sign > 1 ? first : NOT_SHORT;
}

/** A short number's digits. They are shuffled to the right, over the mark, and then joined in pairs, fours and eights. */
function shortDigits(start: usize, length: i32, markAt: i32): i64 {
  let positions = v128.load(POSITIONS + length);
  if (markAt < length) positions = i8x16.add(positions, i8x16.gt_s(i8x16.splat((markAt + 1) as i8), positions));
  const ones = i8x16.swizzle(i8x16.sub_sat_u(v128.load(start), v128.load(VECTORS)), positions);
  const twos = i16x8.shr_u(i16x8.mul(ones, v128.load(VECTORS, 32)), 8);
  const fours = i32x4.dot_i16x8_s(twos, v128.load(VECTORS, 48));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(fours, fours), v128.load(VECTORS, 64));
  const both = i64x2.extract_lane(eights, 0);
  return (both & 0xffffffff) * 100000000 + (both >> 32);
}

/** What `examineShort` has seen. Bit n of the first is set for n digits before the mark, and of the second for n - 1 after. */
export let wholeCounts = 0;
export let decimalCounts = 0;
export let hasLeadingZero = false;
export let passesInt32 = false;

export function forgetShort(): void {
  wholeCounts = decimalCounts = 0;
  hasLeadingZero = passesInt32 = false;
}

export function examineShort(
  offsets: usize,
  values: usize,
  validity: usize,
  stride: i32,
  row: i32,
  count: i32,
  mark: i32,
): i32 {
  const gap = gapFor(stride);
  let wholes = 0;
  let fractions = 0;
  let afterZero = 0;
  for (let bounds = offsets + 4 * stride * row; row < count; row++, bounds += 4 * stride) {
    const start = values + load<i32>(bounds);
    const length = load<i32>(bounds, 4) - load<i32>(bounds) - gap;
    const sign = (byteAt(start) == MINUS) as i32;
    const markAt = inline.always(findMark(start, length, sign, mark));
    if (markAt == NOT_SHORT || !inline.always(isValid(validity, row))) break;
    const whole = markAt - sign;
    const first = byteAt(start + sign);
    wholes |= 1 << whole;
    fractions |= 1 << (length - markAt);
    afterZero |= ((first == ZERO) as i32) << whole;
    if ((((whole << 8) + first - NEAR_INT32_END) as u32) < 8) {
      if (inline.always(shortDigits(start, markAt, markAt)) - sign > i32.MAX_VALUE) passesInt32 = true;
    }
  }
  wholeCounts |= wholes;
  decimalCounts |= fractions;
  if (afterZero >> 2 != 0) hasLeadingZero = true;
  if (wholes >> 11 != 0) passesInt32 = true;
  return row;
}

/** To int32, int64 or float64. An integer type also stops at a mark, and at a value that it cannot hold. */
export function parseShort<T>(
  offsets: usize,
  values: usize,
  validity: usize,
  stride: i32,
  row: i32,
  count: i32,
  mark: i32,
  out: usize,
): i32 {
  const gap = gapFor(stride);
  for (let bounds = offsets + 4 * stride * row; row < count; row++, bounds += 4 * stride) {
    const start = values + load<i32>(bounds);
    const length = load<i32>(bounds, 4) - load<i32>(bounds) - gap;
    const sign = (byteAt(start) == MINUS) as i32;
    const markAt = inline.always(findMark(start, length, sign, mark));
    if (markAt == NOT_SHORT || !inline.always(isValid(validity, row))) break;
    if (isFloat<T>()) {
      const size = (inline.always(shortDigits(start, length, markAt)) as f64) / exactTen(max(0, length - markAt - 1));
      set<u64>(out, row, reinterpret<u64>(size) | ((sign as u64) << 63));
    } else {
      const value = (inline.always(shortDigits(start, length, length)) ^ -(sign as i64)) + sign;
      if (markAt != length || (value as T as i64) != value) break;
      set<T>(out, row, value as T);
    }
  }
  return row;
}
