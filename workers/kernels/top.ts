// Finds the rows that may be among the first few in key order, without sorting them. Keys are as in keys.ts.
//
// Within groups, a key stands for its first 16 bytes, read as two words. Keys that differ only after them seem to tie,
// which keeps more rows and never fewer.
//
//   leaders   for each group, the `most` least keys so far, greatest first, 16 bytes each. They start as all ones.
//   cutoffs   for each group, the first word of its first leader. These are few enough to stay in the cache.
//   entrants  the rows that were no greater than their group's first leader when they came, in row order, 24 bytes
//             each: the key, the group, and the row's position.
import { compareKeys, keyLength, keyStart } from './lib/keys';
import { get, getInt, set, setInt } from './lib/memory';

const KEY_BYTES = 16;
const GROUP_AT = 16;
const POSITION_AT = 20;
const ENTRANT_BYTES = 24;

// Numbered as in core/top.ts.
const ROW_NUMBER = 0;
const DENSE_RANK = 2;

/** Lists the rows whose keys are less than that of row `bound`, or equal to it up to row `lastTie`. Returns how many. */
export function rowsUpTo(
  bytes: usize,
  offsets: usize,
  width: i32,
  count: i32,
  bound: i32,
  lastTie: i32,
  out: usize,
): i32 {
  // No key is a prefix of another, so the bytes after a short key decide nothing unless it equals the bound.
  const boundLength = keyLength(offsets, width, bound);
  const least = wordAt(keyStart(bytes, offsets, width, bound), boundLength);
  const greatest = boundLength >= 8 ? least : least | (u64.MAX_VALUE >> ((8 * boundLength) as u64));
  let found = 0;
  for (let row = 0; row < count; row++) {
    if (offsets == 0) row = skipAbove(bytes, width, row, count, greatest);
    if (row == count) break;
    const word = inline.always(wordAt(inline.always(keyStart(bytes, offsets, width, row)), 8));
    if (word > greatest) continue;
    if (word >= least) {
      const order = boundLength <= 8 ? 0 : compareKeys(bytes, offsets, row, bytes, offsets, bound, width);
      if (order > 0 || (order == 0 && row > lastTie)) continue;
    }
    setInt(out, found++, row);
  }
  return found;
}

/** The first row from `row` on whose key starts with a word of at most `greatest`, or else `count`. */
function skipAbove(bytes: usize, width: i32, row: i32, count: i32, greatest: u64): i32 {
  for (let key = bytes + row * width; row < count && inline.always(wordAt(key, 8)) > greatest; key += width) row++;
  return row;
}

/** The first 8 of `length` bytes, as a number that compares like them. */
function wordAt(key: usize, length: i32): u64 {
  const word = inline.always(bswap<u64>(load<u64>(key)));
  return length >= 8 ? word : word & ~(u64.MAX_VALUE >> ((8 * length) as u64));
}

/** A bit for each of the four values at `at` that is greater than `bound`, or if `descending` less. NaN is neither. */
function beyond<T>(at: usize, bound: v128, descending: bool): i32 {
  const first = v128.load(at);
  const lanes = descending ? v128.lt<T>(first, bound) : v128.gt<T>(first, bound);
  if (sizeof<T>() == 4) return i32x4.bitmask(lanes);
  const second = v128.load(at, 16);
  return (
    i64x2.bitmask(lanes) | (i64x2.bitmask(descending ? v128.lt<T>(second, bound) : v128.gt<T>(second, bound)) << 2)
  );
}

function valuesUpToAs<T>(values: usize, validity: usize, count: i32, bound: i32, descending: bool, out: usize): i32 {
  const bounds = v128.splat<T>(get<T>(values, bound));
  let found = 0;
  for (let first = 0; first < count; first += 4) {
    let dropped = inline.always(beyond<T>(values + (first << alignof<T>()), bounds, descending));
    if (validity != 0) dropped &= (load<u8>(validity + (first >> 3)) as i32) >> (first & 4);
    for (let kept = ~dropped & 15; kept != 0; kept &= kept - 1) {
      if (first + ctz(kept) < count) setInt(out, found++, first + ctz(kept));
    }
  }
  return found;
}

/**
 * Lists the rows whose values do not come after that of row `bound`, which has one, with every null and NaN. The values
 * are signed integers of 4 or 8 bytes, or float64. Returns how many rows there are.
 */
export function valuesUpTo(
  values: usize,
  width: i32,
  areFloats: bool,
  validity: usize,
  count: i32,
  bound: i32,
  descending: bool,
  out: usize,
): i32 {
  if (areFloats) return valuesUpToAs<f64>(values, validity, count, bound, descending, out);
  if (width == 8) return valuesUpToAs<i64>(values, validity, count, bound, descending, out);
  return valuesUpToAs<i32>(values, validity, count, bound, descending, out);
}

function isAbove(high: u64, low: u64, key: usize): bool {
  return high > load<u64>(key) || (high == load<u64>(key) && low > load<u64>(key, 8));
}

function isBelow(high: u64, low: u64, key: usize): bool {
  return high < load<u64>(key) || (high == load<u64>(key) && low < load<u64>(key, 8));
}

function isLeader(high: u64, low: u64, first: usize, last: usize): bool {
  let at = first;
  while (at < last && inline.always(isBelow(high, low, at))) at += KEY_BYTES;
  return high == load<u64>(at) && low == load<u64>(at, 8);
}

/** Drops the first leader, and puts the key in its place among the others. */
function promote(high: u64, low: u64, first: usize, last: usize): void {
  let at = first;
  for (; at < last && inline.always(isBelow(high, low, at + KEY_BYTES)); at += KEY_BYTES)
    v128.store(at, v128.load(at, KEY_BYTES));
  store<u64>(at, high);
  store<u64>(at, low, 8);
}

/** Lists the rows that are not above their group's cutoff, and returns how many. No branch depends on a key. */
export function rowsWithinCutoffs(
  bytes: usize,
  offsets: usize,
  width: i32,
  groups: usize,
  count: i32,
  cutoffs: usize,
  out: usize,
): i32 {
  let found = 0;
  if (offsets == 0) {
    const mask = width >= 8 ? u64.MAX_VALUE : ~(u64.MAX_VALUE >> ((8 * width) as u64));
    for (let row = 0; row < count; row++, bytes += width) {
      setInt(out, found, row);
      found += ((inline.always(wordAt(bytes, 8)) & mask) <= get<u64>(cutoffs, getInt(groups, row))) as i32;
    }
    return found;
  }
  for (let row = 0; row < count; row++) {
    const word = inline.always(wordAt(bytes + getInt(offsets, row), inline.always(keyLength(offsets, width, row))));
    setInt(out, found, row);
    found += (word <= get<u64>(cutoffs, getInt(groups, row))) as i32;
  }
  return found;
}

/** Sets each of `rows` against its group's leaders. `entrants` needs room for them all. Returns how many it then holds. */
export function enterRows(
  bytes: usize,
  offsets: usize,
  width: i32,
  groups: usize,
  rows: usize,
  count: i32,
  firstPosition: i32,
  ranking: i32,
  most: i32,
  leaders: usize,
  cutoffs: usize,
  entrants: usize,
  entered: i32,
): i32 {
  for (let i = 0; i < count; i++) {
    const row = getInt(rows, i);
    const group = getInt(groups, row);
    const first = leaders + group * most * KEY_BYTES;
    const key = inline.always(keyStart(bytes, offsets, width, row));
    const length = inline.always(keyLength(offsets, width, row));
    const high = inline.always(wordAt(key, length));
    const low = length > 8 ? inline.always(wordAt(key + 8, length - 8)) : 0;
    if (inline.always(isBelow(high, low, first))) {
      const last = first + (most - 1) * KEY_BYTES;
      if (ranking != DENSE_RANK || !isLeader(high, low, first, last)) inline.always(promote(high, low, first, last));
      set<u64>(cutoffs, group, load<u64>(first));
    } else if (inline.always(isAbove(high, low, first)) || (ranking == ROW_NUMBER && length < KEY_BYTES)) {
      // A short key that seems to tie really does, and then the earlier row has the lower number.
      continue;
    }
    const entrant = entrants + entered++ * ENTRANT_BYTES;
    store<u64>(entrant, high);
    store<u64>(entrant, low, 8);
    store<i32>(entrant, group, GROUP_AT);
    store<i32>(entrant, firstPosition + row, POSITION_AT);
  }
  return entered;
}

/** Removes the entrants that later rows have beaten, and returns how many are left. */
export function dropBeaten(most: i32, leaders: usize, entrants: usize, entered: i32): i32 {
  let kept = 0;
  for (let i = 0; i < entered; i++) {
    const from = entrants + i * ENTRANT_BYTES;
    const first = leaders + load<i32>(from, GROUP_AT) * most * KEY_BYTES;
    if (inline.always(isAbove(load<u64>(from), load<u64>(from, 8), first))) continue;
    const to = entrants + kept++ * ENTRANT_BYTES;
    v128.store(to, v128.load(from));
    store<u64>(to, load<u64>(from, GROUP_AT), GROUP_AT);
  }
  return kept;
}

/** Lists the entrants from `next` on whose positions are from `start` up to `end`, as rows. Returns how many. */
export function listEntrants(entrants: usize, next: i32, entered: i32, start: i32, end: i32, out: usize): i32 {
  let found = 0;
  for (; next < entered; next++) {
    const position = load<i32>(entrants + next * ENTRANT_BYTES, POSITION_AT);
    if (position >= end) break;
    setInt(out, found++, position - start);
  }
  return found;
}
