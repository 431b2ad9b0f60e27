// What the kernels of the text functions share. An argument is the address of four int32s, as compute/text-arguments.ts
// lays them out: the addresses of its offsets, values and validity, and a mask for row numbers, which is 0 if one value
// stands for every row. Text is valid UTF-8.
import { commonLength } from './bytes';
import { copyForward, getInt, isValid, setInt } from './memory';

export const ARGUMENT_BYTES = 16;
export const NOT_FOUND: usize = 0;

export function startOf(argument: usize, row: i32): usize {
  return load<usize>(argument, 4) + getInt(load<usize>(argument), row & load<i32>(argument, 12));
}

export function sizeOf(argument: usize, row: i32): i32 {
  const bounds = load<usize>(argument) + 4 * (row & load<i32>(argument, 12));
  return load<i32>(bounds, 4) - load<i32>(bounds);
}

/** The value of an int32 argument. */
export function numberOf(argument: usize, row: i32): i32 {
  return getInt(load<usize>(argument, 4), row & load<i32>(argument, 12));
}

export function hasValue(argument: usize, row: i32): bool {
  return isValid(load<usize>(argument, 8), row & load<i32>(argument, 12));
}

/** Returns the address after the copy. */
export function append(out: usize, source: usize, size: i32): usize {
  inline.always(copyForward(out, source, size));
  return out + size;
}

/** Writes the bytes from `start` to `end` as a row of the result, after the rows before it. */
export function putRow(offsets: usize, out: usize, row: i32, start: usize, end: usize): void {
  const at = getInt(offsets, row);
  inline.always(copyForward(out + at, start, (end - start) as i32));
  setInt(offsets, row + 1, at + ((end - start) as i32));
}

function continuesCharacter(at: usize): bool {
  return (load<u8>(at) & 0xc0) == 0x80;
}

export function countCharacters(start: usize, end: usize): i32 {
  let count = 0;
  for (let at = start; at < end; at += 16) {
    // As signed bytes, those that continue a character are the ones below -64.
    const firsts = i8x16.bitmask(i8x16.ge_s(v128.load(at), i8x16.splat(-64)));
    count += popcnt(firsts & ((1 << min(16, (end - at) as i32)) - 1));
  }
  return count;
}

/** The address `count` characters on, or `end` if that comes first. */
export function skipCharacters(start: usize, end: usize, count: i64): usize {
  let at = start;
  for (let left = count; left > 0 && at < end; left--) {
    at++;
    while (at < end && continuesCharacter(at)) at++;
  }
  return at;
}

/** The address `count` characters before `end`, or `start` if that comes first. */
export function skipBack(start: usize, end: usize, count: i32): usize {
  let at = end;
  for (let left = count; left > 0 && at > start; left--) {
    at--;
    while (at > start && continuesCharacter(at)) at--;
  }
  return at;
}

export function liesAt(at: usize, wanted: usize, size: i32): bool {
  return inline.always(commonLength(at, wanted, size)) == size;
}

/** The address of the first place where `size` bytes are those at `wanted`. */
export function find(start: usize, end: usize, wanted: usize, size: i32): usize {
  if (size == 0) return start;
  const first = load<u8>(wanted);
  for (let at = start; at + size <= end; at++) {
    if (load<u8>(at) == first && liesAt(at, wanted, size)) return at;
  }
  return NOT_FOUND;
}

/** How often the bytes at `wanted` occur without overlapping. Empty text never does. */
export function countOccurrences(start: usize, end: usize, wanted: usize, size: i32): i32 {
  if (size == 0) return 0;
  let count = 0;
  for (let at = find(start, end, wanted, size); at != NOT_FOUND; at = find(at + size, end, wanted, size)) count++;
  return count;
}
