// Reading sort keys (see keys.ts). They lie at `bytes`, either `width` apart or, if `offsets` is not 0, where it says.
import { compareBytes, swapBytes } from './bytes';
import { getInt } from './memory';

export function keyStart(bytes: usize, offsets: usize, width: i32, row: i32): usize {
  return bytes + (offsets == 0 ? row * width : getInt(offsets, row));
}

export function keyLength(offsets: usize, width: i32, row: i32): i32 {
  return offsets == 0 ? width : getInt(offsets, row + 1) - getInt(offsets, row);
}

/** Eight bytes of a key from `depth` on, as a number that compares like them. Past the key's end they are zeros. */
export function keyWord(bytes: usize, offsets: usize, width: i32, row: i32, depth: i32): u64 {
  const left = inline.always(keyLength(offsets, width, row)) - depth;
  const word = load<u64>(inline.always(keyStart(bytes, offsets, width, row)) + depth);
  return inline.always(swapBytes(left >= 8 ? word : word & (((1 as u64) << ((8 * left) as u64)) - 1)));
}

/** Compares a row of one set of keys with a row of another that has the same layout. */
export function compareKeys(
  aBytes: usize,
  aOffsets: usize,
  a: i32,
  bBytes: usize,
  bOffsets: usize,
  b: i32,
  width: i32,
): i32 {
  return inline.always(
    compareBytes(
      inline.always(keyStart(aBytes, aOffsets, width, a)),
      inline.always(keyLength(aOffsets, width, a)),
      inline.always(keyStart(bBytes, bOffsets, width, b)),
      inline.always(keyLength(bOffsets, width, b)),
    ),
  );
}

const PICKS = memory.data(16, 16);

/**
 * Makes a word of each fixed-width key, two at a time: its first `length` bytes as a number, moved up by `below` bytes,
 * plus its row times `rowStep`.
 */
export function leadingWords(
  bytes: usize,
  width: i32,
  count: i32,
  length: i32,
  below: i32,
  rowStep: i64,
  out: usize,
): void {
  for (let place = 0; place < 16; place++) {
    const fromEnd = (place & 7) - below;
    store<i8>(PICKS + place, fromEnd >= 0 && fromEnd < length ? (place & 8) + length - 1 - fromEnd : -1);
  }
  const picks = v128.load(PICKS);
  const step = i64x2.splat(2 * rowStep);
  let rows = i64x2(0, rowStep);
  for (const end = out + (count << 3); out < end; out += 16, bytes += 2 * width) {
    const pair = v128.load64_lane(bytes + width, v128.load64_zero(bytes), 1);
    v128.store(out, v128.or(i8x16.swizzle(pair, picks), rows));
    rows = i64x2.add(rows, step);
  }
}
