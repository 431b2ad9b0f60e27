// Spark's Murmur3 (x86, 32 bits). `hashes` holds each row's seed on the way in and its hash on the way out, so that
// one column's hash seeds the next. A null leaves it as it is.
import { get, getInt, isValid, set } from './lib/memory';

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
export function hashFloats(values: usize, width: i32, validity: usize, count: i32, hashes: usize): void {
  for (let i = 0; i < count; i++) {
    if (!isValid(validity, i)) continue;
    let hash = get<u32>(hashes, i);
    if (width == 4) {
      const value = get<f32>(values, i);
      hash = mix(hash, value != value ? 0x7fc00000 : value == 0 ? 0 : reinterpret<u32>(value));
    } else {
      const value = get<f64>(values, i);
      const bits: u64 = value != value ? 0x7ff8000000000000 : value == 0 ? 0 : reinterpret<u64>(value);
      hash = mix(mix(hash, bits as u32), (bits >> 32) as u32);
    }
    set<u32>(hashes, i, finish(hash, width));
  }
}

/** A wide decimal hashes as Java's `BigInteger.toByteArray()`: big-endian, and as short as keeps the sign. */
export function hashWideDecimals(
  values: usize,
  width: i32,
  validity: usize,
  count: i32,
  hashes: usize,
  spare: usize,
): void {
  for (let i = 0; i < count; i++) {
    if (!isValid(validity, i)) continue;
    const value = values + i * width;
    let length = width;
    while (length > 1 && load<i8>(value + length - 1) == load<i8>(value + length - 2) >> 7) length--;
    for (let at = 0; at < length; at++) store<u8>(spare + at, load<u8>(value + length - 1 - at));
    set<u32>(hashes, i, hashOfBytes(get<u32>(hashes, i), spare, length));
  }
}
