// Decides which bucket each row goes to, and lays the rows out bucket by bucket.
import { commonLength } from './lib/bytes';
import { compareKeys, keyLength, keyStart, keyWord } from './lib/keys';
import { get, getInt, set, setInt } from './lib/memory';

/** How many of `count` ascending words are below `word`. It has no branch to mispredict. */
function countBelow(words: usize, count: i32, word: u64): i32 {
  let low = 0;
  for (let size = count; size > 1; size -= size >> 1) {
    low += (size >> 1) & -((get<u64>(words, low + (size >> 1) - 1) < word) as i32);
  }
  return low + ((get<u64>(words, low) < word) as i32);
}

/**
 * A row's bucket is the number of bounds below it. A bound is a key and a row position, which settles ties, so that
 * even equal keys spread over the buckets. Most rows are placed by one word: the eight bytes after those that all the
 * bounds share. `words` has room for one per bound, and there is at least one bound.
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
  out: usize,
): void {
  const lastBound = keyStart(bounds, boundOffsets, width, boundCount - 1);
  const shared = commonLength(bounds, lastBound, keyLength(boundOffsets, width, 0));
  for (let i = 0; i < boundCount; i++) set<u64>(words, i, keyWord(bounds, boundOffsets, width, i, shared));

  for (let row = 0; row < count; row++) {
    let low = 0;
    let high = boundCount;
    if (inline.always(commonLength(inline.always(keyStart(keys, offsets, width, row)), bounds, shared)) == shared) {
      const word = inline.always(keyWord(keys, offsets, width, row, shared));
      low = inline.always(countBelow(words, boundCount, word));
      if (low < boundCount && get<u64>(words, low) != word) high = low;
    }
    while (low < high) {
      const middle = (low + high) >> 1;
      const order = inline.always(compareKeys(bounds, boundOffsets, middle, keys, offsets, row, width));
      if (order < 0 || (order == 0 && get<f64>(boundRows, middle) < firstRow + row)) low = middle + 1;
      else high = middle;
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
