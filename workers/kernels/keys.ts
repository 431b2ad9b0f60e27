// Writes sort keys: byte strings whose order under memcmp is the order of their rows. A key is one part per column.
//
//   null marker   1 byte, only if the column may hold nulls. A null's value is all zeros, or for text absent.
//   number        big-endian, with the sign bit flipped; a negative float has all its bits flipped
//   text          its bytes, with 00 as 01 01 and 01 as 01 02, and then 00; so no key is a prefix of another
//
// A descending part has the bits of its value flipped. Row i's part goes to `out + cursors[i]`, and that cursor moves
// past it; with `cursors` at 0 it goes to `out + i * stride`.
import { swapBytes } from './lib/bytes';
import { get, getBit, getInt, isValid, setInt } from './lib/memory';

// Kinds of fixed-width value, numbered as in sort/keys.ts.
const SIGNED = 0;
const UNSIGNED = 1;
const FLOAT = 2;

const SIGN_BIT: u64 = 0x8000000000000000;

/** Where row's next `length` bytes go. */
function claim(out: usize, cursors: usize, stride: i32, row: i32, length: i32): usize {
  if (cursors == 0) return out + row * stride;
  const at = getInt(cursors, row);
  setInt(cursors, row, at + length);
  return out + at;
}

export function writeNullMarkers(
  validity: usize,
  nullsFirst: bool,
  count: i32,
  out: usize,
  cursors: usize,
  stride: i32,
): void {
  for (let i = 0; i < count; i++)
    store<u8>(claim(out, cursors, stride, i, 1), (isValid(validity, i) == nullsFirst) as i32);
}

/** All NaNs become one value above infinity, and -0 becomes 0. The result fills the word from the top. */
function orderedFloat(values: usize, width: i32, row: i32): u64 {
  const value = width == 4 ? (get<f32>(values, row) as f64) : get<f64>(values, row);
  if (value != value) return u64.MAX_VALUE;
  if (value == 0) return SIGN_BIT;
  const bits = width == 4 ? (get<u32>(values, row) as u64) << 32 : reinterpret<u64>(value);
  return bits ^ (((bits as i64) >> 63) | SIGN_BIT);
}

/** The common case, 16 bytes at a time: integers of 4 or 8 bytes, or float64. Returns how many rows it wrote. */
function writeBlocks(kind: i32, values: usize, width: i32, flip: u64, count: i32, out: usize, stride: i32): i32 {
  const flips = width == 4 ? i32x4.splat((flip >> 32) as i32) : i64x2.splat(flip);
  const signs = i64x2.splat(SIGN_BIT);
  const reversal = v128.xor(
    i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15),
    i8x16.splat((width - 1) as i8),
  );
  const rows = count & ~3;
  if (rows == 0) return 0;
  const end = values + rows * width;
  // In a loop that tests first, V8 would make the masks afresh for each block.
  do {
    let block = v128.load(values);
    if (kind == FLOAT) {
      const number = v128.and(block, f64x2.ne(block, f64x2.splat(0)));
      block = v128.or(v128.xor(number, v128.or(i64x2.shr_s(number, 63), signs)), f64x2.ne(block, block));
    }
    block = v128.xor(block, flips);
    block = i8x16.swizzle(block, reversal);
    if (stride == width) {
      v128.store(out, block);
      out += 16;
    } else if (width == 4) {
      v128.store32_lane(out, block, 0);
      v128.store32_lane(out + stride, block, 1);
      v128.store32_lane(out + 2 * stride, block, 2);
      v128.store32_lane(out + 3 * stride, block, 3);
      out += 4 * stride;
    } else {
      v128.store64_lane(out, block, 0);
      v128.store64_lane(out + stride, block, 1);
      out += 2 * stride;
    }
    values += 16;
  } while (values < end);
  return rows;
}

/** For values of 1, 2, 4 or 8 bytes. Any other kind is a boolean, which takes one byte. */
export function writeNumbers(
  kind: i32,
  values: usize,
  width: i32,
  validity: usize,
  descending: bool,
  count: i32,
  out: usize,
  cursors: usize,
  stride: i32,
): void {
  const flip = (descending ? u64.MAX_VALUE : 0) ^ (kind == SIGNED ? SIGN_BIT : 0);
  const unused = (64 - 8 * width) as u64;
  const isPlain = validity == 0 && cursors == 0 && (width == 8 || (width == 4 && kind != FLOAT));
  for (let i = isPlain ? writeBlocks(kind, values, width, flip, count, out, stride) : 0; i < count; i++) {
    let word: u64;
    if (kind == SIGNED || kind == UNSIGNED) word = load<u64>(values + i * width) << unused;
    else if (kind == FLOAT) word = inline.always(orderedFloat(values, width, i));
    else word = (getBit(values, i) as u64) << unused;
    word = inline.always(isValid(validity, i)) ? inline.always(swapBytes(word ^ flip)) : 0;
    const at = inline.always(claim(out, cursors, stride, i, width));
    if (width == 8) store<u64>(at, word);
    else if (width == 4) store<u32>(at, word as u32);
    else if (width == 2) store<u16>(at, word as u16);
    else store<u8>(at, word as u8);
  }
}

/** For signed values of 16 or 32 bytes. */
export function writeDecimals(
  values: usize,
  width: i32,
  validity: usize,
  descending: bool,
  count: i32,
  out: usize,
  cursors: usize,
  stride: i32,
): void {
  const flip = descending ? u64.MAX_VALUE : 0;
  for (let i = 0; i < count; i++) {
    const at = claim(out, cursors, stride, i, width);
    for (let done = 0; done < width; done += 8) {
      const word = load<u64>(values + (i + 1) * width - 8 - done) ^ flip ^ (done == 0 ? SIGN_BIT : 0);
      store<u64>(at + done, isValid(validity, i) ? swapBytes(word) : 0);
    }
  }
}

/** Whether any byte is 00 or 01. Real text seldom has one, and is then copied in blocks. */
export function needsEscapes(values: usize, length: i32): bool {
  let least = i8x16.splat(-1);
  let at = 0;
  for (; at + 16 <= length; at += 16) least = i8x16.min_u(least, v128.load(values + at));
  for (; at < length; at++) if (load<u8>(values + at) < 2) return true;
  return v128.any_true(i8x16.lt_u(least, i8x16.splat(2)));
}

/** Adds the length of each row's text part to `lengths`. */
export function measureText(
  offsets: usize,
  values: usize,
  validity: usize,
  escapes: bool,
  count: i32,
  lengths: usize,
): void {
  for (let i = 0; i < count; i++) {
    if (!inline.always(isValid(validity, i))) continue;
    const end = getInt(offsets, i + 1);
    let length = end - getInt(offsets, i) + 1;
    if (escapes) for (let at = getInt(offsets, i); at < end; at++) length += (load<u8>(values + at) < 2) as i32;
    setInt(lengths, i, getInt(lengths, i) + length);
  }
}

/** Turns lengths, each with `fixed` bytes more, into `count + 1` offsets, and leaves a copy in their place as cursors. */
export function placeKeys(lengths: usize, fixed: i32, count: i32, offsets: usize): f64 {
  let total: i64 = 0;
  for (let i = 0; i < count; i++) {
    const length = getInt(lengths, i) + fixed;
    setInt(offsets, i, total as i32);
    setInt(lengths, i, total as i32);
    total += length;
  }
  setInt(offsets, count, total as i32);
  return total as f64;
}

/** Writes exactly `length` bytes: the parts that follow may be in place already. */
function copyFlipped(target: usize, source: usize, length: i32, flip: u64): void {
  if (length >= 8) {
    for (let at = 0; at < length - 8; at += 8) store<u64>(target + at, load<u64>(source + at) ^ flip);
    store<u64>(target + length - 8, load<u64>(source + length - 8) ^ flip);
  } else {
    const ours = ((1 as u64) << ((8 * length) as u64)) - 1;
    store<u64>(target, ((load<u64>(source) ^ flip) & ours) | (load<u64>(target) & ~ours));
  }
}

/** For a key's first part, which may write past its end since all that follows is yet to be written. */
function copyFlippedBlocks(target: usize, source: usize, length: i32, flips: v128): void {
  v128.store(target, v128.xor(v128.load(source), flips));
  for (let at = 16; at < length; at += 16) v128.store(target + at, v128.xor(v128.load(source + at), flips));
}

export function writeText(
  offsets: usize,
  values: usize,
  validity: usize,
  escapes: bool,
  descending: bool,
  isFirst: bool,
  count: i32,
  out: usize,
  cursors: usize,
): void {
  const flip = descending ? u64.MAX_VALUE : 0;
  const flips = i64x2.splat(flip);
  for (let i = 0; i < count; i++) {
    if (!inline.always(isValid(validity, i))) continue;
    const source = values + getInt(offsets, i);
    const length = getInt(offsets, i + 1) - getInt(offsets, i);
    let at = out + getInt(cursors, i);
    if (escapes) {
      for (let done = 0; done < length; done++) {
        const byte = load<u8>(source + done);
        if (byte < 2) store<u8>(at++, 1 ^ (flip as u8));
        store<u8>(at++, (byte < 2 ? byte + 1 : byte) ^ (flip as u8));
      }
    } else {
      if (isFirst) inline.always(copyFlippedBlocks(at, source, length, flips));
      else inline.always(copyFlipped(at, source, length, flip));
      at += length;
    }
    store<u8>(at, flip as u8);
    setInt(cursors, i, (at + 1 - out) as i32);
  }
}

/** Whole keys and their `count + 1` offsets in one pass, for text without nulls or escapes that is a key's only part. */
export function writeLoneText(
  offsets: usize,
  values: usize,
  descending: bool,
  count: i32,
  out: usize,
  outOffsets: usize,
): void {
  const flips = i8x16.splat(descending ? -1 : 0);
  setInt(outOffsets, 0, 0);
  for (let row = 0, start = 0; row < count; row++, out++) {
    const end = getInt(offsets, row + 1);
    inline.always(copyFlippedBlocks(out + start, values + start, end - start, flips));
    v128.store8_lane(out + end, flips, 0);
    setInt(outOffsets, row + 1, end + row + 1);
    start = end;
  }
}
