// Moves values by row number. `rows` is an int32 array; in a gather, a negative row stands for a null.
import { copyForward, get, getBit, getInt, isValid, putBit, set, setInt } from './lib/memory';

function gatherAs<T>(values: usize, rows: usize, count: i32, out: usize): void {
  let i = 0;
  for (; i + 4 <= count; i += 4) {
    const at = out + (i << alignof<T>());
    const four = i32x4.shl(i32x4.max_s(v128.load(rows + (i << 2)), i32x4.splat(0)), alignof<T>());
    store<T>(at, load<T>(values + i32x4.extract_lane(four, 0)));
    store<T>(at, load<T>(values + i32x4.extract_lane(four, 1)), sizeof<T>());
    store<T>(at, load<T>(values + i32x4.extract_lane(four, 2)), 2 * sizeof<T>());
    store<T>(at, load<T>(values + i32x4.extract_lane(four, 3)), 3 * sizeof<T>());
  }
  for (; i < count; i++) set<T>(out, i, get<T>(values, max(getInt(rows, i), 0)));
}

export function gatherFixed(values: usize, width: i32, rows: usize, count: i32, out: usize): void {
  if (width == 1) gatherAs<u8>(values, rows, count, out);
  else if (width == 2) gatherAs<u16>(values, rows, count, out);
  else if (width == 4) gatherAs<u32>(values, rows, count, out);
  else if (width == 8) gatherAs<u64>(values, rows, count, out);
  else {
    for (let i = 0; i < count; i++) copyForward(out + i * width, values + max(getInt(rows, i), 0) * width, width);
  }
}

/** `out` starts zeroed. A `bits` of 0 stands for all set. */
export function gatherBits(bits: usize, rows: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const row = getInt(rows, i);
    putBit(out, i, row >= 0 && isValid(bits, row));
  }
}

/** Writes `count + 1` offsets and returns the last, as a float because it may not fit them. */
export function gatherOffsets(offsets: usize, rows: usize, count: i32, out: usize): f64 {
  let total: i64 = 0;
  for (let i = 0; i < count; i++) {
    const row = getInt(rows, i);
    setInt(out, i, total as i32);
    if (row >= 0) total += getInt(offsets, row + 1) - getInt(offsets, row);
  }
  setInt(out, count, total as i32);
  return total as f64;
}

export function gatherBytes(
  offsets: usize,
  values: usize,
  rows: usize,
  count: i32,
  outOffsets: usize,
  out: usize,
): void {
  for (let i = 0; i < count; i++) {
    const to = getInt(outOffsets, i);
    const from = getInt(offsets, max(getInt(rows, i), 0));
    inline.always(copyForward(out + to, values + from, getInt(outOffsets, i + 1) - to));
  }
}

/** The rows of a list's child that the gathered lists hold. */
export function gatherChildRows(offsets: usize, rows: usize, count: i32, outOffsets: usize, out: usize): void {
  for (let i = 0; i < count; i++) {
    let from = getInt(offsets, max(getInt(rows, i), 0));
    for (let to = getInt(outOffsets, i); to < getInt(outOffsets, i + 1); to++) setInt(out, to, from++);
  }
}

/** Lists the rows that are valid and true, and returns how many there are. */
export function trueRows(bits: usize, validity: usize, count: i32, out: usize): i32 {
  let found = 0;
  for (let row = 0; row < count; row++) {
    setInt(out, found, row);
    found += (getBit(bits, row) && isValid(validity, row)) as i32;
  }
  return found;
}

export function invertPermutation(rows: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) setInt(out, getInt(rows, i), i);
}
