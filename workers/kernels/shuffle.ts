// Decides which bucket each row goes to, and lays the rows out bucket by bucket.
import { commonLength } from './lib/bytes';
import { compareKeys, keyLength, keyStart, keyWord } from './lib/keys';
import { get, getInt, set, setInt } from './lib/memory';

const MAX_GUIDE_BITS = 14;

/**
 * A row's bucket is the number of bounds below it. A bound is a key and a row position, which settles ties, so that
 * even equal keys spread over the buckets. There is at least one bound.
 *
 * Most rows are placed by one word: the eight bytes after those that all the bounds share. Its top bits look up a
 * bound in `guide` (64 KiB), and a search without branches does the rest in `words` (24 bytes for each bound).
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
  const shared = commonLength(bounds, lastBound, keyLength(boundOffsets, width, 0));
  for (let i = 0; i < 3 * boundCount; i++) {
    set<u64>(words, i, i < boundCount ? keyWord(bounds, boundOffsets, width, i, shared) : u64.MAX_VALUE);
  }

  const least = get<u64>(words, 0);
  const span = get<u64>(words, boundCount - 1) - least;
  const shift = max(0, 64 - (clz(span) as i32) - min(MAX_GUIDE_BITS, 32 - clz(count))) as u64;
  let crowd = 0;
  for (let slot = 0, below = 0; slot <= ((span >> shift) as i32); slot++) {
    setInt(guide, slot, below);
    while (below < boundCount && (((get<u64>(words, below) - least) >> shift) as i32) == slot) below++;
    crowd = max(crowd, below - getInt(guide, slot));
  }
  const firstStep = 8 << (31 - clz(crowd));

  for (let row = 0; row < count; row++) {
    const key = inline.always(keyStart(keys, offsets, width, row));
    if (shared > 0) {
      const same = inline.always(commonLength(key, bounds, shared));
      if (same < shared) {
        setInt(out, row, load<u8>(key + same) < load<u8>(bounds + same) ? 0 : boundCount);
        continue;
      }
    }
    const word = inline.always(keyWord(keys, offsets, width, row, shared));
    const distance = (word - least) & -((word > least) as u64);
    let at = words + (getInt(guide, (min(distance, span) >> shift) as i32) << 3);
    for (let step = firstStep; step >= 8; step >>= 1) at += step & -((load<u64>(at + step - 8) < word) as i32);
    // The complement marks a row that its word alone cannot place.
    setInt(out, row, (((at - words) >> 3) as i32) ^ -((load<u64>(at) == word) as i32));
  }

  for (let row = 0; row < count; row++) {
    if (getInt(out, row) >= 0) continue;
    let low = ~getInt(out, row);
    // Few bounds share a word, so the search starts with short steps.
    for (let step = 1, high = boundCount; low < high; step <<= 1) {
      const middle = min(low + step - 1, (low + high) >> 1);
      const order = inline.always(compareKeys(bounds, boundOffsets, middle, keys, offsets, row, width));
      if (order < 0 || (order == 0 && get<f64>(boundRows, middle) < firstRow + row)) low = middle + 1;
      else high = middle;
      step = min(step, boundCount);
    }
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
