// Encodes the pages of flat Parquet columns. Runs, deltas and entries are as parquet-pages.ts describes them.
//
// A kernel that writes returns how many bytes it wrote. Nulls have been taken out of the values beforehand.
import { compareBytes } from './lib/bytes';
import { keyWord } from './lib/keys';
import { copyForward, get, getInt, set, setInt } from './lib/memory';
import { deflateSnappy } from './lib/snappy';
import { writeVarint } from './lib/varint';

const GROUP = 8;
/** The header of a packed run is written after its groups are counted, so it has to fit one byte. */
const MAX_PACKED_GROUPS = 63;
/** A shorter repeat saves less than the two headers that it costs. */
const MIN_REPEAT = 16;
const BLOCK_STEPS = 128;
const PART_STEPS = 32;
const PARTS = BLOCK_STEPS / PART_STEPS;
const STEPS = memory.data(4 * BLOCK_STEPS, 16);

export function snap(input: usize, length: i32, out: usize): i32 {
  return deflateSnappy(input, length, out);
}

/** Packs int32 values, lowest bit first, and pads them with zeros to whole groups. Returns the address after them. */
function pack(values: usize, count: i32, bits: i32, to: usize): usize {
  const end = to + ((count + GROUP - 1) / GROUP) * bits;
  let pending: u64 = 0;
  let filled = 0;
  for (let i = 0; i < count; i++) {
    pending |= (get<u32>(values, i) as u64) << (filled as u64);
    store<u64>(to, pending);
    filled += bits;
    to += filled >> 3;
    pending >>= (filled & ~7) as u64;
    filled &= 7;
  }
  for (to++; to < end; to++) store<u8>(to, 0);
  return end;
}

function repeatsAt(indices: usize, start: i32, count: i32): i32 {
  let end = start + 1;
  while (end < count && getInt(indices, end) == getInt(indices, start)) end++;
  return end - start;
}

function startsRepeat(indices: usize, start: i32, count: i32): bool {
  return (
    start + MIN_REPEAT <= count &&
    getInt(indices, start) == getInt(indices, start + MIN_REPEAT - 1) &&
    repeatsAt(indices, start, start + MIN_REPEAT) == MIN_REPEAT
  );
}

/** Writes the width in bits, and then the indices as runs. */
export function writeIndices(indices: usize, count: i32, bits: i32, out: usize): i32 {
  store<u8>(out, bits);
  let to = out + 1;
  for (let start = 0, end = 0; start < count; start = end) {
    if (startsRepeat(indices, start, count)) {
      end += repeatsAt(indices, start, count);
      to = writeVarint(to, (end - start) << 1);
      store<i32>(to, getInt(indices, start));
      to += (bits + 7) >> 3;
      continue;
    }
    const last = min(count, start + MAX_PACKED_GROUPS * GROUP);
    do end += GROUP;
    while (end < last && !inline.always(startsRepeat(indices, end, count)));
    store<u8>(to, (((end - start) / GROUP) << 1) | 1);
    to = pack(indices + (start << 2), min(end, count) - start, bits, to + 1);
  }
  return (to - out) as i32;
}

/** Writes the length of the levels, and then one run of them: a validity bitmap is already a packed run. */
export function writeLevels(validity: usize, count: i32, out: usize): i32 {
  const bytes = validity == 0 ? 1 : (count + 7) >> 3;
  const to = writeVarint(out + 4, validity == 0 ? count << 1 : (bytes << 1) | 1);
  const last = to + bytes - 1;
  if (validity == 0) store<u8>(to, 1);
  else copyForward(to, validity, bytes);
  store<u8>(last, (load<u8>(last) as u32) & (0xff >> (-count & 7)));
  store<i32>(out, (last - out - 3) as i32);
  return (last + 1 - out) as i32;
}

export function writeEntries(bytes: usize, offsets: usize, count: i32, out: usize): i32 {
  let to = out;
  for (let row = 0; row < count; row++) {
    const start = getInt(offsets, row);
    const length = getInt(offsets, row + 1) - start;
    store<i32>(to, length);
    inline.always(copyForward(to + 4, bytes + start, length));
    to += 4 + length;
  }
  return (to - out) as i32;
}

/** Whether each int64 is above the one before, by no more than `most`. */
export function risesBy(values: usize, count: i32, most: i32): bool {
  for (let row = 1; row < count; row++) {
    const before = get<i64>(values, row - 1);
    const value = get<i64>(values, row);
    if (value <= before || ((value - before) as u64) > (most as u64)) return false;
  }
  return true;
}

/** For int64 values that `risesBy` accepts. */
export function writeDeltas(values: usize, count: i32, out: usize): i32 {
  const first = load<i64>(values);
  let to = writeVarint(writeVarint(writeVarint(out, BLOCK_STEPS), PARTS), count);
  to = writeVarint(to, (first << 1) ^ (first >> 63));
  for (let start = 1; start < count; start += BLOCK_STEPS) {
    const steps = min(BLOCK_STEPS, count - start);
    let least = i32.MAX_VALUE;
    let greatest = 0;
    for (let i = 0; i < steps; i++) {
      const step = (get<i64>(values, start + i) - get<i64>(values, start + i - 1)) as i32;
      setInt(STEPS, i, step);
      least = min(least, step);
      greatest = max(greatest, step);
    }
    const bits = 32 - clz(greatest - least);
    const parts = (steps + PART_STEPS - 1) / PART_STEPS;
    to = writeVarint(to, least << 1);
    for (let part = 0; part < PARTS; part++) store<u8>(to++, part < parts ? bits : 0);
    if (bits == 0) continue;
    for (let i = 0; i < BLOCK_STEPS; i++) setInt(STEPS, i, i < steps ? getInt(STEPS, i) - least : 0);
    to = pack(STEPS, parts * PART_STEPS, bits, to);
  }
  return (to - out) as i32;
}

function extremesAs<T>(values: usize, count: i32, out: usize): bool {
  let least = get<T>(values, 0);
  let greatest = least;
  for (let row = 0; row < count; row++) {
    const value = get<T>(values, row);
    if (isFloat<T>() && isNaN<f64>(value as f64)) return false;
    least = select<T>(value, least, value < least);
    greatest = select<T>(value, greatest, value > greatest);
  }
  set<T>(out, 0, least);
  set<T>(out, 1, greatest);
  return true;
}

/** Writes the least and the greatest value. Returns false if there is a NaN. */
export function findExtremes(values: usize, width: i32, isReal: bool, isSigned: bool, count: i32, out: usize): bool {
  if (isReal) return width == 4 ? extremesAs<f32>(values, count, out) : extremesAs<f64>(values, count, out);
  if (isSigned) return width == 4 ? extremesAs<i32>(values, count, out) : extremesAs<i64>(values, count, out);
  return width == 4 ? extremesAs<u32>(values, count, out) : extremesAs<u64>(values, count, out);
}

function compareRows(bytes: usize, offsets: usize, a: i32, b: i32): i32 {
  const aStart = getInt(offsets, a);
  const bStart = getInt(offsets, b);
  const aLength = getInt(offsets, a + 1) - aStart;
  return inline.always(compareBytes(bytes + aStart, aLength, bytes + bStart, getInt(offsets, b + 1) - bStart));
}

/** Writes the rows of the least and the greatest text over two zeros. The first 8 bytes rule most values out. */
export function findTextExtremes(bytes: usize, offsets: usize, count: i32, rows: usize): void {
  let least = keyWord(bytes, offsets, 0, 0, 0);
  let greatest = least;
  for (let row = 1; row < count; row++) {
    const word = inline.always(keyWord(bytes, offsets, 0, row, 0));
    if (word <= least && compareRows(bytes, offsets, row, getInt(rows, 0)) < 0) {
      least = word;
      setInt(rows, 0, row);
    } else if (word >= greatest && compareRows(bytes, offsets, row, getInt(rows, 1)) > 0) {
      greatest = word;
      setInt(rows, 1, row);
    }
  }
}
