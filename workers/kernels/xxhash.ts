// XXH64, with the same two kernels as hash.ts. `hashes` holds each row's seed on the way in and its hash on the way out.
import { get, getInt, isValid, set } from './lib/memory';

const PRIME_1: u64 = 0x9e3779b185ebca87;
const PRIME_2: u64 = 0xc2b2ae3d27d4eb4f;
const PRIME_3: u64 = 0x165667b19e3779f9;
const PRIME_4: u64 = 0x85ebca77c2b2ae63;
const PRIME_5: u64 = 0x27d4eb2f165667c5;
const STRIPE_BYTES = 32;

function absorb(lane: u64, word: u64): u64 {
  return rotl<u64>(lane + word * PRIME_2, 31) * PRIME_1;
}

function merge(hash: u64, lane: u64): u64 {
  return (hash ^ inline.always(absorb(0, lane))) * PRIME_1 + PRIME_4;
}

/** The state after the whole stripes from `at` up to `end`, of which there is at least one. */
function hashOfStripes(seed: u64, at: usize, end: usize): u64 {
  let a = seed + PRIME_1 + PRIME_2;
  let b = seed + PRIME_2;
  let c = seed;
  let d = seed - PRIME_1;
  for (; at < end; at += STRIPE_BYTES) {
    a = inline.always(absorb(a, load<u64>(at)));
    b = inline.always(absorb(b, load<u64>(at, 8)));
    c = inline.always(absorb(c, load<u64>(at, 16)));
    d = inline.always(absorb(d, load<u64>(at, 24)));
  }
  const sum = rotl<u64>(a, 1) + rotl<u64>(b, 7) + rotl<u64>(c, 12) + rotl<u64>(d, 18);
  return merge(merge(merge(merge(sum, a), b), c), d);
}

function mixWord(hash: u64, at: usize): u64 {
  return rotl<u64>(hash ^ inline.always(absorb(0, load<u64>(at))), 27) * PRIME_1 + PRIME_4;
}

function mixByte(hash: u64, at: usize): u64 {
  return rotl<u64>(hash ^ ((load<u8>(at) as u64) * PRIME_5), 11) * PRIME_1;
}

/** Takes in the bytes after the last whole stripe, from `at` on. Most keys have no others, and loops would cost more than they do. */
function finish(state: u64, at: usize, length: i32): u64 {
  let hash = state + (length as u32 as u64);
  if (length & 16) {
    hash = inline.always(mixWord(mixWord(hash, at), at + 8));
    at += 16;
  }
  if (length & 8) {
    hash = inline.always(mixWord(hash, at));
    at += 8;
  }
  if (length & 4) {
    hash = rotl<u64>(hash ^ ((load<u32>(at) as u64) * PRIME_1), 23) * PRIME_2 + PRIME_3;
    at += 4;
  }
  if (length & 2) {
    hash = inline.always(mixByte(mixByte(hash, at), at + 1));
    at += 2;
  }
  // A branch here would be mispredicted whenever lengths vary by one, as those of numbered keys do.
  hash = select<u64>(inline.always(mixByte(hash, at)), hash, length & 1);
  hash = (hash ^ (hash >> 33)) * PRIME_2;
  hash = (hash ^ (hash >> 29)) * PRIME_3;
  return hash ^ (hash >> 32);
}

function hashOfBytes(seed: u64, start: usize, length: i32): u64 {
  const rest = start + (length & -STRIPE_BYTES);
  return inline.always(finish(rest == start ? seed + PRIME_5 : hashOfStripes(seed, start, rest), rest, length));
}

/** Hashes the first `length` bytes of each value, where values lie `stride` bytes apart. */
export function hashFixed(values: usize, stride: i32, length: i32, validity: usize, count: i32, hashes: usize): void {
  for (let i = 0; i < count; i++) {
    if (isValid(validity, i))
      set<u64>(hashes, i, inline.always(hashOfBytes(get<u64>(hashes, i), values + i * stride, length)));
  }
}

/**
 * Hashes the values from `row` on until one has a whole stripe, and returns that row or else `count`. It makes no call
 * and asks after no null, so all that its loop needs stays in registers.
 */
function hashShort(offsets: usize, values: usize, row: i32, count: i32, hashes: usize): i32 {
  let cursor = offsets + (row << 2);
  let hash = hashes + (row << 3);
  const end = offsets + (count << 2);
  do {
    const start = load<i32>(cursor);
    const length = load<i32>(cursor, 4) - start;
    if (length >= STRIPE_BYTES) break;
    store<u64>(hash, inline.always(finish(load<u64>(hash) + PRIME_5, values + start, length)));
    hash += 8;
    cursor += 4;
  } while (cursor < end);
  return ((cursor - offsets) >> 2) as i32;
}

export function hashBytes(offsets: usize, values: usize, validity: usize, count: i32, hashes: usize): void {
  for (let i = 0; i < count; i++) {
    if (validity == 0 && getInt(offsets, i + 1) - getInt(offsets, i) < STRIPE_BYTES) {
      i = hashShort(offsets, values, i, count, hashes);
      if (i == count) break;
    }
    if (!isValid(validity, i)) continue;
    const start = getInt(offsets, i);
    const length = getInt(offsets, i + 1) - start;
    set<u64>(hashes, i, inline.always(hashOfBytes(get<u64>(hashes, i), values + start, length)));
  }
}

/** Gives every row the same seed. */
export function fillSeeds(seed: u64, count: i32, hashes: usize): void {
  for (let i = 0; i < count; i++) set<u64>(hashes, i, seed);
}

/** Reads the top 53 bits of each hash as a float64 from 0 up to 1. */
export function toFractions(hashes: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) set<f64>(out, i, ((get<u64>(hashes, i) >> 11) as i64 as f64) / 9007199254740992.0);
}
