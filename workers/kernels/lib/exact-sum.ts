// A sum of doubles with no rounding, so that values can be taken out again without a trace and in any order.
//
// It is a fixed-point number in units of 2^-1074, the smallest double. Limb i counts units of 2^(32 i) in an int64,
// which leaves room to put off the carries. Infinities and NaNs are counted apart.
import { get, set } from './memory';

const LIMBS = 70;
const LOWEST_EXPONENT = -1074;
const LIMB_MASK: i64 = 0xffffffff;

const limbs = memory.data(LIMBS * 8, 8);
const magnitude = memory.data(LIMBS * 8, 8);
/** Only limbs from `low` to `high` may be other than 0. */
let low = LIMBS;
let high = 0;
let positiveInfinities = 0;
let negativeInfinities = 0;

export function clearSum(): void {
  for (let i = low; i <= high; i++) set<i64>(limbs, i, 0);
  low = LIMBS;
  high = 0;
  positiveInfinities = 0;
  negativeInfinities = 0;
}

function addToLimb(limb: i32, amount: i64): void {
  set<i64>(limbs, limb, get<i64>(limbs, limb) + amount);
}

/** Adds `value` if `times` is 1, and takes it out if `times` is -1. */
export function addToSum(value: f64, times: i32): void {
  if (value == 0) return;
  const bits = reinterpret<u64>(value);
  const exponent = ((bits >> 52) & 0x7ff) as i32;
  if (exponent == 0x7ff) {
    // A NaN counts as one of each, whose sum is NaN too.
    if (!(value < 0)) positiveInfinities += times;
    if (!(value > 0)) negativeInfinities += times;
    return;
  }
  const digits = (bits & 0xfffffffffffff) | (((exponent != 0) as u64) << 52);
  const place = max(exponent, 1) - 1;
  const limb = place >> 5;
  const shift = (place & 31) as u64;
  const sign = (value < 0 ? -times : times) as i64;
  const upper = digits >> (32 - shift);
  inline.always(addToLimb(limb, sign * (((digits << shift) as i64) & LIMB_MASK)));
  inline.always(addToLimb(limb + 1, sign * ((upper as i64) & LIMB_MASK)));
  inline.always(addToLimb(limb + 2, sign * ((upper >> 32) as i64)));
  low = min(low, limb);
  high = max(high, limb + 3);
}

/** Writes the sum times `sign` to `magnitude` with its carries done, and returns whether that is not negative. */
function carryInto(sign: i64): bool {
  let carry: i64 = 0;
  for (let i = low; i <= high; i++) {
    carry += sign * get<i64>(limbs, i);
    set<i64>(magnitude, i, carry & LIMB_MASK);
    carry >>= 32;
  }
  return carry >= 0;
}

/** Fills `magnitude`, and returns the sum's sign. */
function findMagnitude(): f64 {
  if (carryInto(1)) return 1;
  carryInto(-1);
  return -1;
}

function magnitudeAt(limb: i32): u64 {
  return limb >= low ? get<u64>(magnitude, limb) : 0;
}

function specialSum(): f64 {
  return (positiveInfinities > 0 ? Infinity : 0) - (negativeInfinities > 0 ? Infinity : 0);
}

/** The double nearest to the sum. */
export function roundedSum(): f64 {
  if (positiveInfinities + negativeInfinities > 0) return specialSum();
  const sign = findMagnitude();
  let top = high;
  while (top >= low && get<u64>(magnitude, top) == 0) top--;
  if (top < low) return 0;

  // The leading 64 bits, with the lowest set if any bit below them is: enough for one correct rounding.
  const leading = (magnitudeAt(top) << 32) | magnitudeAt(top - 1);
  const spare = clz(leading);
  const next = magnitudeAt(top - 2) << spare;
  let below = next & 0xffffffff;
  for (let i = low; i < top - 2; i++) below |= get<u64>(magnitude, i);
  const digits = (leading << spare) | (next >> 32) | ((below != 0) as u64);
  return sign * NativeMath.scalbn(digits as f64, 32 * (top - 1) - (spare as i32) + LOWEST_EXPONENT);
}

/** Writes up to 71 doubles whose exact sum is this one, and returns how many; or -1 if the sum is too large for that. */
export function writeTerms(out: usize): i32 {
  const sign = findMagnitude();
  let count = 0;
  set<f64>(out, count++, specialSum());
  for (let i = low; i <= high; i++) {
    const term = sign * NativeMath.scalbn(get<u64>(magnitude, i) as f64, 32 * i + LOWEST_EXPONENT);
    if (!isFinite(term)) return -1;
    set<f64>(out, count++, term);
  }
  return count;
}
