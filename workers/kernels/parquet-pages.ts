// Decodes the pages of flat Parquet columns. Input is never trusted: a kernel says so if it is not sound.
//
//   runs    levels and dictionary indices, of a fixed number of bits each. A run starts with a varint: if that is even,
//           half of it is how often the one value that follows repeats; if odd, how many packed groups of 8 follow.
//   deltas  a header with the steps in a block, the parts of a block, the count and the first value. Each block has its
//           least step, the width in bits of each part, and then what each step exceeds the least by, packed.
//   entry   a text value as a page or a dictionary holds it: 4 bytes of length, then its bytes
//
// Text from a dictionary is first decoded to the addresses of its entries, with 0 for a null, as a column of int32 is.
// A kernel that writes offsets goes on from the one that is already there.
import { copyForward, get, getBit, getInt, isValid, set, setInt } from './lib/memory';
import { inflateSnappy } from './lib/snappy';

const MAX_INDEX_BITS = 32;
const LENGTH_BYTES = 4;
/** What one load holds, wherever in a byte it starts. */
const MAX_DELTA_BITS = 57;
const MAX_BLOCK_STEPS: u64 = 65536;

export function unsnap(input: usize, inputLength: i32, out: usize, outLength: i32, wanted: i32): bool {
  return inflateSnappy(input, inputLength, out, outLength, wanted);
}

/** The varint at `at` in the low half, and its length in the high half. A run of nothing stands for one that is too long. */
function readHeader(at: usize): u64 {
  let value: u64 = 0;
  for (let length = 0; length < 4; length++) {
    const byte = load<u8>(at + length) as u64;
    value |= (byte & 127) << ((7 * length) as u64);
    if (byte < 128) return value | (((length + 1) as u64) << 32);
  }
  return 0;
}

/** Sets the bits of `byte` from bit `at` of a bitmap on. */
function orByte(bitmap: usize, at: i32, byte: u32): void {
  store<u16>(bitmap + (at >> 3), (load<u16>(bitmap + (at >> 3)) as u32) | (byte << (at & 7)));
}

/** Returns how many of `count` levels of one bit are set, or -1. Unless all are, it writes them to a zeroed bitmap. */
export function readLevels(runs: usize, length: i32, count: i32, out: usize): i32 {
  const end = runs + length;
  let present = 0;
  for (let done = 0; done < count; ) {
    const header = readHeader(runs);
    const size = (header as i32) >> 1;
    const isPacked = (header & 1) != 0;
    const source = runs + ((header >> 32) as i32);
    runs = source + ((isPacked ? size : 1) as i32);
    if (size == 0 || runs > end || (!isPacked && load<u8>(source) > 1)) return -1;
    const rows = min(count - done, isPacked ? 8 * size : size);
    if (rows == count && !isPacked && load<u8>(source) == 1) return count;
    const repeated = (load<u8>(source) as u32) * 0xff;
    for (let i = 0; i < rows; i += 8) {
      const byte = (isPacked ? (load<u8>(source + (i >> 3)) as u32) : repeated) & (0xff >> max(0, i + 8 - rows));
      inline.always(orByte(out, done + i, byte));
      present += popcnt(byte);
    }
    done += rows;
  }
  return present;
}

/** Reads `count` indices, whose width in bits comes first. Returns whether they are all there, and below `entries`. */
export function readIndices(runs: usize, length: i32, count: i32, entries: u32, out: usize): bool {
  const end = runs + length;
  const bits = load<u8>(runs++) as i32;
  if (bits > MAX_INDEX_BITS) return false;
  const mask = (((1 as u64) << (bits as u64)) - 1) as u32;
  for (let done = 0; done < count; ) {
    const header = readHeader(runs);
    const size = (header as i32) >> 1;
    const isPacked = (header & 1) != 0;
    const source = runs + ((header >> 32) as i32);
    const rows = min(count - done, isPacked ? 8 * size : size);
    // The last run may be cut short of its padding.
    runs = source + (((isPacked ? rows * bits : bits) + 7) >> 3);
    if (size == 0 || runs > end) return false;
    const step = isPacked ? bits : 0;
    for (let bit = 0, last = done + rows; done < last; done++, bit += step) {
      const index = ((load<u64>(source + (bit >> 3)) >> ((bit & 7) as u64)) as u32) & mask;
      if (index >= entries) return false;
      setInt(out, done, index);
    }
  }
  return true;
}

/** Where `readVarint` goes on. */
let cursor: usize = 0;

function readVarint(): u64 {
  let value: u64 = 0;
  for (let shift: u64 = 0, byte: u64 = 128; byte >= 128 && shift < 64; shift += 7) {
    byte = load<u8>(cursor++);
    value |= (byte & 127) << shift;
  }
  return value;
}

/** The sign is in the lowest bit. */
function readSigned(): u64 {
  const value = readVarint();
  return (value >> 1) ^ (0 - (value & 1));
}

/** Reads the first `count` int64 values, of which there is at least one. Returns whether they are all there. */
export function readDeltas(deltas: usize, length: i32, count: i32, out: usize): bool {
  const end = deltas + length;
  cursor = deltas;
  const blockSteps = readVarint();
  const parts = readVarint();
  if (blockSteps - 1 >= MAX_BLOCK_STEPS || parts - 1 >= blockSteps || blockSteps % (8 * parts) != 0) return false;
  if (readVarint() < (count as u64)) return false;
  const partSteps = (blockSteps / parts) as i32;
  let value = readSigned();
  set<u64>(out, 0, value);
  for (let done = 1; done < count && cursor <= end; ) {
    const least = readSigned();
    const widths = cursor;
    cursor += parts as i32;
    for (let part = 0; part < (parts as i32) && done < count && cursor <= end; part++) {
      const bits = load<u8>(widths + part) as i32;
      const packed = cursor;
      cursor += (partSteps >> 3) * bits;
      if (bits > MAX_DELTA_BITS || cursor > end) return false;
      const mask = ((1 as u64) << (bits as u64)) - 1;
      for (let bit = 0, last = min(count, done + partSteps); done < last; done++, bit += bits) {
        value += least + ((load<u64>(packed + (bit >> 3)) >> ((bit & 7) as u64)) & mask);
        set<u64>(out, done, value);
      }
    }
  }
  return cursor <= end;
}

/** Lists the addresses of `count` entries. Returns whether they are all there. */
export function findEntries(entries: usize, length: i32, count: i32, out: usize): bool {
  const end = entries + length;
  for (let i = 0; i < count; i++) {
    if (!inline.always(isWhole(entries, end))) return false;
    set<usize>(out, i, entries);
    entries += LENGTH_BYTES + load<u32>(entries);
  }
  return true;
}

function isWhole(entry: usize, end: usize): bool {
  return (entry as u64) + LENGTH_BYTES + load<u32>(entry) <= (end as u64);
}

/** Gives each valid row the next entry, after the first `skip`. Returns how many bytes of text that is, or -1. */
export function takeEntries(
  entries: usize,
  length: i32,
  skip: i32,
  validity: usize,
  count: i32,
  offsets: usize,
  out: usize,
): i32 {
  const end = entries + length;
  for (; skip > 0; skip--) {
    if (!inline.always(isWhole(entries, end))) return -1;
    entries += LENGTH_BYTES + load<u32>(entries);
  }
  const first = getInt(offsets, 0);
  let done = 0;
  for (let row = 0; row < count; row++) {
    if (inline.always(isValid(validity, row))) {
      if (!inline.always(isWhole(entries, end))) return -1;
      const bytes = load<i32>(entries);
      inline.always(copyForward(out + done, entries + LENGTH_BYTES, bytes));
      entries += LENGTH_BYTES + bytes;
      done += bytes;
    }
    setInt(offsets, row + 1, first + done);
  }
  return done;
}

function placeAs<T>(values: usize, indices: usize, next: i32, validity: usize, count: i32, out: usize): void {
  if (validity != 0) {
    for (let row = 0; row < count; row++) {
      let value = 0 as T;
      if (getBit(validity, row)) value = get<T>(values, indices == 0 ? next++ : getInt(indices, next++));
      set<T>(out, row, value);
    }
  } else if (indices != 0) {
    for (let row = 0; row < count; row++) set<T>(out, row, get<T>(values, getInt(indices, next + row)));
  } else {
    copyForward(out, values + (next << alignof<T>()), count << alignof<T>());
  }
}

/** Gives each valid row the next value of 4 or 8 bytes, from `next` on: one of `values`, or that which an index names. */
export function placeValues(
  values: usize,
  width: i32,
  indices: usize,
  next: i32,
  validity: usize,
  count: i32,
  out: usize,
): void {
  if (width == 4) placeAs<u32>(values, indices, next, validity, count, out);
  else placeAs<u64>(values, indices, next, validity, count, out);
}

/** Writes `count` offsets. Returns the length of the text, as a float because it may not fit them. */
export function measureEntries(addresses: usize, count: i32, offsets: usize): f64 {
  const first = getInt(offsets, 0);
  let total: i64 = 0;
  for (let row = 0; row < count; row++) {
    const entry = get<usize>(addresses, row);
    if (entry != 0) total += load<i32>(entry);
    setInt(offsets, row + 1, first + (total as i32));
  }
  return total as f64;
}

export function copyEntries(addresses: usize, count: i32, out: usize): void {
  for (let row = 0; row < count; row++) {
    const entry = get<usize>(addresses, row);
    if (entry == 0) continue;
    inline.always(copyForward(out, entry + LENGTH_BYTES, load<i32>(entry)));
    out += load<i32>(entry);
  }
}

/** Whether a value starts inside a UTF-8 character, which no check of all the text at once would see. */
export function splitsCharacter(text: usize, offsets: usize, count: i32): bool {
  for (let row = 0; row < count && getInt(offsets, row) < getInt(offsets, count); row++) {
    if ((load<u8>(text + getInt(offsets, row)) & 0xc0) == 0x80) return true;
  }
  return false;
}

/** Moves bytes to the same or a lower address. The two may overlap, and nothing past the end is written. */
export function moveDown(source: usize, length: i32, target: usize): void {
  const whole = length & ~15;
  if (whole > 0) copyForward(target, source, whole);
  for (let at = whole; at < length; at++) store<u8>(target + at, load<u8>(source + at));
}
