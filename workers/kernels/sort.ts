// The one sort: a stable most-significant-digit radix sort of keys, which gives row numbers and moves no values.
//
// It works on 64-bit words that hold five bytes of a key above a 24-bit row number. So words never tie, and equal keys
// stay in row order. Rows that agree on those five bytes are sorted again on the next five in which they differ.
import { commonLength } from './lib/bytes';
import { compareKeys, keyLength, keyStart, keyWord } from './lib/keys';
import { get, getInt, set, setInt } from './lib/memory';

const ROW_BITS: u64 = 24;
const ROW_MASK: u64 = 0xffffff;
const KEY_BYTES = 5;
/** 2,048 counters and as many write positions stay in the first two caches. */
const MAX_DIGIT_BITS = 11;
/** Up to this many words are left to the insertion sort. */
const FEW = 16;

function rowOf(words: usize, index: i32): i32 {
  return (get<u64>(words, index) & ROW_MASK) as i32;
}

/**
 * Orders words to within `FEW` places. The digit is the top bits of the range that the words really span, so bits
 * that they share cost nothing, and neither does input that is sorted or all equal.
 */
function distribute(words: usize, spare: usize, count: i32, counters: usize): void {
  let least = u64.MAX_VALUE;
  let most: u64 = 0;
  let descents = 0;
  for (let i = 0; i < count; i++) {
    const word = get<u64>(words, i);
    descents += (word < most) as i32;
    least = min(least, word);
    most = max(most, word);
  }
  if (descents == 0) return;

  least &= ~ROW_MASK;
  const digitBits = min(MAX_DIGIT_BITS, 32 - clz(count));
  const shift = max(ROW_BITS as i32, 64 - (clz(most - least) as i32) - digitBits) as u64;
  const digits = (((most - least) >> shift) as i32) + 1;
  memory.fill(counters, 0, digits << 2);
  for (let i = 0; i < count; i++) {
    const word = get<u64>(words, i);
    const digit = ((word - least) >> shift) as i32;
    set<u64>(spare, i, word);
    setInt(counters, digit, getInt(counters, digit) + 1);
  }
  let largest = 0;
  for (let digit = 0, start = 0; digit < digits; digit++) {
    const size = getInt(counters, digit);
    largest = max(largest, size);
    setInt(counters, digit, start);
    start += size;
  }
  for (let i = 0; i < count; i++) {
    const word = get<u64>(spare, i);
    const digit = ((word - least) >> shift) as i32;
    const place = getInt(counters, digit);
    setInt(counters, digit, place + 1);
    set<u64>(words, place, word);
  }

  if (shift == ROW_BITS || largest <= FEW) return;
  for (let digit = 0, start = 0; digit < digits; digit++) {
    const end = getInt(counters, digit);
    if (end - start > FEW) distribute(words + (start << 3), spare, end - start, counters + (digits << 2));
    start = end;
  }
}

function insertionSort(words: usize, count: i32): void {
  for (let i = 1; i < count; i++) {
    const word = get<u64>(words, i);
    let place = i;
    for (; place > 0 && get<u64>(words, place - 1) > word; place--) set<u64>(words, place, get<u64>(words, place - 1));
    set<u64>(words, place, word);
  }
}

/** How many leading bytes the rows' keys share, given that they share `depth`. */
function sharedLength(bytes: usize, offsets: usize, width: i32, words: usize, count: i32, depth: i32): i32 {
  const first = keyStart(bytes, offsets, width, rowOf(words, 0)) + depth;
  let shared = keyLength(offsets, width, rowOf(words, 0)) - depth;
  for (let i = 1; i < count && shared > 0; i++) {
    const key = inline.always(keyStart(bytes, offsets, width, inline.always(rowOf(words, i))));
    shared = inline.always(commonLength(first, key + depth, shared));
  }
  return depth + shared;
}

function pushRange(top: usize, start: i32, count: i32, depth: i32): usize {
  setInt(top, 0, start);
  setInt(top, 1, count);
  setInt(top, 2, depth);
  return top + 12;
}

/**
 * Writes the rows in key order to `out`. `words` and `spare` hold 8 bytes a row, `pending` 6 bytes a row, and
 * `counters` 128 KiB. Ranges still to sort wait in `pending`, because a key may be too long to recurse on.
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
  for (let row = 0; row < total; row++) set<u64>(words, row, row as u64);
  let top = total > 1 ? pushRange(pending, 0, total, 0) : pending;

  while (top > pending) {
    top -= 12;
    const start = getInt(top, 0);
    const count = getInt(top, 1);
    const range = words + (start << 3);
    const depth = sharedLength(bytes, offsets, width, range, count, getInt(top, 2));
    // No key is a prefix of another, so to share all of one key is to be equal.
    if (depth == keyLength(offsets, width, rowOf(range, 0))) continue;

    for (let i = 0; i < count; i++) {
      const row = inline.always(rowOf(range, i));
      set<u64>(range, i, (inline.always(keyWord(bytes, offsets, width, row, depth)) & ~ROW_MASK) | (row as u64));
    }
    if (count > FEW) distribute(range, spare, count, counters);
    insertionSort(range, count);

    if (offsets == 0 && depth + KEY_BYTES >= width) continue;
    for (let i = 1, first = 0; i <= count; i++) {
      if (i < count && (get<u64>(range, i) ^ get<u64>(range, first)) <= ROW_MASK) continue;
      if (i - first > 1 && keyLength(offsets, width, rowOf(range, first)) > depth + KEY_BYTES) {
        top = pushRange(top, start + first, i - first, depth + KEY_BYTES);
      }
      first = i;
    }
  }
  for (let i = 0; i < total; i++) setInt(out, i, inline.always(rowOf(words, i)));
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
  for (let i = 1; i < count; i++) {
    const row = getInt(order, i);
    const before = getInt(order, i - 1);
    const differs = inline.always(compareKeys(bytes, offsets, row, bytes, offsets, before, width)) != 0;
    store<u8>(flags + i, (load<u8>(flags + i) as i32) | (differs ? flag : 0));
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
