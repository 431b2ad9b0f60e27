// Decides which bucket each row goes to, and lays the rows out bucket by bucket.
import { commonLength } from './lib/bytes';
import { compareKeys, keyLength, keyStart, keyWord, leadingWords } from './lib/keys';
import { get, getInt, set, setInt } from './lib/memory';

const MAX_GUIDE_BITS = 14;
const GUIDE_SLOTS = 1 << MAX_GUIDE_BITS;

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

/**
 * For each word, how many of the ascending `bounds` are below it, complemented if the next one equals it.
 * A word's top bits look up a bound in `guide`, and a search without branches does the rest.
 */
function placeWords(words: usize, count: i32, bounds: usize, boundCount: i32, guide: usize, out: usize): void {
  const least = get<u64>(bounds, 0);
  const span = get<u64>(bounds, boundCount - 1) - least;
  const shift = max(0, 64 - (clz(span) as i32) - min(MAX_GUIDE_BITS, 32 - clz(count))) as u64;
  let crowd = 0;
  for (let slot = 0, below = 0; slot <= ((span >> shift) as i32); slot++) {
    const first = below;
    setInt(guide, slot, (bounds + (first << 3)) as i32);
    while (below < boundCount && (((get<u64>(bounds, below) - least) >> shift) as i32) == slot) below++;
    crowd = max(crowd, below - first);
  }
  const firstStep = 8 << (31 - clz(crowd));
  for (let i = boundCount; i < 3 * boundCount; i++) set<u64>(bounds, i, u64.MAX_VALUE);

  for (const end = words + (count << 3); words < end; words += 8, out += 4) {
    const word = load<u64>(words);
    let distance = word - least;
    if (distance > span) distance = word < least ? 0 : span;
    let at = getInt(guide, (distance >> shift) as i32) as usize;
    for (let step = firstStep; step > 8; step >>= 1) at += step & -((load<u64>(at + step - 8) < word) as i32);
    at += ((load<u64>(at) < word) as i32) << 3;
    store<i32>(out, (((at - bounds) >> 3) as i32) ^ -((load<u64>(at) == word) as i32));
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
    if (getInt(out, row) >= 0) continue;
    let low = ~getInt(out, row);
    let high = boundCount;
    const slot = low & (GUIDE_SLOTS - 1);
    const position = firstRow + row;
    for (let probe = getInt(guide, slot), hints = 2; low < high; hints--) {
      if (hints <= 0 || probe < low || probe >= high) probe = (low + high) >> 1;
      let order = (get<u64>(boundWords, probe) != get<u64>(words, row)) as i32;
      if (order == 0 && !isExact)
        order = inline.always(compareKeys(bounds, boundOffsets, probe, keys, offsets, row, width));
      if (order < 0 || (order == 0 && get<f64>(boundRows, probe) < position)) low = ++probe;
      else high = probe--;
    }
    setInt(guide, slot, min(low, boundCount - 1));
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
