/** How many of the first `length` bytes at `a` and `b` are the same. */
export function commonLength(a: usize, b: usize, length: i32): i32 {
  for (let at = 0; at < length; at += 8) {
    const difference = load<u64>(a + at) ^ load<u64>(b + at);
    if (difference != 0) return min(length, at + ((ctz(difference) as i32) >> 3));
  }
  return length;
}

/** Negative, zero or positive, as in `memcmp`; a prefix comes before what it starts. */
export function compareBytes(a: usize, aLength: i32, b: usize, bLength: i32): i32 {
  const shorter = min(aLength, bLength);
  const same = inline.always(commonLength(a, b, shorter));
  return same == shorter ? aLength - bLength : (load<u8>(a + same) as i32) - (load<u8>(b + same) as i32);
}

/** Sets each bit that has an odd number of set bits at or below it. */
export function prefixParity(bits: u64): u64 {
  bits ^= bits << 1;
  bits ^= bits << 2;
  bits ^= bits << 4;
  bits ^= bits << 8;
  bits ^= bits << 16;
  return bits ^ (bits << 32);
}

/** Reverses the bytes, so that comparing two loaded words compares them as memory. */
export function swapBytes(value: u64): u64 {
  const both = i64x2.splat(value);
  return i64x2.extract_lane(i8x16.shuffle(both, both, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8), 0);
}
