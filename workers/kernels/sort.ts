// The one sort: a stable radix sort of keys, which gives row numbers and moves no values.
//
// It looks at 16 bytes of every key, finds the range of values at each place, and packs as many places as fit into the
// 40 key bits of a word. So a byte that all keys share takes no bits, and a decimal digit takes four. Rows whose words
// agree are sorted again from the first place that did not fit.
import { compareKeys, keyLength, keyStart, leadingWords } from './lib/keys';
import { get, getInt, set, setInt } from './lib/memory';
import { ROW_BITS, ROW_MASK, sortWords } from './lib/radix';

const KEY_BITS = 64 - ROW_BITS;
const WINDOW = 16;
/** Up to this many rows are cheaper to compare than to pack. */
const VERY_FEW = 6;

/** 16 bytes of ones and 16 of zeros, from which masks of any length are read. */
const MASKS = memory.data<i64>([-1, -1, 0, 0]);
/** The bits that each place of the window takes. */
const PLACE_BITS = memory.data(WINDOW, 16);

function firstBytes(count: i32): v128 {
  return v128.load(MASKS + WINDOW - min(count, WINDOW));
}

function rowOf(words: usize, index: i32): i32 {
  return (get<u64>(words, index) & ROW_MASK) as i32;
}

/** A key's window. Past the end of a key of varying length it is zeros; past that of a fixed one it is never used. */
function windowOf(bytes: usize, offsets: usize, width: i32, row: i32, depth: i32): v128 {
  if (offsets == 0) return v128.load(bytes + row * width + depth);
  const start = getInt(offsets, row) + depth;
  return v128.and(v128.load(bytes + start), inline.always(firstBytes(getInt(offsets, row + 1) - start)));
}

/** The bits of `count` places from `first` on. */
function bitsOf(first: i32, count: i32): i32 {
  let bits = 0;
  for (let place = first; place < first + count; place++) bits += load<u8>(PLACE_BITS + place);
  return bits;
}

/** Fills in the words' key bits from `depth` on, and returns how many bytes they cover. */
function packKeys(bytes: usize, offsets: usize, width: i32, words: usize, count: i32, depth: i32): i32 {
  let lows = i8x16.splat(-1);
  let highs = i8x16.splat(0);
  for (let i = 0; i < count; i++) {
    const window = inline.always(windowOf(bytes, offsets, width, inline.always(rowOf(words, i)), depth));
    lows = i8x16.min_u(lows, window);
    highs = i8x16.max_u(highs, window);
  }

  v128.store(PLACE_BITS, i8x16.sub(highs, lows));
  const places = offsets == 0 ? min(WINDOW, width - depth) : WINDOW;
  // Rows that agree so far often repeat one key, and their words are then in order as they are.
  if (!v128.any_true(v128.and(v128.xor(highs, lows), firstBytes(places)))) return places;
  let covered = 0;
  for (let total = 0; covered < places; covered++) {
    const bits = 32 - clz<i32>(load<u8>(PLACE_BITS + covered));
    total += bits;
    if (total > KEY_BITS) break;
    store<u8>(PLACE_BITS + covered, bits);
  }
  const used = firstBytes(covered);
  v128.store(PLACE_BITS, v128.and(v128.load(PLACE_BITS), used));

  // Neighbours are joined in three rounds: each left one is scaled to clear the bits of its right one.
  const byteScales = i16x8(
    scale(1, 1) as i16,
    scale(3, 1) as i16,
    scale(5, 1) as i16,
    scale(7, 1) as i16,
    scale(9, 1) as i16,
    scale(11, 1) as i16,
    scale(13, 1) as i16,
    scale(15, 1) as i16,
  );
  const pairScales = i32x4(scale(2, 2), scale(6, 2), scale(10, 2), scale(14, 2));
  const shift0 = bitsOf(4, 12) as u64;
  const shift1 = bitsOf(8, 8) as u64;
  const shift2 = bitsOf(12, 4) as u64;
  // In a loop that tests first, V8 would make the scales and shifts afresh for each row.
  let i = 0;
  do {
    const row = inline.always(rowOf(words, i));
    const singles = v128.and(i8x16.sub(inline.always(windowOf(bytes, offsets, width, row, depth)), lows), used);
    const pairs = i16x8.add(i16x8.mul(i16x8.shr_u(i16x8.shl(singles, 8), 8), byteScales), i16x8.shr_u(singles, 8));
    const fours = i32x4.add(i32x4.mul(i32x4.shr_u(i32x4.shl(pairs, 16), 16), pairScales), i32x4.shr_u(pairs, 16));
    const key =
      ((i32x4.extract_lane(fours, 0) as u32 as u64) << shift0) |
      ((i32x4.extract_lane(fours, 1) as u32 as u64) << shift1) |
      ((i32x4.extract_lane(fours, 2) as u32 as u64) << shift2) |
      (i32x4.extract_lane(fours, 3) as u32 as u64);
    set<u64>(words, i, (key << ROW_BITS) | (row as u64));
  } while (++i < count);
  return covered;
}

function scale(first: i32, count: i32): i32 {
  return 1 << bitsOf(first, count);
}

function sortByComparing(bytes: usize, offsets: usize, width: i32, words: usize, count: i32): void {
  for (let i = 1; i < count; i++) {
    const row = rowOf(words, i);
    let place = i;
    for (; place > 0 && compareKeys(bytes, offsets, rowOf(words, place - 1), bytes, offsets, row, width) > 0; place--) {
      set<u64>(words, place, get<u64>(words, place - 1));
    }
    set<u64>(words, place, row as u64);
  }
}

/** Whether fixed-width keys agree from `depth` to their end, which is at most 8 bytes on. */
function endAlike(bytes: usize, width: i32, depth: i32, words: usize, count: i32): bool {
  const first = load<u64>(bytes + depth + inline.always(rowOf(words, 0)) * width);
  let differences: u64 = 0;
  for (let i = 1; i < count; i++)
    differences |= first ^ load<u64>(bytes + depth + inline.always(rowOf(words, i)) * width);
  return (differences & load<u64>(MASKS + WINDOW - (width - depth))) == 0;
}

function pushRange(top: usize, start: i32, count: i32, depth: i32): usize {
  setInt(top, 0, start);
  setInt(top, 1, count);
  setInt(top, 2, depth);
  return top + 12;
}

/**
 * Writes the rows in key order to `out`. `words` and `spare` hold 8 bytes a row, `pending` 6 bytes a row, and
 * `counters` 24 KiB. Ranges still to sort wait in `pending`, because a key may be too long to recurse on.
 */
export function sortKeys(
  bytes: usize,
  offsets: usize,
  width: i32,
  total: i32,
  words: usize,
  spare: usize,
  pending: usize,
  counters: usize,
  out: usize,
): void {
  // A short key fits a word as it is. Otherwise words start as bare row numbers.
  const isShort = offsets == 0 && 8 * width <= KEY_BITS;
  leadingWords(bytes, isShort ? width : 0, total, isShort ? width : 0, ROW_BITS / 8, 1, words);
  if (isShort) sortWords(words, spare, total, counters);
  let top = total > 1 && !isShort ? pushRange(pending, 0, total, 0) : pending;

  while (top > pending) {
    top -= 12;
    const start = getInt(top, 0);
    const count = getInt(top, 1);
    const range = words + (start << 3);
    if (count <= VERY_FEW) {
      sortByComparing(bytes, offsets, width, range, count);
      continue;
    }
    const depth = getInt(top, 2) + packKeys(bytes, offsets, width, range, count, getInt(top, 2));
    sortWords(range, spare, count, counters);

    if (offsets == 0 && depth == width) continue;
    for (let i = 1; i < count; i++) {
      const first = i - 1;
      const word = get<u64>(range, first);
      while (i < count && (get<u64>(range, i) ^ word) <= ROW_MASK) i++;
      // No key is a prefix of another, so if one of these has ended, they are all equal.
      if (i - first == 1 || keyLength(offsets, width, rowOf(range, first)) <= depth) continue;
      // Floats have more bits than a word, so each set of equal ones would otherwise be packed again.
      if (offsets == 0 && width - depth <= 8 && endAlike(bytes, width, depth, range + (first << 3), i - first))
        continue;
      top = pushRange(top, start + first, i - first, depth);
    }
  }
  const rowMask = i32x4.splat(ROW_MASK as i32);
  for (let i = 0; i < total; i += 4) {
    const lows = i32x4.shuffle(v128.load(words + (i << 3)), v128.load(words + (i << 3), 16), 0, 2, 4, 6);
    v128.store(out + (i << 2), v128.and(lows, rowMask));
  }
}

/** Sets `flag` in the byte of each sorted row whose key differs from the one before. */
export function markChanges(
  bytes: usize,
  offsets: usize,
  width: i32,
  order: usize,
  count: i32,
  flag: i32,
  flags: usize,
): void {
  if (count == 0 || compareKeys(bytes, offsets, getInt(order, 0), bytes, offsets, getInt(order, count - 1), width) == 0)
    return;
  if (offsets == 0 && width <= 8) {
    const mask = load<u64>(MASKS + WINDOW - width);
    let before = load<u64>(bytes + getInt(order, 0) * width) & mask;
    for (let i = 1; i < count; i++) {
      const word = load<u64>(bytes + getInt(order, i) * width) & mask;
      store<u8>(flags + i, (load<u8>(flags + i) as i32) | (flag & -((word != before) as i32)));
      before = word;
    }
    return;
  }
  for (let i = 1; i < count; i++) {
    const a = inline.always(keyStart(bytes, offsets, width, getInt(order, i)));
    const b = inline.always(keyStart(bytes, offsets, width, getInt(order, i - 1)));
    const length = inline.always(keyLength(offsets, width, getInt(order, i)));
    let differences = v128.and(v128.xor(v128.load(a), v128.load(b)), inline.always(firstBytes(length)));
    for (let at = WINDOW; at < length && !v128.any_true(differences); at += WINDOW) {
      differences = v128.and(v128.xor(v128.load(a + at), v128.load(b + at)), inline.always(firstBytes(length - at)));
    }
    store<u8>(flags + i, (load<u8>(flags + i) as i32) | (flag & -(v128.any_true(differences) as i32)));
  }
}

/**
 * For sorted probes from `first` on: writes `base` plus the number of keys below the probe, or with `orEqual` not above
 * it. Stops at the first probe for which that is all the keys, and returns its index.
 */
export function mergeProbes(
  probes: usize,
  probeOffsets: usize,
  first: i32,
  probeCount: i32,
  keys: usize,
  keyOffsets: usize,
  keyCount: i32,
  width: i32,
  orEqual: bool,
  base: f64,
  out: usize,
): i32 {
  let passed = 0;
  for (let probe = first; probe < probeCount; probe++) {
    while (
      passed < keyCount &&
      inline.always(compareKeys(keys, keyOffsets, passed, probes, probeOffsets, probe, width)) < (orEqual as i32)
    )
      passed++;
    if (passed == keyCount) return probe;
    set<f64>(out, probe, base + passed);
  }
  return probeCount;
}
