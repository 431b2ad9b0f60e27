// Finds the rows that may be among the first few of their group, without sorting them. Keys are as in keys.ts.
//
// A key stands for its first 16 bytes, read as two words. Keys that differ only after them seem to tie, which keeps
// more rows and never fewer.
//
//   leaders   for each group, a heap of the `most` least keys so far, 16 bytes each, with the greatest first. They
//             start as all ones.
//   cutoffs   for each group, the greatest first word that may still enter. These are few enough to stay in the cache.
//   entrants  the rows that were no greater than their group's first leader when they came, in the order that they
//             came, 24 bytes each: the key, the group, and the row's position.
import { swapBytes } from './lib/bytes';
import { keyLength, keyStart } from './lib/keys';
import { get, getInt, set, setInt } from './lib/memory';

const KEY_BYTES = 16;
const GROUP_AT = 16;
const POSITION_AT = 20;
const ENTRANT_BYTES = 24;

// Numbered as in core/top.ts.
const ROW_NUMBER = 0;
const DENSE_RANK = 2;

const ZEROS = memory.data(8);
const REVERSAL = memory.data<u8>([7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8]);

/** The first 8 of `length` bytes, as a number that compares like them. Fewer are padded with ones. */
function wordAt(key: usize, length: i32): u64 {
  const padding = select<u64>(0, u64.MAX_VALUE >> ((8 * length) as u64), length >= 8);
  return inline.always(swapBytes(load<u64>(key))) | padding;
}

function isAbove(high: u64, low: u64, key: usize): bool {
  return high > load<u64>(key) || (high == load<u64>(key) && low > load<u64>(key, 8));
}

function isBelow(high: u64, low: u64, key: usize): bool {
  return high < load<u64>(key) || (high == load<u64>(key) && low < load<u64>(key, 8));
}

function isLeader(high: u64, low: u64, heap: usize, most: i32): bool {
  for (let at = heap; at < heap + most * KEY_BYTES; at += KEY_BYTES)
    if (high == load<u64>(at) && low == load<u64>(at, 8)) return true;
  return false;
}

/** Drops the first leader, and lets the key sink to its place among the others. */
function promote(high: u64, low: u64, heap: usize, most: i32): void {
  const end = heap + most * KEY_BYTES;
  let at = heap;
  for (let child = heap + KEY_BYTES; child < end; child = at + (at - heap) + KEY_BYTES) {
    const sibling = child + KEY_BYTES;
    if (sibling < end) {
      const isLess = (load<u64>(child) < load<u64>(sibling)) as i32;
      const isTied = load<u64>(child) == load<u64>(sibling);
      child += KEY_BYTES * select<i32>((load<u64>(child, 8) < load<u64>(sibling, 8)) as i32, isLess, isTied);
    }
    if (!inline.always(isBelow(high, low, child))) break;
    v128.store(at, v128.load(child));
    at = child;
  }
  store<u64>(at, high);
  store<u64>(at, low, 8);
}

/** Lists the rows that are not above their group's cutoff, and returns how many. */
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
  let row = 0;
  if (offsets == 0) {
    // This is `wordAt` for two keys, with their top bits flipped because SIMD compares only signed words.
    const reversal = v128.load(REVERSAL);
    const padding = i64x2.splat(inline.always(wordAt(ZEROS, width)));
    const signs = i64x2.splat(i64.MIN_VALUE);
    for (; row + 32 <= count; row += 32) {
      let above = 0;
      let i = 0;
      do {
        const key = bytes + (row + i) * width;
        const group = groups + ((row + i) << 2);
        const keys = v128.load64_lane(key + width, v128.load64_zero(key), 1);
        const words = v128.or(i8x16.swizzle(keys, reversal), padding);
        const first = v128.load64_zero(cutoffs + (load<i32>(group) << 3));
        const limits = v128.load64_lane(cutoffs + (load<i32>(group, 4) << 3), first, 1);
        above |= i64x2.bitmask(i64x2.gt_s(v128.xor(words, signs), v128.xor(limits, signs))) << i;
        i += 2;
      } while (i < 32);
      for (let within = ~above; within != 0; within &= within - 1) setInt(out, found++, row + ctz(within));
    }
  }
  for (; row < count; row++) {
    const key = inline.always(keyStart(bytes, offsets, width, row));
    const word = inline.always(wordAt(key, inline.always(keyLength(offsets, width, row))));
    setInt(out, found, row);
    found += (word <= get<u64>(cutoffs, getInt(groups, row))) as i32;
  }
  return found;
}

/**
 * Sets each of `rows` against its group's leaders, from the last to the first if `backward`. `entrants` needs room for
 * them all. Returns how many it then holds.
 */
export function enterRows(
  bytes: usize,
  offsets: usize,
  width: i32,
  groups: usize,
  rows: usize,
  count: i32,
  backward: bool,
  firstPosition: i32,
  ranking: i32,
  most: i32,
  leaders: usize,
  cutoffs: usize,
  entrants: usize,
  entered: i32,
): i32 {
  // Of two rows that really tie, the earlier has the lower number.
  const tiesLose = ranking == ROW_NUMBER && !backward;
  for (let i = 0; i < count; i++) {
    const row = getInt(rows, backward ? count - 1 - i : i);
    const group = getInt(groups, row);
    const key = inline.always(keyStart(bytes, offsets, width, row));
    const length = inline.always(keyLength(offsets, width, row));
    const high = inline.always(wordAt(key, length));
    if (high > get<u64>(cutoffs, group)) continue;
    const low = length > 8 ? inline.always(wordAt(key + 8, length - 8)) : 0;
    const heap = leaders + group * most * KEY_BYTES;
    if (inline.always(isBelow(high, low, heap))) {
      if (ranking != DENSE_RANK || !isLeader(high, low, heap, most)) inline.always(promote(high, low, heap, most));
      // A short key is all in its first word. The second is 0, unless the group has too few leaders yet.
      const isDecided = tiesLose && offsets == 0 && width <= 8 && load<u64>(heap, 8) == 0 && load<u64>(heap) > 0;
      set<u64>(cutoffs, group, load<u64>(heap) - (isDecided as u64));
    } else if (inline.always(isAbove(high, low, heap))) continue;
    // A key of under 16 bytes that seems to tie really does, unless it is with the ones that leaders start as.
    else if (tiesLose && length < KEY_BYTES && (high & low) != u64.MAX_VALUE) continue;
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
