// A hash table that gives each distinct key a dense number: 0, 1, 2, in order of first appearance. A key is a string
// of bytes, laid out as in lib/keys.ts, or a null.
//
//   header   the int32 fields below, and then two of uint64
//   slots    int32, open addressing with linear probing: a key's number plus 1, or 0 if the slot is free
//   words    uint64 by number: a short key as an integer, or the hash of a long one
//   tails    uint64 by number, for long keys: with the word, it tells apart all keys of up to 15 bytes
//   keys     the distinct keys by number, laid out like any other keys
//
// Short keys are those of one width, up to 8 bytes. While their words span fewer values than there are slots, as most
// ids and codes do, the table is direct: a word's low bits are its slot, and nothing is hashed or compared.
//
// All the space is set aside at the start. Only as many slots are in use as the keys call for, to stay in the cache.
import { commonLength } from './lib/bytes';
import { keyLength, keyStart } from './lib/keys';
import { copyForward, get, getInt, isValid, set, setInt } from './lib/memory';

const SIZE = 0;
const MOST_KEYS = 1;
const MOST_BYTES = 2;
/** 2 to this power is the number of slots in use. */
const BITS = 3;
const MOST_BITS = 4;
const SLOTS = 5;
const WORDS = 6;
const TAILS = 7;
const BYTES = 8;
const OFFSETS = 9;
/** The number of the null, or -1. It has no slot. */
const NULL_NUMBER = 10;
const IS_DIRECT = 11;
// The least and the greatest word of a direct table, counted in fields of 8 bytes.
const LEAST_WORD = 6;
const GREATEST_WORD = 7;

const FIRST_BITS = 12;
/** Slots are this many times the keys or more, while there is room, so that few keys miss their first slot. */
const SLOTS_PER_KEY = 4;
/** 2^64 over the golden ratio, whose multiples spread consecutive keys evenly. */
const GOLDEN: u64 = 0x9e3779b97f4a7c15;

/** A tail holds a key's length and all but 8 of its bytes, if it has no more than this. */
const MAX_WHOLE_BYTES = 15;
/** 16 bytes of ones and 16 of zeros, from which masks of any length are read. */
const MASKS = memory.data<i64>([-1, -1, 0, 0]);

/** Long keys are sought a block at a time. */
const BLOCK_ROWS = 256;
const BLOCK_WORDS = memory.data(8 * BLOCK_ROWS, 16);
const BLOCK_NUMBERS = memory.data(4 * BLOCK_ROWS, 16);
/** A table of up to this many keys stays in the CPU's nearest caches. */
const CACHED_KEYS = 4096;

export function createTable(
  table: usize,
  mostKeys: i32,
  mostBytes: i32,
  mostBits: i32,
  slots: usize,
  words: usize,
  tails: usize,
  bytes: usize,
  offsets: usize,
): void {
  setInt(table, SIZE, 0);
  setInt(table, MOST_KEYS, mostKeys);
  setInt(table, MOST_BYTES, mostBytes);
  setInt(table, MOST_BITS, mostBits);
  set<usize>(table, SLOTS, slots);
  set<usize>(table, WORDS, words);
  set<usize>(table, TAILS, tails);
  set<usize>(table, BYTES, bytes);
  set<usize>(table, OFFSETS, offsets);
  setInt(table, NULL_NUMBER, -1);
  setInt(table, IS_DIRECT, 1);
  set<u64>(table, LEAST_WORD, u64.MAX_VALUE);
  set<u64>(table, GREATEST_WORD, 0);
  setInt(offsets, 0, 0);
  useSlots(table, FIRST_BITS);
}

export function tableSize(table: usize): i32 {
  return getInt(table, SIZE);
}

/** The sign bit is flipped, so that small integers of either sign lie together. */
function shortWord(key: usize, width: i32): u64 {
  const mask = load<u64>(MASKS + 16 - width);
  return (load<u64>(key) & mask) ^ (mask ^ (mask >> 1));
}

function tailOf(key: usize, length: i32): u64 {
  if (length > MAX_WHOLE_BYTES) return u64.MAX_VALUE;
  return (load<u64>(key, 8) & load<u64>(MASKS + 24 - length)) | ((length as u64) << 56);
}

function longWord(key: usize, length: i32, tail: u64): u64 {
  if (length <= MAX_WHOLE_BYTES) return (load<u64>(key) & load<u64>(MASKS + 16 - length)) ^ (tail * GOLDEN);
  let hash = length as u64;
  for (let at = 0; at < length - 8; at += 8) {
    hash = (hash ^ load<u64>(key + at)) * GOLDEN;
    hash ^= hash >> 29;
  }
  return (hash ^ load<u64>(key + length - 8)) * GOLDEN;
}

function firstSlot(word: u64, bits: i32): i32 {
  return (((word ^ (word >> 32)) * GOLDEN) >> ((64 - bits) as u64)) as i32;
}

function takeSlot(table: usize, number: i32): void {
  const slots = get<usize>(table, SLOTS);
  const bits = getInt(table, BITS);
  const word = get<u64>(get<usize>(table, WORDS), number);
  let slot = getInt(table, IS_DIRECT) ? (word as i32) & ((1 << bits) - 1) : inline.always(firstSlot(word, bits));
  while (getInt(slots, slot) != 0) slot = (slot + 1) & ((1 << bits) - 1);
  setInt(slots, slot, number + 1);
}

/** Spreads the keys over 2 to the power `wanted` slots, or over all that there are. */
function useSlots(table: usize, wanted: i32): void {
  const bits = min(wanted, getInt(table, MOST_BITS));
  const slots = get<usize>(table, SLOTS);
  setInt(table, BITS, bits);
  for (let at = 0; at < 4 << bits; at += 16) v128.store(slots + at, i32x4.splat(0));
  for (let number = 0; number < getInt(table, SIZE); number++)
    if (number != getInt(table, NULL_NUMBER)) inline.always(takeSlot(table, number));
}

/** Gives a key the next number and keeps its bytes. Returns that number, or -1 if the table is full. */
function append(table: usize, key: usize, length: i32): i32 {
  const number = getInt(table, SIZE);
  const offsets = get<usize>(table, OFFSETS);
  const at = getInt(offsets, number);
  if (number == getInt(table, MOST_KEYS) || length > getInt(table, MOST_BYTES) - at) return -1;
  inline.always(copyForward(get<usize>(table, BYTES) + at, key, length));
  setInt(offsets, number + 1, at + length);
  setInt(table, SIZE, number + 1);
  return number;
}

/** Gives the newest key a slot, and the table more of them if it needs them. */
function place(table: usize, number: i32, word: u64): void {
  const bits = getInt(table, BITS);
  const mostBits = getInt(table, MOST_BITS);
  set<u64>(get<usize>(table, WORDS), number, word);
  if (getInt(table, IS_DIRECT)) {
    set<u64>(table, LEAST_WORD, min(word, get<u64>(table, LEAST_WORD)));
    set<u64>(table, GREATEST_WORD, max(word, get<u64>(table, GREATEST_WORD)));
    const spanBits = 64 - (clz(get<u64>(table, GREATEST_WORD) - get<u64>(table, LEAST_WORD)) as i32);
    if (spanBits <= bits) inline.always(takeSlot(table, number));
    else if (spanBits <= mostBits) useSlots(table, spanBits + 1);
    else {
      setInt(table, IS_DIRECT, 0);
      useSlots(table, max(FIRST_BITS, 32 - clz(number * SLOTS_PER_KEY)));
    }
  } else if (number * SLOTS_PER_KEY >= 1 << bits && bits < mostBits) useSlots(table, bits + 2);
  else inline.always(takeSlot(table, number));
}

// Each of the next three numbers the rows from `row` on, until one is not in the table, and returns that row or else
// `count`. None makes a call, so that all that its loop needs stays in registers.

function findDirect(table: usize, bytes: usize, width: i32, validity: usize, row: i32, count: i32, out: usize): i32 {
  const slots = get<usize>(table, SLOTS);
  const last = (1 << getInt(table, BITS)) - 1;
  const least = get<u64>(table, LEAST_WORD);
  const span = get<u64>(table, GREATEST_WORD) - least;
  if (width == 4 && validity == 0) {
    const leasts = i32x4.splat((least as i32) ^ i32.MIN_VALUE);
    const spans = i32x4.splat(span as i32);
    const lasts = i32x4.splat(last);
    for (; row + 4 <= count; row += 4) {
      const keys = v128.load(bytes + (row << 2));
      const at = i32x4.add(i32x4.shl(v128.and(keys, lasts), 2), i32x4.splat(slots as i32));
      let found = v128.load32_zero(i32x4.extract_lane(at, 0));
      found = v128.load32_lane(i32x4.extract_lane(at, 1), found, 1);
      found = v128.load32_lane(i32x4.extract_lane(at, 2), found, 2);
      found = v128.load32_lane(i32x4.extract_lane(at, 3), found, 3);
      if (!i32x4.all_true(v128.and(found, i32x4.le_u(i32x4.sub(keys, leasts), spans)))) break;
      v128.store(out + (row << 2), i32x4.sub(found, i32x4.splat(1)));
    }
  }
  for (; row < count; row++) {
    const word = inline.always(shortWord(bytes + row * width, width));
    let number = select<i32>(getInt(slots, (word as i32) & last) - 1, -1, word - least <= span);
    number = select<i32>(number, getInt(table, NULL_NUMBER), inline.always(isValid(validity, row)));
    if (number < 0) break;
    setInt(out, row, number);
  }
  return row;
}

function findShort(table: usize, bytes: usize, width: i32, validity: usize, row: i32, count: i32, out: usize): i32 {
  const slots = get<usize>(table, SLOTS);
  const words = get<usize>(table, WORDS);
  const bits = getInt(table, BITS);
  for (; row < count; row++) {
    const word = inline.always(shortWord(bytes + row * width, width));
    let slot = inline.always(firstSlot(word, bits));
    let number = getInt(slots, slot) - 1;
    while (number >= 0 && get<u64>(words, number) != word) {
      slot = (slot + 1) & ((1 << bits) - 1);
      number = getInt(slots, slot) - 1;
    }
    if (!inline.always(isValid(validity, row))) number = getInt(table, NULL_NUMBER);
    if (number < 0) break;
    setInt(out, row, number);
  }
  return row;
}

/** Whether a long key is the one with this number, given that their words are equal. */
function isKey(table: usize, number: i32, key: usize, length: i32, tail: u64): bool {
  if (length <= MAX_WHOLE_BYTES) return get<u64>(get<usize>(table, TAILS), number) == tail;
  const offsets = get<usize>(table, OFFSETS);
  const at = getInt(offsets, number);
  if (getInt(offsets, number + 1) - at != length) return false;
  return inline.always(commonLength(get<usize>(table, BYTES) + at, key, length)) == length;
}

/** If the rows are in a prepared block, `prepared` is its first row. Otherwise it is -1. */
function findLong(
  table: usize,
  bytes: usize,
  offsets: usize,
  width: i32,
  validity: usize,
  row: i32,
  count: i32,
  prepared: i32,
  adds: bool,
  out: usize,
): i32 {
  const slots = get<usize>(table, SLOTS);
  const words = get<usize>(table, WORDS);
  const bits = getInt(table, BITS);
  for (; row < count; row++) {
    const key = inline.always(keyStart(bytes, offsets, width, row));
    const length = inline.always(keyLength(offsets, width, row));
    const tail = inline.always(tailOf(key, length));
    const word = prepared < 0 ? inline.always(longWord(key, length, tail)) : get<u64>(BLOCK_WORDS, row - prepared);
    let slot = inline.always(firstSlot(word, bits));
    let number = getInt(slots, slot) - 1;
    while (number >= 0) {
      if (get<u64>(words, number) == word && inline.always(isKey(table, number, key, length, tail))) break;
      slot = (slot + 1) & ((1 << bits) - 1);
      number = getInt(slots, slot) - 1;
    }
    if (!inline.always(isValid(validity, row))) number = getInt(table, NULL_NUMBER);
    if (adds && number < 0) break;
    setInt(out, row, number);
  }
  return row;
}

/**
 * Writes the words of a block of long keys to `BLOCK_WORDS`, and reads what they will be compared with, only to bring it
 * into the cache. A search waits for each read before it knows which comes next. These loops have no such branch, so the
 * CPU makes many of their reads at once.
 */
function prepareBlock(table: usize, keys: usize, keyOffsets: usize, width: i32, first: i32, count: i32): void {
  const slots = get<usize>(table, SLOTS);
  const words = get<usize>(table, WORDS);
  const offsets = get<usize>(table, OFFSETS);
  const bytes = get<usize>(table, BYTES);
  const bits = getInt(table, BITS);
  for (let i = 0; i < count; i++) {
    const key = inline.always(keyStart(keys, keyOffsets, width, first + i));
    const length = inline.always(keyLength(keyOffsets, width, first + i));
    const word = inline.always(longWord(key, length, inline.always(tailOf(key, length))));
    set<u64>(BLOCK_WORDS, i, word);
    setInt(BLOCK_NUMBERS, i, max(0, getInt(slots, inline.always(firstSlot(word, bits))) - 1));
  }
  for (let i = 0; i < count; i++) {
    const number = getInt(BLOCK_NUMBERS, i);
    const key = bytes + getInt(offsets, number);
    setInt(BLOCK_NUMBERS, i, (get<u64>(words, number) as i32) + load<i32>(key) + load<i32>(key, 24));
  }
}

/** Writes each key's number. A new key gets the next if `adds` is set, and otherwise -1. Returns whether all had room. */
export function numberKeys(
  table: usize,
  bytes: usize,
  offsets: usize,
  width: i32,
  validity: usize,
  count: i32,
  adds: bool,
  out: usize,
): bool {
  const isLong = offsets != 0 || width > 8;
  if (isLong) setInt(table, IS_DIRECT, 0);
  let prepared = -1;
  for (let row = 0, end = 0; row < count; ) {
    if (row == end) {
      end = isLong ? min(count, row + BLOCK_ROWS) : count;
      prepared = isLong && getInt(table, SIZE) > CACHED_KEYS ? row : -1;
      if (prepared >= 0) prepareBlock(table, bytes, offsets, width, row, end - row);
    }
    if (isLong) row = findLong(table, bytes, offsets, width, validity, row, end, prepared, adds, out);
    else if (getInt(table, IS_DIRECT)) row = findDirect(table, bytes, width, validity, row, count, out);
    else row = findShort(table, bytes, width, validity, row, count, out);
    if (row == end) continue;

    const key = inline.always(keyStart(bytes, offsets, width, row));
    const length = inline.always(keyLength(offsets, width, row));
    const number = adds ? inline.always(append(table, key, length)) : -1;
    const isNull = !inline.always(isValid(validity, row));
    setInt(out, row++, number);
    if (!adds) continue;
    if (number < 0) return false;
    if (isNull) setInt(table, NULL_NUMBER, number);
    else {
      const tail = inline.always(tailOf(key, length));
      if (isLong) set<u64>(get<usize>(table, TAILS), number, tail);
      const word = isLong ? inline.always(longWord(key, length, tail)) : inline.always(shortWord(key, width));
      inline.always(place(table, number, word));
    }
  }
  return true;
}
