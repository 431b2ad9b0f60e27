// Decimals whose unscaled digits fit an int64, which nearly all do. A decimal is 16 bytes: the low word, then the high.
// A kernel that returns a bool gives false as soon as a valid row does not fit.
import { get, isValid, set } from './lib/memory';

export function narrowDecimals(values: usize, validity: usize, count: i32, out: usize): bool {
  for (let i = 0; i < count; i++) {
    const low = get<i64>(values, 2 * i);
    if (get<i64>(values, 2 * i + 1) != low >> 63 && isValid(validity, i)) return false;
    set<i64>(out, i, low);
  }
  return true;
}

/** Multiplies by `factor`. No result may lie further from 0 than `most`. */
export function scaleUp(values: usize, validity: usize, count: i32, factor: i64, most: i64, out: usize): bool {
  const limit = most / factor;
  for (let i = 0; i < count; i++) {
    const value = get<i64>(values, i);
    if ((value > limit || value < -limit) && isValid(validity, i)) return false;
    set<i64>(out, i, value * factor);
  }
  return true;
}

/** Rounds halves away from zero. With a `step` of 0 one divisor serves every row, and with 1 each has its own. */
export function divideRounded(
  values: usize,
  divisors: usize,
  step: i32,
  validity: usize,
  count: i32,
  out: usize,
): bool {
  for (let i = 0; i < count; i++) {
    if (!isValid(validity, i)) continue;
    const a = get<i64>(values, i);
    const b = get<i64>(divisors, i * step);
    if (b == 0 || a == i64.MIN_VALUE || b == i64.MIN_VALUE) return false;
    const quotient = a / b;
    const rest = abs(a - quotient * b);
    set<i64>(out, i, rest < abs(b) - rest ? quotient : quotient + ((a ^ b) < 0 ? -1 : 1));
  }
  return true;
}

export function widenDecimals(values: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const value = get<i64>(values, i);
    set<i64>(out, 2 * i, value);
    set<i64>(out, 2 * i + 1, value >> 63);
  }
}

export function divideAsFloats(values: usize, count: i32, divisor: f64, out: usize): void {
  for (let i = 0; i < count; i++) set<f64>(out, i, (get<i64>(values, i) as f64) / divisor);
}
