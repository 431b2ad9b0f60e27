// Spark's Murmur3 (x86, 32 bits). `hashes` holds each row's seed on the way in and its hash on the way out, so that
// one column's hash seeds the next. A null leaves it as it is.
import { get, getInt, isValid, set, setInt } from './lib/memory';

function mix(hash: u32, word: u32): u32 {
  return rotl<u32>(hash ^ (rotl<u32>(word * 0xcc9e2d51, 15) * 0x1b873593), 13) * 5 + 0xe6546b64;
}

function finish(hash: u32, length: i32): u32 {
  hash ^= length;
  hash = (hash ^ (hash >> 16)) * 0x85ebca6b;
  hash = (hash ^ (hash >> 13)) * 0xc2b2ae35;
  return hash ^ (hash >> 16);
}

/** Unlike stock Murmur3, each trailing byte is sign-extended and gets a full round. */
function hashOfBytes(hash: u32, at: usize, length: i32): u32 {
  const words = length & ~3;
  for (let i = 0; i < words; i += 4) hash = mix(hash, load<u32>(at + i));
  for (let i = words; i < length; i++) hash = mix(hash, load<i8>(at + i) as i32);
  return finish(hash, length);
}

/** Hashes the first `length` bytes of each value, where values lie `stride` bytes apart. */
export function hashFixed(values: usize, stride: i32, length: i32, validity: usize, count: i32, hashes: usize): void {
  for (let i = 0; i < count; i++) {
    if (isValid(validity, i))
      set<u32>(hashes, i, inline.always(hashOfBytes(get<u32>(hashes, i), values + i * stride, length)));
  }
}

export function hashBytes(offsets: usize, values: usize, validity: usize, count: i32, hashes: usize): void {
  for (let i = 0; i < count; i++) {
    if (!isValid(validity, i)) continue;
    const start = getInt(offsets, i);
    set<u32>(hashes, i, hashOfBytes(get<u32>(hashes, i), values + start, getInt(offsets, i + 1) - start));
  }
}

/** Floats hash by their bits, with -0 as 0 and one NaN for all. */
export function canonicalFloats(values: usize, width: i32, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    if (width == 4) {
      const value = get<f32>(values, i);
      set<u32>(out, i, value != value ? 0x7fc00000 : value == 0 ? 0 : reinterpret<u32>(value));
    } else {
      const value = get<f64>(values, i);
      set<u64>(out, i, value != value ? 0x7ff8000000000000 : value == 0 ? 0 : reinterpret<u64>(value));
    }
  }
}

/** A wide decimal hashes as Java's `BigInteger.toByteArray()`: big-endian, and as short as keeps the sign. */
export function shortestDecimals(values: usize, width: i32, count: i32, offsets: usize, out: usize): void {
  let end = 0;
  setInt(offsets, 0, 0);
  for (let i = 0; i < count; i++) {
    const value = values + i * width;
    let length = width;
    while (length > 1 && load<i8>(value + length - 1) == load<i8>(value + length - 2) >> 7) length--;
    while (length > 0) store<u8>(out + end++, load<u8>(value + --length));
    setInt(offsets, i + 1, end);
  }
}
