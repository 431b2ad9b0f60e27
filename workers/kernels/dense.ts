// A hash table that gives each distinct sort key (see keys.ts) a dense number: 0, 1, 2, in order of first appearance.
//
//   header   the int32 fields below
//   slots    int32, open addressing with linear probing: a key's number plus 1, or 0 if the slot is free
//   words    uint64 by number: the key itself if it has at most 8 bytes, and otherwise its hash
//   keys     the distinct keys by number, laid out like any other keys
//
// All the space is set aside at the start. Only as many slots are in use as the keys call for, to stay in the cache.
import { commonLength } from './lib/bytes';
import { keyLength, keyStart, leadingWords } from './lib/keys';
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

/** Short keys are made into words this many at a time. */
const CHUNK_ROWS = 1024;
const CHUNK = memory.data(8 * CHUNK_ROWS, 16);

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

function wordOf(key: usize, length: i32): u64 {
  if (length < 8) return load<u64>(key) & (((1 as u64) << ((8 * length) as u64)) - 1);
  if (length == 8) return load<u64>(key);
  let hash = length as u64;
  for (let at = 0; at < length - 8; at += 8) {
    hash = (hash ^ load<u64>(key + at)) * GOLDEN;
    hash ^= hash >> 29;
  }
  return (hash ^ load<u64>(key + length - 8)) * GOLDEN;
}

function takeSlot(slots: usize, bits: i32, word: u64, number: i32): void {
  let slot = inline.always(firstSlot(word, bits));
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
    inline.always(takeSlot(slots, bits, get<u64>(get<usize>(table, WORDS), number), number));
}

/** Adds a new key and returns its number, or -1 if the table is full. */
function insert(table: usize, word: u64, key: usize, length: i32): i32 {
  const number = getInt(table, SIZE);
  const offsets = get<usize>(table, OFFSETS);
  const at = getInt(offsets, number);
  if (number == getInt(table, MOST_KEYS) || length > getInt(table, MOST_BYTES) - at) return -1;
  inline.always(copyForward(get<usize>(table, BYTES) + at, key, length));
  setInt(offsets, number + 1, at + length);
  set<u64>(get<usize>(table, WORDS), number, word);
  setInt(table, SIZE, number + 1);
  const bits = getInt(table, BITS);
  inline.always(takeSlot(get<usize>(table, SLOTS), bits, word, number));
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

/** Numbers the words from `row` on, until one is not in the table. Returns its row, or `count`. */
function numberKnownWords(table: usize, chunk: usize, row: i32, count: i32, out: usize): i32 {
  const slots = get<usize>(table, SLOTS);
  const words = get<usize>(table, WORDS);
  const bits = getInt(table, BITS);
  for (; row < count; row++) {
    const word = get<u64>(chunk, row);
    let slot = inline.always(firstSlot(word, bits));
    let number = getInt(slots, slot) - 1;
    while (number >= 0 && get<u64>(words, number) != word) {
      slot = (slot + 1) & ((1 << bits) - 1);
      number = getInt(slots, slot) - 1;
    }
    if (number < 0) break;
    setInt(out, row, number);
  }
  return row;
}

/** For keys of one width, up to 8 bytes, which their words alone tell apart. The loop over known keys makes no call. */
function numberShortKeys(table: usize, bytes: usize, width: i32, count: i32, adds: bool, out: usize): bool {
  for (let first = 0; first < count; first += CHUNK_ROWS) {
    const rows = min(CHUNK_ROWS, count - first);
    const keys = bytes + first * width;
    const numbers = out + (first << 2);
    leadingWords(keys, width, rows, width, 0, 0, CHUNK);
    let row = numberKnownWords(table, CHUNK, 0, rows, numbers);
    for (; row < rows; row = numberKnownWords(table, CHUNK, row + 1, rows, numbers)) {
      const number = adds ? insert(table, get<u64>(CHUNK, row), keys + row * width, width) : -1;
      if (adds && number < 0) return false;
      setInt(numbers, row, number);
    }
  }
  return true;
}

function numberLongKeys(
  table: usize,
  bytes: usize,
  offsets: usize,
  width: i32,
  count: i32,
  adds: bool,
  out: usize,
): bool {
  const slots = get<usize>(table, SLOTS);
  const words = get<usize>(table, WORDS);
  for (let row = 0; row < count; row++) {
    const key = inline.always(keyStart(bytes, offsets, width, row));
    const length = inline.always(keyLength(offsets, width, row));
    const word = inline.always(wordOf(key, length));
    const bits = getInt(table, BITS);
    let slot = inline.always(firstSlot(word, bits));
    let number = getInt(slots, slot) - 1;
    while (number >= 0 && !(get<u64>(words, number) == word && inline.always(isKey(table, number, key, length)))) {
      slot = (slot + 1) & ((1 << bits) - 1);
      number = getInt(slots, slot) - 1;
    }
    if (number < 0 && adds) {
      number = insert(table, word, key, length);
      if (number < 0) return false;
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
  if (offsets == 0 && width <= 8) return numberShortKeys(table, bytes, width, count, adds, out);
  return numberLongKeys(table, bytes, offsets, width, count, adds, out);
}
