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

/** Puts each 8-byte value at its row of `out`. */
export function scatterWords(values: usize, rows: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) set<u64>(out, getInt(rows, i), get<u64>(values, i));
}

/** `out` starts zeroed. A `bits` of 0 stands for all set. */
export function gatherBits(bits: usize, rows: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const row = getInt(rows, i);
    putBit(out, i, row >= 0 && isValid(bits, row));
  }
}

/**
 * Writes where each value starts in the source, and `count + 1` new offsets. Returns the last, as a float because it
 * may not fit them.
 */
export function gatherOffsets(offsets: usize, rows: usize, count: i32, starts: usize, out: usize): f64 {
  let total: i64 = 0;
  for (let at = 0; at < count << 2; at += 4) {
    const row = load<i32>(rows + at);
    const present = ~(row >> 31);
    const bounds = load<u64>(offsets + ((row & present) << 2));
    store<i32>(starts + at, bounds as i32);
    store<i32>(out + at, total as i32);
    total += ((((bounds >> 32) - bounds) as i32) & present) as u32;
  }
  setInt(out, count, total as i32);
  return total as f64;
}

export function gatherBytes(values: usize, starts: usize, count: i32, outOffsets: usize, out: usize): void {
  for (let at = 0, to = 0; at < count << 2; at += 4) {
    const end = load<i32>(outOffsets + at, 4);
    const from = values + load<i32>(starts + at);
    // Most values fit one block, and need no loop.
    if (end - to <= 16) v128.store(out + to, v128.load(from));
    else inline.always(copyForward(out + to, from, end - to));
    to = end;
  }
}

/** The rows of a list's child that the gathered lists hold. */
export function gatherChildRows(starts: usize, count: i32, outOffsets: usize, out: usize): void {
  for (let i = 0; i < count; i++) {
    let from = getInt(starts, i);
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

/** Adds `by` to `count` offsets in place. */
export function shiftOffsets(offsets: usize, count: i32, by: i32): void {
  let i = 0;
  for (; i + 4 <= count; i += 4)
    v128.store(offsets + (i << 2), i32x4.add(v128.load(offsets + (i << 2)), i32x4.splat(by)));
  for (; i < count; i++) setInt(offsets, i, getInt(offsets, i) + by);
}

export function invertPermutation(rows: usize, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) setInt(out, getInt(rows, i), i);
}
