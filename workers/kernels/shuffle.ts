// Decides which bucket each row goes to, and lays the rows out bucket by bucket.
import { commonLength } from './lib/bytes';
import { compareKeys, keyLength, keyStart, keyWord, leadingWords } from './lib/keys';
import { get, getInt, set, setInt } from './lib/memory';

/** Few enough slots to stay in the first cache. */
const MAX_GUIDE_BITS = 13;
const GUIDE_SLOTS = 1 << MAX_GUIDE_BITS;
const BLOCK_ROWS = 1024;
const UNPLACED = memory.data(4 * BLOCK_ROWS, 16);

/** The eight bytes of each key after the `shared` that `prefix` starts with, or 0 or all ones if it starts otherwise. */
function wordsAfter(prefix: usize, shared: i32, keys: usize, offsets: usize, width: i32, count: i32, out: usize): void {
  if (offsets == 0 && shared == 0) {
    leadingWords(keys, width, count, min(width, 8), 0, 0, out);
    return;
  }
  for (let row = 0; row < count; row++) {
    const key = inline.always(keyStart(keys, offsets, width, row));
    const same = inline.always(commonLength(key, prefix, shared));
    if (same == shared) set<u64>(out, row, inline.always(keyWord(keys, offsets, width, row, shared)));
    else set<u64>(out, row, load<u8>(key + same) < load<u8>(prefix + same) ? 0 : u64.MAX_VALUE);
  }
}

/** Writes what each word's slot has. Lists the rows for which that is no answer in `UNPLACED`, and returns how many. */
function lookUpWords(words: usize, count: i32, least: u64, shift: u64, beyond: u64, guide: usize, out: usize): i32 {
  let unplaced = 0;
  let row = 0;
  do {
    const word = get<u64>(words, row);
    // With few bounds, too many words lie outside them for a branch to be foreseen.
    const slot = (word - least) >> shift;
    const found = getInt(guide, select<i32>((select<u64>(beyond, slot, slot > beyond) as i32) + 1, 0, word >= least));
    setInt(out, row, found);
    setInt(UNPLACED, unplaced, row);
    unplaced += found >>> 31;
  } while (++row < count);
  return unplaced;
}

/** One step of a search: `at` moves on by `step` bytes if the last bound that it would pass is below `word`. */
function stepOver(at: usize, step: i32, word: u64): usize {
  return select<usize>(at + step, at, load<u64>(at + step - 8) < word);
}

function answerAt(at: usize, bounds: usize, word: u64): i32 {
  return (((at - bounds) >> 3) as i32) ^ -((load<u64>(at) == word) as i32);
}

/** Each step of a search waits for the one before, so two rows are sought side by side. */
function searchWords(words: usize, unplaced: i32, bounds: usize, firstStep: i32, out: usize): void {
  for (let i = 0; i < unplaced; i += 2) {
    const row = getInt(UNPLACED, i);
    const otherRow = getInt(UNPLACED, min(i + 1, unplaced - 1));
    const word = get<u64>(words, row);
    const otherWord = get<u64>(words, otherRow);
    let at = bounds + (~getInt(out, row) << 3);
    let otherAt = bounds + (~getInt(out, otherRow) << 3);
    let step = firstStep;
    do {
      at = inline.always(stepOver(at, step, word));
      otherAt = inline.always(stepOver(otherAt, step, otherWord));
      step >>= 1;
    } while (step >= 8);
    setInt(out, row, inline.always(answerAt(at, bounds, word)));
    setInt(out, otherRow, inline.always(answerAt(otherAt, bounds, otherWord)));
  }
}

/**
 * For each word, how many of the ascending `bounds` are below it, complemented if the next one equals it.
 *
 * A word's top bits pick a slot of `guide`, whose first and last are for words outside the bounds. A slot that no bound
 * falls in has the answer. Any other has the complement of its first bound, and a search without branches does the rest.
 */
function placeWords(words: usize, count: i32, bounds: usize, boundCount: i32, guide: usize, out: usize): void {
  const least = get<u64>(bounds, 0);
  const span = get<u64>(bounds, boundCount - 1) - least;
  const shift = max(0, 64 - (clz(span) as i32) - min(MAX_GUIDE_BITS, 32 - clz(count))) as u64;
  const beyond = (span >> shift) + 1;
  let crowd = 0;
  setInt(guide, 0, 0);
  for (let slot: u64 = 0, below = 0; slot <= beyond; slot++) {
    const first = below;
    while (below < boundCount && (get<u64>(bounds, below) - least) >> shift == slot) below++;
    setInt(guide, (slot as i32) + 1, below == first ? first : ~first);
    crowd = max(crowd, below - first);
  }
  for (let i = boundCount; i < 3 * boundCount; i++) set<u64>(bounds, i, u64.MAX_VALUE);

  for (let start = 0; start < count; start += BLOCK_ROWS) {
    const rows = min(BLOCK_ROWS, count - start);
    const unplaced = lookUpWords(words + (start << 3), rows, least, shift, beyond, guide, out + (start << 2));
    searchWords(words + (start << 3), unplaced, bounds, 8 << (31 - clz(crowd)), out + (start << 2));
  }
}

/**
 * A row's bucket is the number of bounds below it. A bound is a key and a row position, which settles ties, so that
 * even equal keys spread over the buckets. There is at least one bound.
 *
 * One word of its key places most rows. `words` holds 8 bytes for each row and 24 for each bound, and `guide` 64 KiB.
 */
export function bucketsByRange(
  keys: usize,
  offsets: usize,
  width: i32,
  count: i32,
  firstRow: f64,
  bounds: usize,
  boundOffsets: usize,
  boundRows: usize,
  boundCount: i32,
  words: usize,
  guide: usize,
  out: usize,
): void {
  const lastBound = keyStart(bounds, boundOffsets, width, boundCount - 1);
  let shared = commonLength(bounds, lastBound, keyLength(boundOffsets, width, 0));
  // Skipping shared bytes is slower, and not worth it if a fixed key's first word has enough without them.
  if (offsets == 0 && (width <= 8 || shared <= 4)) shared = 0;
  const boundWords = words + (count << 3);
  wordsAfter(bounds, shared, keys, offsets, width, count, words);
  wordsAfter(bounds, shared, bounds, boundOffsets, width, boundCount, boundWords);
  placeWords(words, count, boundWords, boundCount, guide, out);

  // Rows that their word alone cannot place mostly repeat a key, and go where its last row went. `guide` now has that.
  const isExact = offsets == 0 && width <= 8;
  memory.fill(guide, 0, min(boundCount + 1, GUIDE_SLOTS) << 2);
  for (let row = 0; row < count; row++) {
    while (row + 4 < count && i32x4.bitmask(v128.load(out + (row << 2))) == 0) row += 4;
    if (getInt(out, row) >= 0) continue;
    let low = ~getInt(out, row);
    let high = boundCount;
    const slot = low & (GUIDE_SLOTS - 1);
    const position = firstRow + row;
    if (isExact && boundCount < GUIDE_SLOTS) {
      // Positions only rise, so the row goes there too unless it has passed that bucket's bound.
      low = max(low, getInt(guide, slot));
      const word = get<u64>(words, row);
      const isTied = (get<u64>(boundWords, low) == word) as i32;
      if ((isTied & ((get<f64>(boundRows, low) < position) as i32)) == 0) {
        setInt(out, row, low);
        continue;
      }
    }
    for (let probe = min(getInt(guide, slot), boundCount - 1), hints = 2; low < high; hints--) {
      if (hints <= 0 || probe < low || probe >= high) probe = (low + high) >> 1;
      let order = (get<u64>(boundWords, probe) != get<u64>(words, row)) as i32;
      if (order == 0 && !isExact)
        order = inline.always(compareKeys(bounds, boundOffsets, probe, keys, offsets, row, width));
      if (order < 0 || (order == 0 && get<f64>(boundRows, probe) < position)) low = ++probe;
      else high = probe--;
    }
    setInt(guide, slot, low);
    setInt(out, row, low);
  }
}

/** Turns hashes into their non-negative remainders, in place. */
export function bucketsByHash(hashes: usize, count: i32, buckets: i32): void {
  for (let row = 0; row < count; row++) {
    const remainder = getInt(hashes, row) % buckets;
    setInt(hashes, row, remainder + (buckets & (remainder >> 31)));
  }
}

/** Scales the upper half of each 64-bit hash to the number of buckets, which needs no division. */
export function bucketsByWideHash(hashes: usize, count: i32, buckets: i32, out: usize): void {
  for (let row = 0; row < count; row++) setInt(out, row, (((get<u64>(hashes, row) >> 32) * buckets) >> 32) as i32);
}

/**
 * A stable counting sort. `starts` begins as `buckets + 1` zeros, and ends as where each bucket starts. `order` gets
 * the row at each new place, and `rowBuckets` is overwritten with the new place of each row.
 * Returns whether any row moves.
 */
export function groupByBucket(rowBuckets: usize, count: i32, buckets: i32, starts: usize, order: usize): bool {
  const next = starts + 4;
  for (let row = 0; row < count; row++) {
    const bucket = getInt(rowBuckets, row);
    setInt(next, bucket, getInt(next, bucket) + 1);
  }
  for (let bucket = 0, start = 0; bucket < buckets; bucket++) {
    const size = getInt(next, bucket);
    setInt(next, bucket, start);
    start += size;
  }
  let moved = 0;
  for (let row = 0; row < count; row++) {
    const bucket = getInt(rowBuckets, row);
    const place = getInt(next, bucket);
    setInt(next, bucket, place + 1);
    setInt(order, place, row);
    setInt(rowBuckets, row, place);
    moved |= place ^ row;
  }
  return moved != 0;
}
