// Carries what a key map's entries say over to the rows of a load. Both name a key by its number in the load's table
// (see dense.ts), or by -1. So `known`, with a byte for each key, and `ids`, with an int64, start with a spare place
// for -1, and no loop has a branch to mispredict.
import { get, getInt, putBit, set } from './lib/memory';

/** Notes that the map has these keys, and their ids unless `entryIds` is at address 0. */
export function noteEntries(numbers: usize, entryIds: usize, count: i32, known: usize, ids: usize): void {
  for (let row = 0; row < count; row++) {
    const place = getInt(numbers, row) + 1;
    store<u8>(known + place, 1);
    if (entryIds != 0) set<u64>(ids, place, get<u64>(entryIds, row));
  }
}

/** Sets the bit of the first row of each key that is not known, which then is. */
export function markNew(numbers: usize, count: i32, known: usize, bits: usize): void {
  store<u8>(known, 1);
  for (let row = 0; row < count; row++) {
    const at = known + getInt(numbers, row) + 1;
    putBit(bits, row, load<u8>(at) == 0);
    store<u8>(at, 1);
  }
}

/** Writes each row's id, and whether it has one. Returns how many rows have a key but no id. */
export function takeIds(numbers: usize, count: i32, known: usize, ids: usize, out: usize, validity: usize): i32 {
  store<u8>(known, 0);
  let unknown = 0;
  for (let row = 0; row < count; row++) {
    const place = getInt(numbers, row) + 1;
    const isKnown = load<u8>(known + place) as i32;
    set<u64>(out, row, get<u64>(ids, place));
    putBit(validity, row, isKnown != 0);
    unknown += ((place > 0) as i32) - isKnown;
  }
  return unknown;
}
