// The float64 nearest to `digits` × 10^`exponent`.
import { binaryExponent, digitCount, GREATEST_POWER, LEAST_POWER, multiplyHigh, powerAt } from './powers';

const EXACT_TENS = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19, 1e20,
  1e21, 1e22,
]);
const MAX_EXACT_TEN = 22;
const HIDDEN_BIT: u64 = 1 << 52;
const TWO_TO_64: f64 = 18446744073709551616.0;
/** A float64 holds any decimal of this many digits. */
export const SAFE_DIGITS: i32 = 15;

/** How far the result of `multiplyOut` is from the decimal, in units of the decimal's last digit. */
let roundingError: f64 = 0;

/** For an exponent from 0 to 22. */
export function exactTen(exponent: i32): f64 {
  return load<f64>(EXACT_TENS + ((exponent as usize) << 3));
}

/** Eisel and Lemire's method. It gives NaN where 128 bits cannot tell, and outside the range of normal floats. */
function multiplyOut(digits: u64, exponent: i32, powers: usize): f64 {
  roundingError = 0;
  if (exponent < LEAST_POWER || exponent > GREATEST_POWER) return Infinity;
  const power = inline.always(powerAt(powers, exponent));
  const shifted = digits << clz(digits);
  const partial = shifted * load<u64>(power, 8);
  const low = partial + inline.always(multiplyHigh(shifted, load<u64>(power)));
  const high = inline.always(multiplyHigh(shifted, load<u64>(power, 8))) + ((low < partial) as u64);

  const spareBits = 10 + (high >> 63);
  const half = (1 as u64) << (spareBits - 1);
  const spare = high & (2 * half - 1);
  const significand = (high >> spareBits) + ((spare >= half) as u64);
  const biased = (spareBits as i32) + inline.always(binaryExponent(exponent)) - (clz(digits) as i32) + 1076;
  if (biased < 1) return NaN;
  if (biased > 2046) return Infinity;

  const excess = (spare as i32 as f64) + ((low >> 1) as i64 as f64) * (2 / TWO_TO_64);
  const distance = spare < half ? excess : ((2 * half) as i32 as f64) - excess;
  // Floats lie twice as far apart above a power of two, and its shortest digits may make use of that.
  roundingError = ((significand == HIDDEN_BIT ? 0.5 : 1) * distance * (digits as f64)) / (high as f64);
  if ((spare == half && low == 0) || (spare == half - 1 && low >= u64.MAX_VALUE - 1)) return NaN;
  return reinterpret<f64>((((biased - 1) as u64) << 52) + significand);
}

/** Not finite in the rare cases that need a slower method. */
export function nearestFloat(digits: u64, exponent: i32, powers: usize): f64 {
  if (digits > 2 * HIDDEN_BIT || abs(exponent) > MAX_EXACT_TEN)
    return digits == 0 ? 0 : multiplyOut(digits, exponent, powers);
  const whole = digits as i64 as f64;
  return exponent < 0 ? whole / exactTen(-exponent) : whole * exactTen(exponent);
}

/** Whether the nearest float64, written with as many digits, is this number again. */
export function survivesAsFloat(digits: u64, exponent: i32, powers: usize): bool {
  if (digits == 0) return true;
  for (; digits % 10 == 0; exponent++) digits /= 10;
  const magnitude = exponent + digitCount(digits);
  return magnitude >= -323 && multiplyOut(digits, exponent, powers) != Infinity && roundingError <= 0.500000001;
}
