// Arithmetic and comparison, row by row. Integers come widened to int64 and floats to float64.
// A kernel that can fail returns the first valid row at fault, or -1.
import { compareBytes } from './lib/bytes';
import { get, getInt, isValid, putBit, set } from './lib/memory';

// Operators, numbered as in functions/compute/numbers.ts. The remainder is 4.
const PLUS = 0;
const MINUS = 1;
const TIMES = 2;
const DIVIDE = 3;
const POSITIVE_REMAINDER = 5;
const WHOLE_QUOTIENT = 6;

// Physical types, numbered as in functions/compute/numbers.ts.
const INT8 = 0;
const INT16 = 1;
const INT32 = 2;
const UINT8 = 3;
const UINT16 = 4;
const UINT32 = 5;

function convertAs<From, To>(values: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) set<To>(out, i, get<From>(values, i) as To);
}

export function widenIntegers(values: usize, from: i32, count: i32, out: usize): void {
  if (from == INT8) convertAs<i8, i64>(values, count, out);
  else if (from == INT16) convertAs<i16, i64>(values, count, out);
  else if (from == INT32) convertAs<i32, i64>(values, count, out);
  else if (from == UINT8) convertAs<u8, i64>(values, count, out);
  else if (from == UINT16) convertAs<u16, i64>(values, count, out);
  else if (from == UINT32) convertAs<u32, i64>(values, count, out);
}

/** Keeps the low `width` bytes of each int64, all of which must lie from `least` to `most`. */
export function narrowIntegers(
  values: usize,
  validity: usize,
  count: i32,
  least: i64,
  most: i64,
  width: i32,
  out: usize,
): i32 {
  for (let i = 0; i < count; i++) {
    const value = get<i64>(values, i);
    if ((value < least || value > most) && isValid(validity, i)) return i;
    store<i64>(out + i * width, value);
  }
  return -1;
}

export function integersToFloats(values: usize, count: i32, width: i32, out: usize): void {
  if (width == 4) convertAs<i64, f32>(values, count, out);
  else convertAs<i64, f64>(values, count, out);
}

/** Converts to the float of `width` bytes from the other one. */
export function convertFloats(values: usize, count: i32, width: i32, out: usize): void {
  if (width == 4) convertAs<f64, f32>(values, count, out);
  else convertAs<f32, f64>(values, count, out);
}

/** Rounds toward zero. */
export function floatsToIntegers(values: usize, validity: usize, count: i32, out: usize): i32 {
  const limit = -(i64.MIN_VALUE as f64);
  for (let i = 0; i < count; i++) {
    const value = get<f64>(values, i);
    const fits = value >= -limit && value < limit;
    if (!fits && isValid(validity, i)) return i;
    set<i64>(out, i, fits ? (value as i64) : 0);
  }
  return -1;
}

function timesOverflows(a: i64, b: i64): bool {
  if (a == (a as i32 as i64) && b == (b as i32 as i64)) return false;
  if (a == 0) return false;
  return a == -1 ? b == i64.MIN_VALUE : (a * b) / a != b;
}

// The kernels below read row `i & mask` of each side: a mask of -1 reads a column, and one of 0 a single value.

/** Fails on overflow, and on a division or a remainder by zero. */
export function combineIntegers(
  operator: i32,
  left: usize,
  leftMask: i32,
  right: usize,
  rightMask: i32,
  validity: usize,
  count: i32,
  out: usize,
): i32 {
  for (let i = 0; i < count; i++) {
    const a = get<i64>(left, i & leftMask);
    const b = get<i64>(right, i & rightMask);
    let result: i64;
    let failed: bool;
    if (operator == PLUS) {
      result = a + b;
      failed = ((a ^ result) & (b ^ result)) < 0;
    } else if (operator == MINUS) {
      result = a - b;
      failed = ((a ^ b) & (a ^ result)) < 0;
    } else if (operator == TIMES) {
      result = a * b;
      failed = timesOverflows(a, b);
    } else if (operator == WHOLE_QUOTIENT) {
      failed = b == 0 || (b == -1 && a == i64.MIN_VALUE);
      result = failed ? 0 : a / b;
    } else {
      failed = b == 0;
      result = failed ? 0 : a % b;
      if (operator == POSITIVE_REMAINDER && result < 0 && b > 0) result += b;
    }
    if (failed && isValid(validity, i)) return i;
    set<i64>(out, i, result);
  }
  return -1;
}

/** Fails on a division or a remainder by zero. */
export function combineFloats(
  operator: i32,
  left: usize,
  leftMask: i32,
  right: usize,
  rightMask: i32,
  validity: usize,
  count: i32,
  out: usize,
): i32 {
  for (let i = 0; i < count; i++) {
    const a = get<f64>(left, i & leftMask);
    const b = get<f64>(right, i & rightMask);
    if (operator == PLUS) set<f64>(out, i, a + b);
    else if (operator == MINUS) set<f64>(out, i, a - b);
    else if (operator == TIMES) set<f64>(out, i, a * b);
    else if (b == 0 && isValid(validity, i)) return i;
    else if (operator == DIVIDE) set<f64>(out, i, a / b);
    else {
      const rest = a % b;
      set<f64>(out, i, operator == POSITIVE_REMAINDER && rest < 0 ? (rest + b) % b : rest);
    }
  }
  return -1;
}

/** `accepted` has bit 0 set to accept "less", bit 1 for "equal" and bit 2 for "greater". `out` starts zeroed. */
function putOrder(out: usize, row: i32, order: i32, accepted: i32): void {
  putBit(out, row, ((accepted >> (1 + ((order > 0) as i32) - ((order < 0) as i32))) & 1) != 0);
}

export function compareIntegers(
  left: usize,
  leftMask: i32,
  right: usize,
  rightMask: i32,
  count: i32,
  accepted: i32,
  out: usize,
): void {
  for (let i = 0; i < count; i++) {
    const a = get<i64>(left, i & leftMask);
    const b = get<i64>(right, i & rightMask);
    inline.always(putOrder(out, i, ((a > b) as i32) - ((a < b) as i32), accepted));
  }
}

/** Compares strings, or any values as their sort keys. Offsets at address 0 mean that each is `width` bytes. */
export function compareValues(
  leftOffsets: usize,
  left: usize,
  leftMask: i32,
  rightOffsets: usize,
  right: usize,
  rightMask: i32,
  width: i32,
  count: i32,
  accepted: i32,
  out: usize,
): void {
  for (let i = 0; i < count; i++) {
    const j = i & leftMask;
    const k = i & rightMask;
    const a = leftOffsets ? getInt(leftOffsets, j) : j * width;
    const b = rightOffsets ? getInt(rightOffsets, k) : k * width;
    const aLength = leftOffsets ? getInt(leftOffsets, j + 1) - a : width;
    const bLength = rightOffsets ? getInt(rightOffsets, k + 1) - b : width;
    inline.always(putOrder(out, i, compareBytes(left + a, aLength, right + b, bLength), accepted));
  }
}
