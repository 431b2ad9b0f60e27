// Functions of numbers besides arithmetic. Integers come widened to int64 and floats to float64.
import { get, isValid, putBit, set, setInt } from './lib/memory';

// Ways to round, numbered as in functions/compute/numbers.ts. The last is toward positive infinity.
const HALF_UP = 0;
const HALF_EVEN = 1;
const FLOOR = 2;

// Operators, numbered as in functions/scalar/bits.ts. The last is the shift that brings in zeros from the left.
const AND = 0;
const OR = 1;
const XOR = 2;
const SHIFT_LEFT = 3;
const SHIFT_RIGHT = 4;

/** Returns the first valid row that has no positive counterpart, or -1. */
export function absIntegers(values: usize, validity: usize, count: i32, out: usize): i32 {
  for (let i = 0; i < count; i++) {
    const value = get<i64>(values, i);
    if (value == i64.MIN_VALUE && isValid(validity, i)) return i;
    set<i64>(out, i, abs(value));
  }
  return -1;
}

/** Each decimal is `words` int64s in two's complement, the lowest first. */
export function absDecimals(values: usize, words: i32, count: i32, out: usize): void {
  for (let first = 0; first < count * words; first += words) {
    const sign = get<i64>(values, first + words - 1) >> 63;
    let carry = sign & 1;
    for (let at = first; at < first + words; at++) {
      const word = (get<i64>(values, at) ^ sign) + carry;
      if (word != 0) carry = 0;
      set<i64>(out, at, word);
    }
  }
}

export function absFloats(values: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) set<f64>(out, i, abs(get<f64>(values, i)));
}

export function signs(values: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const value = get<f64>(values, i);
    set<f64>(out, i, abs(value) > 0 ? copysign<f64>(1, value) : value);
  }
}

export function squareRoots(values: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) set<f64>(out, i, sqrt(get<f64>(values, i)));
}

/** `out` is a bitmap that starts zeroed. */
export function findNaNs(values: usize, validity: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const value = get<f64>(values, i);
    putBit(out, i, value != value && isValid(validity, i));
  }
}

/** As Java converts: NaN gives 0, and a float outside int64 gives the nearer end. */
export function wholeFloats(rounding: i32, values: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const value = get<f64>(values, i);
    set<i64>(out, i, (rounding == FLOOR ? floor(value) : ceil(value)) as i64);
  }
}

/** `divisor` is a power of ten, from 10 to 10^18. */
export function roundQuotients(rounding: i32, values: usize, divisor: i64, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const value = get<i64>(values, i);
    const quotient = value / divisor;
    const rest = value - quotient * divisor;
    let isAway: bool;
    if (rounding == HALF_UP) isAway = 2 * abs(rest) >= divisor;
    else if (rounding == HALF_EVEN) isAway = 2 * abs(rest) + (quotient & 1) > divisor;
    else isAway = rounding == FLOOR ? rest < 0 : rest > 0;
    set<i64>(out, i, isAway ? quotient + (value < 0 ? -1 : 1) : quotient);
  }
}

/** Below this many units, the point halfway between two has at most 15 digits, and so a float of its own. */
const MAX_UNITS = 1e14;
/** No float is written with more than 17 digits, so from this many units on there is nothing to round. */
const WHOLE_UNITS = 1e17;

/**
 * Rounds floats as they are written, to units of `over / under`. One of those is 1, and the other an exact power of ten.
 * The float 1.005 lies just below 1.005, but it is the float nearest to that halfway point, and so counts as a tie.
 * Lists in `leftovers` the rows that have too many digits to tell, and returns how many there are.
 */
export function roundFloats(
  rounding: i32,
  values: usize,
  over: f64,
  under: f64,
  count: i32,
  out: usize,
  leftovers: usize,
): i32 {
  let left = 0;
  for (let i = 0; i < count; i++) {
    const value = get<f64>(values, i);
    const size = abs(value);
    const units = floor((size * under) / over);
    if (units < MAX_UNITS) {
      const halfway = ((units + 0.5) * over) / under;
      const isAway = size == halfway ? rounding == HALF_UP || ((units as i64) & 1) == 1 : size > halfway;
      // Adding 0 turns -0 into 0.
      set<f64>(out, i, copysign<f64>(((isAway ? units + 1 : units) * over) / under, value) + 0.0);
    } else {
      set<f64>(out, i, value);
      if (units < WHOLE_UNITS) setInt(leftovers, left++, i);
    }
  }
  return left;
}

/** Masks are as in arithmetic.ts. As in Java, a shift is within `bits` bits, by its distance modulo that. */
export function combineBits(
  operator: i32,
  left: usize,
  leftMask: i32,
  right: usize,
  rightMask: i32,
  bits: i32,
  count: i32,
  out: usize,
): void {
  const spare = (64 - bits) as i64;
  for (let i = 0; i < count; i++) {
    const a = get<i64>(left, i & leftMask);
    const b = get<i64>(right, i & rightMask);
    const distance = b & (bits - 1);
    let result: i64;
    if (operator == AND) result = a & b;
    else if (operator == OR) result = a | b;
    else if (operator == XOR) result = a ^ b;
    else if (operator == SHIFT_LEFT) result = (a << (spare + distance)) >> spare;
    else if (operator == SHIFT_RIGHT) result = a >> distance;
    else result = ((a << spare) >>> distance) >> spare;
    set<i64>(out, i, result);
  }
}
