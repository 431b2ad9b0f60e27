// What it takes to make one digest of a text that comes in pieces, each of which ends with a line feed.
import { get, setInt } from './lib/memory';

const LINE_FEED: i8 = 10;

/** Counts the lines. Unless `offsets` is 0, it gets where each starts, and then where the last ends. */
export function findLines(text: usize, length: i32, offsets: usize): i32 {
  let lines = 0;
  if (offsets != 0) setInt(offsets, 0, 0);
  for (let at = 0; at < length; at += 16) {
    let ends = i8x16.bitmask(i8x16.eq(v128.load(text + at), i8x16.splat(LINE_FEED)));
    if (length - at < 16) ends &= (1 << (length - at)) - 1;
    if (offsets == 0) lines += popcnt(ends);
    else for (; ends != 0; ends &= ends - 1) setInt(offsets, ++lines, at + ctz(ends) + 1);
  }
  return lines;
}

/** The number whose digits in base `base` are the hashes, modulo 2^64. */
export function foldHashes(hashes: usize, count: i32, base: u64): u64 {
  let sum: u64 = 0;
  for (let i = 0; i < count; i++) sum = sum * base + get<u64>(hashes, i);
  return sum;
}
