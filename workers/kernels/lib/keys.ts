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
