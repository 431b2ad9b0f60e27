// A hash table that gives each distinct sort key (see keys.ts) a dense number: 0, 1, 2, in order of first appearance.
//
//   header   the int32 fields below
//   slots    int32, open addressing with linear probing: a key's number plus 1, or 0 if the slot is free
//   words    uint64 by number: the key itself if it has at most 8 bytes, and otherwise its hash
//   keys     the distinct keys by number, laid out like any other keys
//
// All the space is set aside at the start. Only as many slots are in use as the keys call for, to stay in the cache.
import { commonLength } from './lib/bytes';
import { keyLength, keyStart, keyWord } from './lib/keys';
import { copyForward, get, getInt, set, setInt } from './lib/memory';

const SIZE = 0;
const MOST_KEYS = 1;
const MOST_BYTES = 2;
/** 2 to this power is the number of slots in use. */
const BITS = 3;
const MOST_BITS = 4;
const SLOTS = 5;
const WORDS = 6;
const BYTES = 7;
const OFFSETS = 8;

const FIRST_BITS = 10;
/** Slots are this many times the keys or more, while there is room, so that few keys miss their first slot. */
const SLOTS_PER_KEY = 4;
/** 2^64 over the golden ratio, whose multiples spread consecutive keys evenly. */
const GOLDEN: u64 = 0x9e3779b97f4a7c15;

export function createTable(
  table: usize,
  mostKeys: i32,
  mostBytes: i32,
  mostBits: i32,
  slots: usize,
  words: usize,
  bytes: usize,
  offsets: usize,
): void {
  setInt(table, SIZE, 0);
  setInt(table, MOST_KEYS, mostKeys);
  setInt(table, MOST_BYTES, mostBytes);
  setInt(table, MOST_BITS, mostBits);
  set<usize>(table, SLOTS, slots);
  set<usize>(table, WORDS, words);
  set<usize>(table, BYTES, bytes);
  set<usize>(table, OFFSETS, offsets);
  setInt(offsets, 0, 0);
  useSlots(table, FIRST_BITS);
}

export function tableSize(table: usize): i32 {
  return getInt(table, SIZE);
}

function firstSlot(word: u64, bits: i32): i32 {
  return (((word ^ (word >> 32)) * GOLDEN) >> ((64 - bits) as u64)) as i32;
}

function hashOf(key: usize, length: i32): u64 {
  let hash = length as u64;
  for (let at = 0; at < length - 8; at += 8) {
    hash = (hash ^ load<u64>(key + at)) * GOLDEN;
    hash ^= hash >> 29;
  }
  return (hash ^ load<u64>(key + length - 8)) * GOLDEN;
}

/** Spreads the keys over 2 to the power `wanted` slots, or over all that there are. */
function useSlots(table: usize, wanted: i32): void {
  const bits = min(wanted, getInt(table, MOST_BITS));
  const slots = get<usize>(table, SLOTS);
  setInt(table, BITS, bits);
  for (let at = 0; at < 4 << bits; at += 16) v128.store(slots + at, i32x4.splat(0));
  for (let number = 0; number < getInt(table, SIZE); number++) {
    let slot = firstSlot(get<u64>(get<usize>(table, WORDS), number), bits);
    while (getInt(slots, slot) != 0) slot = (slot + 1) & ((1 << bits) - 1);
    setInt(slots, slot, number + 1);
  }
}

/** Puts a new key in a free slot and returns its number, or -1 if the table is full. */
function insert(table: usize, slot: i32, word: u64, key: usize, length: i32): i32 {
  const number = getInt(table, SIZE);
  const offsets = get<usize>(table, OFFSETS);
  const at = getInt(offsets, number);
  if (number == getInt(table, MOST_KEYS) || length > getInt(table, MOST_BYTES) - at) return -1;
  inline.always(copyForward(get<usize>(table, BYTES) + at, key, length));
  setInt(offsets, number + 1, at + length);
  set<u64>(get<usize>(table, WORDS), number, word);
  setInt(get<usize>(table, SLOTS), slot, number + 1);
  setInt(table, SIZE, number + 1);
  const bits = getInt(table, BITS);
  if (number * SLOTS_PER_KEY >= 1 << bits && bits < getInt(table, MOST_BITS)) useSlots(table, bits + 2);
  return number;
}

/** Whether a key is the one with this number, given that their words are equal. */
function isKey(table: usize, number: i32, key: usize, length: i32): bool {
  const offsets = get<usize>(table, OFFSETS);
  const at = getInt(offsets, number);
  if (getInt(offsets, number + 1) - at != length) return false;
  return length <= 8 || inline.always(commonLength(get<usize>(table, BYTES) + at, key, length)) == length;
}

/** It is inlined twice, so that the loop for `isShort` keys, which all have one width of up to 8, compares words alone. */
function numberRows(
  table: usize,
  bytes: usize,
  offsets: usize,
  width: i32,
  count: i32,
  adds: bool,
  out: usize,
  isShort: bool,
): bool {
  const slots = get<usize>(table, SLOTS);
  const words = get<usize>(table, WORDS);
  let bits = getInt(table, BITS);
  for (let row = 0; row < count; row++) {
    const key = inline.always(keyStart(bytes, offsets, width, row));
    const length = inline.always(keyLength(offsets, width, row));
    const word =
      isShort || length <= 8
        ? inline.always(keyWord(key, 0, length, 0, 0)) >> ((64 - 8 * length) as u64)
        : inline.always(hashOf(key, length));
    let slot = inline.always(firstSlot(word, bits));
    let number = getInt(slots, slot) - 1;
    while (number >= 0) {
      if (get<u64>(words, number) == word && (isShort || inline.always(isKey(table, number, key, length)))) break;
      slot = (slot + 1) & ((1 << bits) - 1);
      number = getInt(slots, slot) - 1;
    }
    if (number < 0 && adds) {
      number = insert(table, slot, word, key, length);
      if (number < 0) return false;
      bits = getInt(table, BITS);
    }
    setInt(out, row, number);
  }
  return true;
}

/** Writes each key's number. A new key gets the next if `adds` is set, and otherwise -1. Returns whether all had room. */
export function numberKeys(
  table: usize,
  bytes: usize,
  offsets: usize,
  width: i32,
  count: i32,
  adds: bool,
  out: usize,
): bool {
  if (offsets == 0 && width <= 8) return inline.always(numberRows(table, bytes, 0, width, count, adds, out, true));
  return inline.always(numberRows(table, bytes, offsets, width, count, adds, out, false));
}
