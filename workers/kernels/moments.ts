// Variances and standard deviations from exact sums, so that no result depends on the order of rows or on where batches are cut, and
// a value that leaves a frame leaves no trace.
//
// The moments of some values are int64s: how many there are, how many of those are not finite, their sum in units of
// 2^-1074, and the sum of their squares in units of 2^-2148. Limb i of a sum counts 2^(32 i) units, and its spare bits
// let carries wait. For 1, 3 and 5, n = 3, the sum is 9 and the squares are 35: the variance is (3 × 35 - 9²) / (3 × 2).
import { get, getInt, isValid, putBit, set } from './lib/memory';

const SUM_LIMBS = 70;
const SQUARE_LIMBS = 2 * SUM_LIMBS;
const LOWEST_EXPONENT = -1074;
const LIMB_MASK: u64 = 0xffffffff;

const COUNT = 0;
const NOT_FINITE = 1;
const SUM = 2;
const SQUARES = SUM + SUM_LIMBS;
const WORDS = SQUARES + SQUARE_LIMBS;

const moments = memory.data(WORDS * 8, 8);
const magnitude = memory.data(SUM_LIMBS * 8, 8);
const spread = memory.data((SQUARE_LIMBS + 4) * 8, 8);
/** Only the sum's limbs from `low` up to `high`, and the squares' at twice those, may be other than 0. */
let low = 0;
let high = SUM_LIMBS;

export function momentBytes(): i32 {
  return WORDS * 8;
}

function add(array: usize, index: i32, amount: i64): void {
  set<i64>(array, index, get<i64>(array, index) + amount);
}

/** Adds `sign` times the product of two limbs. */
function addProduct(array: usize, index: i32, a: u64, b: u64, sign: i64): void {
  const product = a * b;
  inline.always(add(array, index, sign * ((product & LIMB_MASK) as i64)));
  inline.always(add(array, index + 1, sign * ((product >> 32) as i64)));
}

/** Leaves each limb below the last in 32 bits. The last keeps the sign. */
function carry(array: usize, first: i32, end: i32): void {
  for (let i = first; i < end - 1; i++) {
    add(array, i + 1, get<i64>(array, i) >> 32);
    set<u64>(array, i, get<u64>(array, i) & LIMB_MASK);
  }
}

/** Starts from the moments in `summaries`. */
function start(summaries: usize, summaryCount: i32): void {
  set<i64>(moments, COUNT, 0);
  set<i64>(moments, NOT_FINITE, 0);
  for (let i = low; i < high; i++) set<i64>(moments, SUM + i, 0);
  for (let i = 2 * low; i < 2 * high; i++) set<i64>(moments, SQUARES + i, 0);
  low = summaryCount > 0 ? 0 : SUM_LIMBS;
  high = summaryCount > 0 ? SUM_LIMBS : 0;
  for (let i = 0; i < summaryCount * WORDS; i++) add(moments, i % WORDS, get<i64>(summaries, i));
}

/** Adds a row's value if `times` is 1, and takes it out if `times` is -1. */
function addRow(values: usize, validity: usize, row: i32, times: i64): void {
  if (!isValid(validity, row)) return;
  const value = get<f64>(values, row);
  add(moments, COUNT, times);
  if (!isFinite(value)) add(moments, NOT_FINITE, times);
  if (!isFinite(value) || value == 0) return;

  const bits = reinterpret<u64>(value);
  const exponent = ((bits >> 52) & 0x7ff) as i32;
  const digits = (bits & 0xfffffffffffff) | (((exponent != 0) as u64) << 52);
  const place = max(exponent, 1) - 1;
  const limb = place >> 5;
  const upper = digits >> ((32 - (place & 31)) as u64);
  const a = (digits << ((place & 31) as u64)) & LIMB_MASK;
  const b = upper & LIMB_MASK;
  const c = upper >> 32;
  const sign = value < 0 ? -times : times;
  add(moments, SUM + limb, sign * (a as i64));
  add(moments, SUM + limb + 1, sign * (b as i64));
  add(moments, SUM + limb + 2, sign * (c as i64));
  const at = SQUARES + 2 * limb;
  inline.always(addProduct(moments, at, a, a, times));
  inline.always(addProduct(moments, at + 1, a, b, 2 * times));
  inline.always(addProduct(moments, at + 2, a, c, 2 * times));
  inline.always(addProduct(moments, at + 2, b, b, times));
  inline.always(addProduct(moments, at + 3, b, c, 2 * times));
  inline.always(addProduct(moments, at + 4, c, c, times));
  low = min(low, limb);
  // Two more limbs than a value has hold the sum of any number of them.
  high = max(high, limb + 5);
}

function carryAll(): void {
  carry(moments, SUM + low, SUM + high);
  carry(moments, SQUARES + 2 * low, SQUARES + 2 * high);
}

/** Fills `spread` with the count times the squares, less the square of the sum. That is never negative. */
function findSpread(): void {
  carryAll();
  const sign: i64 = get<i64>(moments, SUM + high - 1) < 0 ? -1 : 1;
  for (let i = low; i < high; i++) set<i64>(magnitude, i, sign * get<i64>(moments, SUM + i));
  carry(magnitude, low, high);

  const count = get<u64>(moments, COUNT);
  for (let i = 2 * low; i < 2 * high + 4; i++) set<i64>(spread, i, 0);
  for (let i = 2 * low; i < 2 * high; i++) {
    addProduct(spread, i, get<u64>(moments, SQUARES + i), count & LIMB_MASK, 1);
    addProduct(spread, i + 1, get<u64>(moments, SQUARES + i), count >> 32, 1);
  }
  for (let i = low; i < high; i++) {
    const limb = get<u64>(magnitude, i);
    if (limb != 0) for (let j = low; j < high; j++) addProduct(spread, i + j, limb, get<u64>(magnitude, j), -1);
  }
  carry(spread, 2 * low, 2 * high + 4);
}

function spreadAt(limb: i32): u64 {
  return limb >= 2 * low ? get<u64>(spread, limb) : 0;
}

/** A deviation's root is taken before the exponent is put back, so that it cannot overflow where the variance would. */
function spreadOfMoments(isSample: bool, isVariance: bool): f64 {
  if (get<i64>(moments, NOT_FINITE) > 0) return NaN;
  if (low >= high) return 0;
  findSpread();
  let top = 2 * high + 3;
  while (top > 2 * low && spreadAt(top) == 0) top--;
  const leading =
    (((spreadAt(top) << 32) | spreadAt(top - 1)) as f64) + NativeMath.scalbn(spreadAt(top - 2) as f64, -32);
  const count = get<i64>(moments, COUNT) as f64;
  const variance = leading / (count * (isSample ? count - 1 : count));
  const exponent = 16 * (top - 1) + LOWEST_EXPONENT;
  return isVariance ? NativeMath.scalbn(variance, 2 * exponent) : NativeMath.scalbn(sqrt(variance), exponent);
}

/** Writes the moments of `values`. */
export function summarize(values: usize, validity: usize, count: i32, out: usize): void {
  start(0, 0);
  for (let row = 0; row < count; row++) addRow(values, validity, row, 1);
  carryAll();
  memory.copy(out, moments, WORDS * 8);
}

/** Each frame also holds the summarised values. One with too few leaves its bit in `outValidity` clear. */
export function spreads(
  values: usize,
  validity: usize,
  summaries: usize,
  summaryCount: i32,
  starts: usize,
  ends: usize,
  count: i32,
  isSample: bool,
  isVariance: bool,
  out: usize,
  outValidity: usize,
): void {
  const fewest: i64 = isSample ? 2 : 1;
  for (let i = 0, first = 0, next = 0; i < count; i++) {
    const from = getInt(starts, i);
    const end = getInt(ends, i);
    if (i > 0 && from == getInt(starts, i - 1) && end == getInt(ends, i - 1)) set<f64>(out, i, get<f64>(out, i - 1));
    else {
      if (i == 0 || from >= next) {
        start(summaries, summaryCount);
        first = next = from;
      }
      for (; first < from; first++) addRow(values, validity, first, -1);
      for (; next < end; next++) addRow(values, validity, next, 1);
      set<f64>(out, i, get<i64>(moments, COUNT) >= fewest ? spreadOfMoments(isSample, isVariance) : 0);
    }
    putBit(outValidity, i, get<i64>(moments, COUNT) >= fewest);
  }
}
