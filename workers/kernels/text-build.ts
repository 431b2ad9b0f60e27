// Builds new text. Arguments are as in lib/text.ts. A kernel writes `offsets`, whose first is already 0, and `out`.
// The rows outside `rows`, a bitmap, are left empty.
import { MINUS, ZERO } from './lib/ascii';
import { get, getInt, isValid, putBit, setInt } from './lib/memory';
import {
  ARGUMENT_BYTES,
  append,
  countCharacters,
  countOccurrences,
  find,
  hasValue,
  NOT_FOUND,
  numberOf,
  sizeOf,
  skipCharacters,
  startOf,
} from './lib/text';

const CASE_BIT: i8 = 0x20;
const LETTERS: i8 = 26;
const UPPER_A = 0x41;

/** Changes the case of the 26 letters from `first`. Returns whether all the bytes are ASCII. */
export function flipCase(values: usize, size: i32, first: i32, out: usize): bool {
  let seen = 0;
  for (let at = 0; at < size; at += 16) {
    const bytes = v128.load(values + at);
    const letters = i8x16.lt_u(i8x16.sub(bytes, i8x16.splat(first as i8)), i8x16.splat(LETTERS));
    v128.store(out + at, v128.xor(bytes, v128.and(letters, i8x16.splat(CASE_BIT))));
    seen |= i8x16.bitmask(bytes) & ((1 << min(16, size - at)) - 1);
  }
  return seen == 0;
}

/** Sets the bits of the rows that are not all ASCII. `out` starts zeroed. */
export function beyondAscii(offsets: usize, values: usize, count: i32, out: usize): void {
  for (let row = 0; row < count; row++) {
    const start = getInt(offsets, row);
    const end = getInt(offsets, row + 1);
    putBit(out, row, countCharacters(values + start, values + end) != end - start);
  }
}

/** `parts` is a run of `width` arguments. */
export function concatenate(parts: usize, width: i32, count: i32, offsets: usize, out: usize): void {
  const partsEnd = parts + width * ARGUMENT_BYTES;
  let at = out;
  for (let row = 0; row < count; row++) {
    for (let part = parts; part < partsEnd; part += ARGUMENT_BYTES)
      at = inline.always(append(at, inline.always(startOf(part, row)), inline.always(sizeOf(part, row))));
    setInt(offsets, row + 1, (at - out) as i32);
  }
}

/** Puts the separator between the parts that are not null. */
export function join(separator: usize, parts: usize, width: i32, count: i32, offsets: usize, out: usize): void {
  const partsEnd = parts + width * ARGUMENT_BYTES;
  let at = out;
  for (let row = 0; row < count; row++) {
    let gap = 0;
    for (let part = parts; part < partsEnd; part += ARGUMENT_BYTES) {
      if (!inline.always(hasValue(part, row))) continue;
      at = append(append(at, startOf(separator, row), gap), startOf(part, row), sizeOf(part, row));
      gap = sizeOf(separator, row);
    }
    setInt(offsets, row + 1, (at - out) as i32);
  }
}

/** The sum of the widths that are above 0. */
export function totalWidth(widths: usize, rows: usize, count: i32): f64 {
  let total: i64 = 0;
  for (let row = 0; row < count; row++) if (isValid(rows, row)) total += max(inline.always(numberOf(widths, row)), 0);
  return total as f64;
}

/** Writes `missing` characters, going round the filler as often as it takes. */
function fill(out: usize, filler: usize, size: i32, missing: i32): usize {
  if (size == 0) return out;
  if (size == 1) {
    const bytes = v128.load8_splat(filler);
    for (let done = 0; done < missing; done += 16) v128.store(out + done, bytes);
    return out + missing;
  }
  const characters = max(1, countCharacters(filler, filler + size));
  let at = out;
  for (let left = missing / characters; left > 0; left--) at = append(at, filler, size);
  return append(at, filler, (skipCharacters(filler, filler + size, missing % characters) - filler) as i32);
}

/** The flags of `pad`, as in compute/text-build.ts. */
const AT_START = 1;
const NEVER_CUT = 2;
const AFTER_SIGN = 4;

export function pad(
  text: usize,
  widths: usize,
  fillers: usize,
  flags: i32,
  rows: usize,
  count: i32,
  offsets: usize,
  out: usize,
): void {
  let at = out;
  for (let row = 0; row < count; row++) {
    if (inline.always(isValid(rows, row))) {
      let start = inline.always(startOf(text, row));
      let end = start + inline.always(sizeOf(text, row));
      const width = max(inline.always(numberOf(widths, row)), 0);
      const missing = width - inline.always(countCharacters(start, end));
      const filler = inline.always(startOf(fillers, row));
      const size = missing > 0 ? inline.always(sizeOf(fillers, row)) : 0;
      if (missing < 0 && (flags & NEVER_CUT) == 0) end = skipCharacters(start, end, width);
      if ((flags & AFTER_SIGN) != 0 && start < end && load<u8>(start) == MINUS) at = append(at, start++, 1);
      if ((flags & AT_START) != 0) at = inline.always(fill(at, filler, size, missing));
      at = inline.always(append(at, start, (end - start) as i32));
      if ((flags & AT_START) == 0) at = fill(at, filler, size, missing);
    }
    setInt(offsets, row + 1, (at - out) as i32);
  }
}

/** The bytes that `replace` will write. */
export function replacedSize(text: usize, searches: usize, replacements: usize, rows: usize, count: i32): f64 {
  let total: i64 = 0;
  for (let row = 0; row < count; row++) {
    if (!isValid(rows, row)) continue;
    const start = startOf(text, row);
    const size = sizeOf(searches, row);
    const found = countOccurrences(start, start + sizeOf(text, row), startOf(searches, row), size) as i64;
    total += found * (sizeOf(replacements, row) - size) + sizeOf(text, row);
  }
  return total as f64;
}

export function replace(
  text: usize,
  searches: usize,
  replacements: usize,
  rows: usize,
  count: i32,
  offsets: usize,
  out: usize,
): void {
  let at = out;
  for (let row = 0; row < count; row++) {
    if (isValid(rows, row)) {
      let start = startOf(text, row);
      const end = start + sizeOf(text, row);
      const size = sizeOf(searches, row);
      while (size > 0) {
        const found = find(start, end, startOf(searches, row), size);
        if (found == NOT_FOUND) break;
        at = append(append(at, start, (found - start) as i32), startOf(replacements, row), sizeOf(replacements, row));
        start = found + size;
      }
      at = append(at, start, (end - start) as i32);
    }
    setInt(offsets, row + 1, (at - out) as i32);
  }
}

function hexDigit(value: i32): i32 {
  return value < 10 ? ZERO + value : UPPER_A + value - 10;
}

export function hexOfBytes(sourceOffsets: usize, values: usize, count: i32, offsets: usize, out: usize): void {
  for (let row = 1; row <= count; row++) setInt(offsets, row, 2 * getInt(sourceOffsets, row));
  for (let at = 0, size = getInt(sourceOffsets, count); at < size; at++) {
    const byte = load<u8>(values + at) as i32;
    store<u16>(out + 2 * at, hexDigit(byte >> 4) | (hexDigit(byte & 15) << 8));
  }
}

/** The 64 bits of each value, without leading zeros. */
export function hexOfIntegers(values: usize, count: i32, offsets: usize, out: usize): void {
  let at = out;
  for (let row = 0; row < count; row++) {
    const value = get<u64>(values, row);
    for (let shift = (63 - (clz(value | 1) as i32)) & ~3; shift >= 0; shift -= 4)
      store<u8>(at++, hexDigit(((value >> (shift as u64)) as i32) & 15));
    setInt(offsets, row + 1, (at - out) as i32);
  }
}
