// Loops over rows that lie in any order, each with its group's dense number in the int32 array `numbers`.
// What is kept for each group is an array by that number, which starts zeroed unless it says otherwise.
import { compareKeys } from './lib/keys';
import { get, getInt, isValid, set, setInt } from './lib/memory';

/** Numbers are given in order of first appearance, so the row that has the next one opens its group. */
export function findFirstRows(numbers: usize, groups: i32, out: usize): void {
  for (let row = 0, group = 0; group < groups; group++) {
    const wanted = i32x4.splat(group);
    while (!v128.any_true(i32x4.eq(v128.load(numbers + (row << 2)), wanted))) row += 4;
    row += ctz(i32x4.bitmask(i32x4.eq(v128.load(numbers + (row << 2)), wanted)));
    setInt(out, group, row);
  }
}

/** Counts each group's valid rows, as int32. */
export function countRows(numbers: usize, validity: usize, count: i32, sizes: usize): void {
  for (let row = 0; row < count; row++) {
    const group = getInt(numbers, row);
    setInt(sizes, group, getInt(sizes, group) + (inline.always(isValid(validity, row)) as i32));
  }
}

/** Adds each row's int32 size to its group's float64 total, and writes what the total was before. */
export function addSizes(numbers: usize, sizes: usize, count: i32, totals: usize, before: usize): void {
  for (let row = 0; row < count; row++) {
    const group = getInt(numbers, row);
    const total = get<f64>(totals, group);
    set<f64>(before, row, total);
    set<f64>(totals, group, total + getInt(sizes, row));
  }
}

/** A counting sort. `cursors` say where each group starts, and end up where it ends. */
export function listRows(numbers: usize, count: i32, cursors: usize, out: usize): void {
  for (let row = 0; row < count; row++) {
    const group = getInt(numbers, row);
    const at = getInt(cursors, group);
    setInt(out, at, row);
    setInt(cursors, group, at + 1);
  }
}

/** Gives each row its group's int64 in `next`, which starts at its float64 in `firsts` and goes up by `step`. */
export function countUp(
  numbers: usize,
  count: i32,
  firsts: usize,
  groups: i32,
  step: i32,
  next: usize,
  out: usize,
): void {
  for (let group = 0; group < groups; group++) set<i64>(next, group, get<f64>(firsts, group) as i64);
  for (let row = 0; row < count; row++) {
    const group = getInt(numbers, row);
    const value = get<i64>(next, group);
    set<i64>(out, row, value);
    set<i64>(next, group, value + step);
  }
}

/** Adds int64 values into sums of 32 bytes, of which 16 are enough until the sign is extended at the end. */
export function addIntegers(
  numbers: usize,
  values: usize,
  validity: usize,
  count: i32,
  groups: i32,
  sums: usize,
): void {
  for (let row = 0; row < count; row++) {
    if (!inline.always(isValid(validity, row))) continue;
    const at = sums + (getInt(numbers, row) << 5);
    const value = get<i64>(values, row);
    const low = load<u64>(at) + (value as u64);
    store<u64>(at, low);
    store<i64>(at, load<i64>(at, 8) + (value >> 63) + ((low < (value as u64)) as i64), 8);
  }
  for (let group = 0; group < groups; group++) {
    const at = sums + (group << 5);
    v128.store(at, i64x2.splat(load<i64>(at, 8) >> 63), 16);
  }
}

/** Each group's valid row with the least key, the first among equals. `picks` start at -1. */
export function pickLeast(
  numbers: usize,
  keys: usize,
  offsets: usize,
  width: i32,
  validity: usize,
  count: i32,
  picks: usize,
): void {
  for (let row = 0; row < count; row++) {
    if (!inline.always(isValid(validity, row))) continue;
    const group = getInt(numbers, row);
    const best = getInt(picks, group);
    if (best < 0 || inline.always(compareKeys(keys, offsets, row, keys, offsets, best, width)) < 0)
      setInt(picks, group, row);
  }
}

/** Sets the number of each row that is not valid to -1. */
export function forgetNulls(numbers: usize, validity: usize, count: i32): void {
  for (let row = 0; row < count; row++) if (!isValid(validity, row)) setInt(numbers, row, -1);
}

// In a join, the numbers are those of the right side's keys, or -1 for a left row that matches none. The right rows
// of group g are `rows[starts[g]]` up to `rows[starts[g + 1]]`. With `outer`, a row with no match makes one pair.

/** How many left rows have a match. */
export function countMatched(numbers: usize, count: i32): i32 {
  let missing = i32x4.splat(0);
  let row = 0;
  for (; row + 4 <= count; row += 4) missing = i32x4.add(missing, i32x4.shr_u(v128.load(numbers + (row << 2)), 31));
  let matched = row - i32x4.extract_lane(missing, 0) - i32x4.extract_lane(missing, 1);
  matched -= i32x4.extract_lane(missing, 2) + i32x4.extract_lane(missing, 3);
  for (; row < count; row++) matched += (getInt(numbers, row) >= 0) as i32;
  return matched;
}

/** Counts the pairs, and sets a byte in `matched` for each group that is in one. */
export function countPairs(numbers: usize, count: i32, starts: usize, outer: bool, matched: usize): f64 {
  let pairs: i64 = 0;
  for (let row = 0; row < count; row++) {
    const group = getInt(numbers, row);
    if (group < 0) pairs += outer as i64;
    else {
      pairs += getInt(starts, group + 1) - getInt(starts, group);
      store<u8>(matched + group, 1);
    }
  }
  return pairs as f64;
}

/** Lists `wanted` pairs after the first `skipped`. Returns whether pair i has left row i, for every i. */
export function listPairs(
  numbers: usize,
  starts: usize,
  rows: usize,
  outer: bool,
  skipped: f64,
  wanted: i32,
  lefts: usize,
  rights: usize,
): bool {
  let toSkip = skipped as i64;
  let moved = 0;
  for (let row = 0, found = 0; found < wanted; row++) {
    const group = getInt(numbers, row);
    let at = group < 0 ? 0 : getInt(starts, group);
    const end = group < 0 ? (outer as i32) : getInt(starts, group + 1);
    if (toSkip > 0) {
      const passed = min<i64>(toSkip, end - at);
      toSkip -= passed;
      at += passed as i32;
    }
    for (; at < end && found < wanted; at++, found++) {
      setInt(lefts, found, row);
      setInt(rights, found, group < 0 ? -1 : getInt(rows, at));
      moved |= row ^ found;
    }
  }
  return moved == 0;
}
