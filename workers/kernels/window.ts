// Positions in a sorted table, and the ranks that follow from them. Positions are float64, which is exact up to 2^53
// rows. `first` is the position of a run's first row, and a span is a pair of arrays: where each row's starts and ends.
import { get, set, setInt } from './lib/memory';
import { fillSequence } from './lib/sequence';

/** Each row's span among those that `flag` opens. The first began at `start`, and the last goes on to `end`. */
export function findSpans(
  flags: usize,
  flag: i32,
  count: i32,
  first: f64,
  start: f64,
  end: f64,
  starts: usize,
  ends: usize,
): void {
  for (let i = 0; i < count; i++) {
    start = select<f64>(first + i, start, (load<u8>(flags + i) & flag) != 0);
    set<f64>(starts, i, start);
  }
  for (let i = count - 1; i >= 0; i--) {
    set<f64>(ends, i, end);
    end = select<f64>(first + i, end, (load<u8>(flags + i) & flag) != 0);
  }
}

/** A bit for each of the 16 rows from `row` on that has `flag`, and is before `end`. */
function flaggedFrom(flags: usize, flag: i32, row: i32, end: i32): i32 {
  const lacking = i8x16.bitmask(i8x16.eq(v128.and(v128.load(flags + row), i8x16.splat(flag as i8)), i8x16.splat(0)));
  return ~lacking & ((1 << min(16, end - row)) - 1);
}

/** The first row that has `flag`, or `count`. */
export function firstFlagged(flags: usize, flag: i32, count: i32): i32 {
  for (let row = 0; row < count; row += 16) {
    const bits = inline.always(flaggedFrom(flags, flag, row, count));
    if (bits != 0) return row + ctz(bits);
  }
  return count;
}

/** The last row that has `flag`, or -1. */
export function lastFlagged(flags: usize, flag: i32, count: i32): i32 {
  for (let row = (count - 1) & -16; row >= 0; row -= 16) {
    const bits = inline.always(flaggedFrom(flags, flag, row, count));
    if (bits != 0) return row + 31 - clz(bits);
  }
  return -1;
}

export function countFlagged(flags: usize, flag: i32, start: i32, end: i32): i32 {
  let count = 0;
  for (let row = start; row < end; row += 16) count += popcnt(inline.always(flaggedFrom(flags, flag, row, end)));
  return count;
}

function clamp(value: f64, least: f64, most: f64): f64 {
  return value < least ? least : value > most ? most : value;
}

/** The positions `from`, `from + 1` and so on, each kept within its span. */
export function stepWithin(from: f64, starts: usize, ends: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++)
    set<f64>(out, i, inline.always(clamp(from + i, get<f64>(starts, i), get<f64>(ends, i))));
}

/** Each of `positions` moved by `distance`, and kept within its span. */
export function shiftWithin(positions: usize, distance: f64, starts: usize, ends: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    set<f64>(out, i, inline.always(clamp(get<f64>(positions, i) + distance, get<f64>(starts, i), get<f64>(ends, i))));
  }
}

/** Positions as int32 distances from `origin`. */
export function localize(positions: usize, origin: f64, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) setInt(out, i, (get<f64>(positions, i) - origin) as i32);
}

/** Adding this to a smaller whole number leaves that number in the low bits, which is quicker than converting it. */
const TWO_TO_52: f64 = 0x10000000000000;

/** Two distances from the start of a group, as int64 that count from 1. */
function fromOne(distances: v128): v128 {
  return i64x2.sub(f64x2.add(distances, f64x2.splat(TWO_TO_52)), i64x2.splat(reinterpret<i64>(TWO_TO_52) - 1));
}

/** With `groupStarts` at address 0, the whole table is one group. */
export function rowNumber(first: f64, groupStarts: usize, count: i32, out: usize): void {
  if (groupStarts == 0) {
    fillSequence(out, count, (first as i64) + 1, 1);
    return;
  }
  let positions = f64x2(first, first + 1);
  for (let at = 0; at < count << 3; at += 16) {
    v128.store(out + at, inline.always(fromOne(f64x2.sub(positions, v128.load(groupStarts + at)))));
    positions = f64x2.add(positions, f64x2.splat(2));
  }
}

export function rank(peerStarts: usize, groupStarts: usize, count: i32, out: usize): void {
  for (let at = 0; at < count << 3; at += 16)
    v128.store(out + at, inline.always(fromOne(f64x2.sub(v128.load(peerStarts + at), v128.load(groupStarts + at)))));
}

export function denseRank(
  first: f64,
  firstRank: f64,
  peerStarts: usize,
  groupStarts: usize,
  count: i32,
  out: usize,
): void {
  let current = firstRank as i64;
  for (let i = 0; i < count; i++) {
    if (i > 0)
      current = get<f64>(groupStarts, i) == first + i ? 1 : current + ((get<f64>(peerStarts, i) == first + i) as i64);
    set<i64>(out, i, current);
  }
}

/** How far into its group each position is, as a share of the group's rows less `excluded`; 0 if that leaves none. */
export function shareOfGroup(
  positions: usize,
  excluded: f64,
  groupStarts: usize,
  groupEnds: usize,
  count: i32,
  out: usize,
): void {
  for (let i = 0; i < count; i++) {
    const start = get<f64>(groupStarts, i);
    const rows = get<f64>(groupEnds, i) - start - excluded;
    set<f64>(out, i, rows > 0 ? (get<f64>(positions, i) - start) / rows : 0);
  }
}

/** The first `rows % buckets` buckets have one row more. */
export function ntile(first: f64, buckets: i64, groupStarts: usize, groupEnds: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const row = (first + i - get<f64>(groupStarts, i)) as i64;
    const rows = (get<f64>(groupEnds, i) - get<f64>(groupStarts, i)) as i64;
    const size = rows / buckets;
    const larger = rows - size * buckets;
    set<i64>(out, i, 1 + (row < larger * (size + 1) ? row / (size + 1) : (row - larger) / size));
  }
}

/** Adds `distance` to integers of 8 or 16 bytes, giving 16 bytes, so that no key can overflow. */
export function shiftIntegers(values: usize, width: i32, signed: bool, distance: i64, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const low = load<u64>(values + i * width);
    const high: i64 = width == 16 ? load<i64>(values + i * width, 8) : signed ? (low as i64) >> 63 : 0;
    const sum = low + (distance as u64);
    set<u64>(out, 2 * i, sum);
    set<i64>(out, 2 * i + 1, high + (distance >> 63) + ((sum < low) as i64));
  }
}
