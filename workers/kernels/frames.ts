// Aggregates over frames. Frame i is rows `starts[i]` up to `ends[i]`, both int32, and neither ever goes back.
// So each row enters and leaves once, and the cost does not grow with a frame's width.
import { addToSum, clearSum, roundedSum, writeTerms } from './lib/exact-sum';
import { compareKeys, keyWord } from './lib/keys';
import { get, getInt, isValid, set, setInt } from './lib/memory';

function valueOrZero(values: usize, validity: usize, row: i32): f64 {
  return inline.always(isValid(validity, row)) ? get<f64>(values, row) : 0;
}

/** Adds from left to right, as Spark does. For frames that grow from the start of their group. */
export function runningFloats(
  values: usize,
  validity: usize,
  starts: usize,
  ends: usize,
  count: i32,
  out: usize,
): void {
  let sum: f64 = 0;
  for (let i = 0, start = -1, next = 0; i < count; i++) {
    if (getInt(starts, i) != start) {
      start = getInt(starts, i);
      next = start;
      sum = 0;
    }
    for (; next < getInt(ends, i); next++) sum += inline.always(valueOrZero(values, validity, next));
    set<f64>(out, i, sum);
  }
}

/** A frame of up to `narrow` rows is added afresh from left to right, as Spark does. A wider one is summed exactly. */
export function slidingFloats(
  values: usize,
  validity: usize,
  starts: usize,
  ends: usize,
  count: i32,
  narrow: i32,
  out: usize,
): void {
  for (let i = 0, first = 0, next = 0; i < count; i++) {
    const start = getInt(starts, i);
    const end = getInt(ends, i);
    if (end - start <= narrow) {
      let sum: f64 = 0;
      for (let row = start; row < end; row++) sum += inline.always(valueOrZero(values, validity, row));
      set<f64>(out, i, sum);
      continue;
    }
    if (start >= next) {
      clearSum();
      first = start;
      next = start;
    }
    for (; first < start; first++) addToSum(inline.always(valueOrZero(values, validity, first)), -1);
    for (; next < end; next++) addToSum(inline.always(valueOrZero(values, validity, next)), 1);
    set<f64>(out, i, roundedSum());
  }
}

/** Writes a few doubles that have the same exact sum as `values`. Returns how many, or -1 if there are none such. */
export function condenseFloats(values: usize, validity: usize, count: i32, out: usize): i32 {
  clearSum();
  for (let row = 0; row < count; row++) addToSum(valueOrZero(values, validity, row), 1);
  return writeTerms(out);
}

// An integer sum is kept in 192 bits, which no sum of 2^53 decimals can overflow, and is written in 256.
let sum0: u64 = 0;
let sum1: u64 = 0;
let sum2: u64 = 0;

/** `flip` is all ones to subtract: that adds the complement and one. */
function addInteger(at: usize, width: i32, flip: u64): void {
  const a = load<u64>(at) ^ flip;
  const b = width > 8 ? load<u64>(at, 8) ^ flip : (((a as i64) >> 63) as u64);
  const c = width > 16 ? load<u64>(at, 16) ^ flip : (((b as i64) >> 63) as u64);
  const low = sum0 + a;
  const lowWithOne = low + (flip & 1);
  const carry = ((low < a) as u64) | ((lowWithOne < low) as u64);
  const middle = sum1 + b;
  sum0 = lowWithOne;
  sum1 = middle + carry;
  sum2 += c + (((middle < b) as u64) | ((sum1 < middle) as u64));
}

/** A frame that gains this many rows at once takes them in pairs. */
const MANY_ROWS = 32;
const PARTIAL_SUM = memory.data(16, 16);

/** Adds an even `count` of int64. Their upper and lower halves are summed apart, so that neither sum can overflow. */
function addPairs(at: usize, count: i32): void {
  const lowHalves = i64x2.splat(0xffffffff);
  let lows = i64x2.splat(0);
  let highs = lows;
  const end = at + (count << 3);
  do {
    const pair = v128.load(at);
    lows = i64x2.add(lows, v128.and(pair, lowHalves));
    highs = i64x2.add(highs, i64x2.extend_low_i32x4_s(i32x4.shuffle(pair, pair, 1, 3, 1, 3)));
    at += 16;
  } while (at < end);
  store<i64>(PARTIAL_SUM, i64x2.extract_lane(lows, 0) + i64x2.extract_lane(lows, 1));
  addInteger(PARTIAL_SUM, 8, 0);
  const high = i64x2.extract_lane(highs, 0) + i64x2.extract_lane(highs, 1);
  store<i64>(PARTIAL_SUM, high << 32);
  store<i64>(PARTIAL_SUM, high >> 32, 8);
  addInteger(PARTIAL_SUM, 16, 0);
}

/** Sums signed integers of 8, 16 or 32 bytes. Every frame also holds the `extraCount` 32-byte integers at `extra`. */
export function sumIntegers(
  values: usize,
  width: i32,
  validity: usize,
  extra: usize,
  extraCount: i32,
  starts: usize,
  ends: usize,
  count: i32,
  out: usize,
): void {
  sum0 = 0;
  sum1 = 0;
  sum2 = 0;
  for (let i = 0; i < extraCount; i++) addInteger(extra + (i << 5), 32, 0);
  for (let i = 0, first = 0, next = 0; i < count; i++) {
    const end = getInt(ends, i);
    if (end - next >= MANY_ROWS && width == 8 && validity == 0) {
      const paired = (end - next) & ~1;
      addPairs(values + (next << 3), paired);
      next += paired;
    }
    for (; next < end; next++) {
      if (inline.always(isValid(validity, next))) inline.always(addInteger(values + next * width, width, 0));
    }
    for (const start = getInt(starts, i); first < start; first++) {
      if (inline.always(isValid(validity, first)))
        inline.always(addInteger(values + first * width, width, u64.MAX_VALUE));
    }
    const at = out + (i << 5);
    store<u64>(at, sum0);
    store<u64>(at, sum1, 8);
    store<u64>(at, sum2, 16);
    store<i64>(at, (sum2 as i64) >> 63, 24);
  }
}

/**
 * Cuts 32-byte sums down to `width` bytes. A sum may be at most `limit`, given in two halves, and at least `-limit`,
 * or with `oneLower` one less. Returns the first that is not, or -1.
 */
export function narrowSums(
  sums: usize,
  count: i32,
  limitLow: u64,
  limitHigh: u64,
  oneLower: bool,
  width: i32,
  out: usize,
): i32 {
  for (let i = 0; i < count; i++) {
    const at = sums + (i << 5);
    const sign = load<u64>(at, 24);
    // For a negative sum, this is its size less one.
    const low = load<u64>(at) ^ sign;
    const high = load<u64>(at, 8) ^ sign;
    const atLimit = low == limitLow && (sign == 0 || oneLower);
    if (load<u64>(at, 16) != sign || high > limitHigh || (high == limitHigh && low >= limitLow && !atLimit)) return i;
    v128.store(out + i * width, v128.load(at));
  }
  return -1;
}

export function sumsToFloats(sums: usize, count: i32, out: usize): void {
  const limb = u64.MAX_VALUE as f64;
  for (let i = 0; i < count; i++) {
    const at = sums + (i << 5);
    const low = load<i64>(at);
    // With the low limb read as signed, a sum that fits it converts in one exact step.
    set<f64>(out, i, ((load<i64>(at, 8) - (low >> 63)) as f64) * limb + (low as f64));
  }
}

/** `leastRows` for one frame of short keys, which is what aggregating a whole table comes to. */
function leastWord(keys: usize, width: i32, validity: usize, start: i32, end: i32): i32 {
  let best = -1;
  let least = u64.MAX_VALUE;
  for (let row = end - 1; row >= start; row--) {
    const word = inline.always(keyWord(keys, 0, width, row, 0));
    if (word > least || !inline.always(isValid(validity, row))) continue;
    least = word;
    best = row;
  }
  return best;
}

/**
 * The row with the least key in each frame, the first among equals, or -1 if it has no valid row.
 * `queue` has room for every row, and holds those that no later row has beaten yet.
 */
export function leastRows(
  keys: usize,
  offsets: usize,
  width: i32,
  validity: usize,
  starts: usize,
  ends: usize,
  count: i32,
  queue: usize,
  out: usize,
): void {
  if (count == 1 && offsets == 0 && width <= 8) {
    setInt(out, 0, leastWord(keys, width, validity, getInt(starts, 0), getInt(ends, 0)));
    return;
  }
  const lastStart = getInt(starts, count - 1);
  for (let i = 0, head = 0, tail = 0, next = 0; i < count; i++) {
    for (const end = getInt(ends, i); next < end; next++) {
      if (!inline.always(isValid(validity, next))) continue;
      while (
        tail > head &&
        inline.always(compareKeys(keys, offsets, next, keys, offsets, getInt(queue, tail - 1), width)) < 0
      )
        tail--;
      // A row that loses to one that never leaves can never be the least.
      if (tail == head || getInt(queue, tail - 1) < lastStart) setInt(queue, tail++, next);
    }
    while (head < tail && getInt(queue, head) < getInt(starts, i)) head++;
    setInt(out, i, head < tail ? getInt(queue, head) : -1);
  }
}

/** Writes how many valid rows come before each row, `count + 1` numbers in all, and lists those rows. */
export function listValid(validity: usize, count: i32, before: usize, rows: usize): void {
  let found = 0;
  for (let row = 0; row < count; row++) {
    setInt(before, row, found);
    setInt(rows, found, row);
    found += inline.always(isValid(validity, row)) as i32;
  }
  setInt(before, count, found);
}
