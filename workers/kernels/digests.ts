// Digests of strings. MD5, SHA-1 and SHA-256 all stir 64-byte blocks into a state of 32-bit words, in steps that each wait
// for the one before. So four rows are digested at once, one in each lane of a vector.
import { get, getInt, set, setInt } from './lib/memory';

// Algorithms, numbered as in functions/compute/digest.ts. The last is SHA-256, of which SHA-224 is a variant.
const MD5 = 0;
const SHA1 = 1;

const LANES = 4;
const BLOCK_BYTES = 64;
/** A message ends with the byte 0x80, zeros, and its length in bits as eight bytes. */
const LEAST_PADDING = 9;

/** Vectors with a lane for each row: the state, the same after one more block, and that block's schedule of words. */
const STATE = memory.data(8 * 16, 16);
const STIRRED = memory.data(8 * 16, 16);
const WORDS = memory.data(80 * 16, 16);
/** One block of each row, padded, one after another. */
const BLOCKS = memory.data(LANES * BLOCK_BYTES, 16);

function add(a: v128, b: v128, c: v128): v128 {
  return i32x4.add(i32x4.add(a, b), c);
}

function xor(a: v128, b: v128, c: v128): v128 {
  return v128.xor(v128.xor(a, b), c);
}

function rotate(words: v128, left: i32): v128 {
  return v128.or(i32x4.shl(words, left), i32x4.shr_u(words, 32 - left));
}

function majority(a: v128, b: v128, c: v128): v128 {
  return v128.bitselect(c, b, v128.xor(a, b));
}

function swapEnds(words: v128): v128 {
  return i8x16.shuffle(words, words, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
}

function setVector(array: usize, index: i32, value: v128): void {
  v128.store(array + (index << 4), value);
}

function word(index: i32): v128 {
  return get<v128>(WORDS, index);
}

function constant(constants: usize, index: i32): v128 {
  return v128.load32_splat(constants + (index << 2));
}

function md5Step(round: i32, a: v128, b: v128, c: v128, d: v128, constants: usize, step: i32, shift: i32): v128 {
  let mixed = v128.bitselect(c, d, b);
  if (round == 1) mixed = v128.bitselect(b, c, d);
  if (round == 2) mixed = xor(c, d, b);
  if (round == 3) mixed = v128.xor(c, v128.or(b, v128.not(d)));
  const index = round == 0 ? step : round == 1 ? 5 * step + 1 : round == 2 ? 3 * step + 5 : 7 * step;
  return i32x4.add(
    b,
    inline.always(rotate(i32x4.add(add(a, constant(constants, step), word(index & 15)), mixed), shift)),
  );
}

/** Sixteen steps, which take turns with four shifts. It is inlined, so that the round and its shifts are constants. */
function md5Round(round: i32, constants: usize, first: i32, second: i32, third: i32, fourth: i32): void {
  let a = get<v128>(STIRRED, 0);
  let b = get<v128>(STIRRED, 1);
  let c = get<v128>(STIRRED, 2);
  let d = get<v128>(STIRRED, 3);
  for (let step = 16 * round; step < 16 * round + 16; step += 4) {
    a = inline.always(md5Step(round, a, b, c, d, constants, step, first));
    d = inline.always(md5Step(round, d, a, b, c, constants, step + 1, second));
    c = inline.always(md5Step(round, c, d, a, b, constants, step + 2, third));
    b = inline.always(md5Step(round, b, c, d, a, constants, step + 3, fourth));
  }
  keep(0, a, b, c, d);
}

function keep(at: i32, a: v128, b: v128, c: v128, d: v128): void {
  setVector(STIRRED, at, a);
  setVector(STIRRED, at + 1, b);
  setVector(STIRRED, at + 2, c);
  setVector(STIRRED, at + 3, d);
}

function stirMd5(constants: usize): void {
  inline.always(md5Round(0, constants, 7, 12, 17, 22));
  inline.always(md5Round(1, constants, 5, 9, 14, 20));
  inline.always(md5Round(2, constants, 4, 11, 16, 23));
  inline.always(md5Round(3, constants, 6, 10, 15, 21));
}

function stirSha1(constants: usize): void {
  for (let i = 16; i < 80; i++)
    setVector(WORDS, i, rotate(v128.xor(xor(word(i - 3), word(i - 8), word(i - 14)), word(i - 16)), 1));
  let a = get<v128>(STIRRED, 0);
  let b = get<v128>(STIRRED, 1);
  let c = get<v128>(STIRRED, 2);
  let d = get<v128>(STIRRED, 3);
  let e = get<v128>(STIRRED, 4);
  for (let i = 0; i < 80; i++) {
    const mixed = i < 20 ? v128.bitselect(c, d, b) : i >= 40 && i < 60 ? majority(b, c, d) : xor(b, c, d);
    const next = add(add(e, constant(constants, i / 20), word(i)), mixed, rotate(a, 5));
    e = d;
    d = c;
    c = rotate(b, 30);
    b = a;
    a = next;
  }
  keep(0, a, b, c, d);
  setVector(STIRRED, 4, e);
}

function stirSha256(constants: usize): void {
  for (let i = 16; i < 64; i++) {
    const early = word(i - 15);
    const late = word(i - 2);
    const fromEarly = xor(rotate(early, 25), rotate(early, 14), i32x4.shr_u(early, 3));
    const fromLate = xor(rotate(late, 15), rotate(late, 13), i32x4.shr_u(late, 10));
    setVector(WORDS, i, add(i32x4.add(word(i - 16), word(i - 7)), fromEarly, fromLate));
  }
  let a = get<v128>(STIRRED, 0);
  let b = get<v128>(STIRRED, 1);
  let c = get<v128>(STIRRED, 2);
  let d = get<v128>(STIRRED, 3);
  let e = get<v128>(STIRRED, 4);
  let f = get<v128>(STIRRED, 5);
  let g = get<v128>(STIRRED, 6);
  let h = get<v128>(STIRRED, 7);
  for (let i = 0; i < 64; i++) {
    const given = add(h, constant(constants, i), word(i));
    const sum = add(given, v128.bitselect(f, g, e), xor(rotate(e, 26), rotate(e, 21), rotate(e, 7)));
    const next = add(sum, majority(a, b, c), xor(rotate(a, 30), rotate(a, 19), rotate(a, 10)));
    h = g;
    g = f;
    f = e;
    e = i32x4.add(d, sum);
    d = c;
    c = b;
    b = a;
    a = next;
  }
  keep(0, a, b, c, d);
  keep(4, e, f, g, h);
}

/** Writes the block that starts `done` bytes into a padded message. */
function padBlock(message: usize, length: i32, done: i32, isBigEndian: bool, out: usize): void {
  const left = length - done;
  // A block past the message's end keeps none of what it reads, but must still read inside the memory.
  const source = message + min(done, length);
  const end = i8x16.splat(max(-1, min(left, BLOCK_BYTES)) as i8);
  let places = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  for (let at = 0; at < BLOCK_BYTES; at += 16) {
    const mark = v128.and(i8x16.eq(places, end), i8x16.splat(-128));
    const bytes = v128.or(v128.and(v128.load(source + at), i8x16.lt_s(places, end)), mark);
    v128.store(out + at, isBigEndian ? swapEnds(bytes) : bytes);
    places = i8x16.add(places, i8x16.splat(16));
  }
  const bits = (length as u64) << 3;
  if (left + LEAST_PADDING <= BLOCK_BYTES) store<u64>(out + BLOCK_BYTES - 8, isBigEndian ? rotl<u64>(bits, 32) : bits);
}

/** Turns four vectors that lie `stride` bytes apart on their side, so that the first holds the first word of each. */
function transpose(source: usize, stride: i32, out: usize, outStride: i32): void {
  const a = v128.load(source);
  const b = v128.load(source + stride);
  const c = v128.load(source + 2 * stride);
  const d = v128.load(source + 3 * stride);
  const abLow = i32x4.shuffle(a, b, 0, 4, 1, 5);
  const cdLow = i32x4.shuffle(c, d, 0, 4, 1, 5);
  const abHigh = i32x4.shuffle(a, b, 2, 6, 3, 7);
  const cdHigh = i32x4.shuffle(c, d, 2, 6, 3, 7);
  v128.store(out, i64x2.shuffle(abLow, cdLow, 0, 2));
  v128.store(out + outStride, i64x2.shuffle(abLow, cdLow, 1, 3));
  v128.store(out + 2 * outStride, i64x2.shuffle(abHigh, cdHigh, 0, 2));
  v128.store(out + 3 * outStride, i64x2.shuffle(abHigh, cdHigh, 1, 3));
}

/** Spells 16 bytes as 32 hex digits. */
function printHex(bytes: v128, out: usize): void {
  const digits = i8x16(48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 97, 98, 99, 100, 101, 102);
  const high = i8x16.swizzle(digits, i8x16.shr_u(bytes, 4));
  const low = i8x16.swizzle(digits, v128.and(bytes, i8x16.splat(15)));
  v128.store(out, i8x16.shuffle(high, low, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23));
  v128.store(out, i8x16.shuffle(high, low, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31), 16);
}

/** Leaves in `STATE` the digests of `rows` rows from `offsets` on. */
function digestLanes(algorithm: i32, table: usize, size: i32, offsets: usize, values: usize, rows: i32): void {
  const ends = i32x4.add(i32x4.sub(v128.load(offsets, 4), v128.load(offsets)), i32x4.splat(LEAST_PADDING));
  const isRow = i32x4.lt_s(i32x4(0, 1, 2, 3), i32x4.splat(rows));
  for (let i = 0; i < size; i++) setVector(STATE, i, constant(table, i));
  for (let done = 0; ; done += BLOCK_BYTES) {
    const hasBlock = v128.and(isRow, i32x4.gt_s(ends, i32x4.splat(done)));
    if (!v128.any_true(hasBlock)) return;
    for (let lane = 0; lane < rows; lane++) {
      const start = getInt(offsets, lane);
      const length = getInt(offsets, lane + 1) - start;
      inline.always(padBlock(values + start, length, done, algorithm != MD5, BLOCKS + lane * BLOCK_BYTES));
    }
    for (let at = 0; at < BLOCK_BYTES; at += 16)
      inline.always(transpose(BLOCKS + at, BLOCK_BYTES, WORDS + LANES * at, 16));
    for (let i = 0; i < size; i++) setVector(STIRRED, i, get<v128>(STATE, i));
    if (algorithm == MD5) stirMd5(table + 4 * size);
    else if (algorithm == SHA1) stirSha1(table + 4 * size);
    else stirSha256(table + 4 * size);
    for (let i = 0; i < size; i++)
      setVector(STATE, i, i32x4.add(get<v128>(STATE, i), v128.and(get<v128>(STIRRED, i), hasBlock)));
  }
}

/** Gives each row a string of `digits` hex digits. `table` holds the first state, of `size` words, and then the constants. */
export function digest(
  algorithm: i32,
  table: usize,
  size: i32,
  digits: i32,
  offsets: usize,
  values: usize,
  count: i32,
  outOffsets: usize,
  out: usize,
): void {
  for (let row = 0; row <= count; row++) setInt(outOffsets, row, row * digits);
  for (let first = 0; first < count; first += LANES) {
    const rows = min(LANES, count - first);
    digestLanes(algorithm, table, size, offsets + 4 * first, values, rows);
    for (let at = 0; 2 * at < digits; at += 16)
      inline.always(transpose(STATE + LANES * at, 16, BLOCKS + at, BLOCK_BYTES));
    // Digits past a row's end are overwritten by the next row's.
    for (let lane = 0; lane < rows; lane++) {
      for (let at = 0; 2 * at < digits; at += 16) {
        const bytes = v128.load(BLOCKS + lane * BLOCK_BYTES + at);
        inline.always(printHex(algorithm == MD5 ? bytes : swapEnds(bytes), out + (first + lane) * digits + 2 * at));
      }
    }
  }
}

const CRC_POLYNOMIAL: u32 = 0xedb88320;
const CRC_OF_BYTE = memory.data(256 * 4, 4);

/** The CRC-32 of zip and gzip, as an int64 for each row. */
export function crc32(offsets: usize, values: usize, count: i32, out: usize): void {
  for (let byte = 0; byte < 256; byte++) {
    let crc = byte as u32;
    for (let bit = 0; bit < 8; bit++) crc = (crc >> 1) ^ (crc & 1 ? CRC_POLYNOMIAL : 0);
    set<u32>(CRC_OF_BYTE, byte, crc);
  }
  for (let i = 0; i < count; i++) {
    let crc = u32.MAX_VALUE;
    for (let at = getInt(offsets, i), end = getInt(offsets, i + 1); at < end; at++)
      crc = (crc >> 8) ^ get<u32>(CRC_OF_BYTE, (crc ^ load<u8>(values + at)) & 0xff);
    set<u64>(out, i, ~crc as u64);
  }
}
