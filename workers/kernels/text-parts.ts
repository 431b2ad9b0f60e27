// Finds and cuts out parts of text. Arguments are as in lib/text.ts. A kernel that cuts writes `offsets`, whose first is
// already 0, and `out`, which has room for the whole text.
import { putBit, setInt } from './lib/memory';
import {
  countCharacters,
  countOccurrences,
  find,
  hasValue,
  liesAt,
  NOT_FOUND,
  numberOf,
  putRow,
  sizeOf,
  skipBack,
  skipCharacters,
  startOf,
} from './lib/text';

/** The sides of a text, as in compute/text-parts.ts. */
const START = 1;
const END = 2;

export function lengths(text: usize, inBytes: bool, count: i32, out: usize): void {
  for (let row = 0; row < count; row++) {
    const start = startOf(text, row);
    const size = sizeOf(text, row);
    setInt(out, row, inBytes ? size : countCharacters(start, start + size));
  }
}

/** Sets the bits of the rows that have `part` at one side, or with a `side` of 0 anywhere. `out` starts zeroed. */
export function holds(text: usize, part: usize, side: i32, count: i32, out: usize): void {
  for (let row = 0; row < count; row++) {
    const start = startOf(text, row);
    const end = start + sizeOf(text, row);
    const wanted = startOf(part, row);
    const size = sizeOf(part, row);
    if (start + size > end) continue;
    if (side == 0) putBit(out, row, find(start, end, wanted, size) != NOT_FOUND);
    else putBit(out, row, liesAt(side == START ? start : end - size, wanted, size));
  }
}

/** Positions count characters from 1, and 0 means none. Spark finds empty text at 1 wherever the search starts. */
export function positions(text: usize, part: usize, firsts: usize, count: i32, out: usize): void {
  for (let row = 0; row < count; row++) {
    const start = startOf(text, row);
    const end = start + sizeOf(text, row);
    const size = sizeOf(part, row);
    const first = hasValue(firsts, row) ? numberOf(firsts, row) : 0;
    const from = size == 0 ? start : skipCharacters(start, end, first - 1);
    const at = first < 1 ? NOT_FOUND : find(from, end, startOf(part, row), size);
    setInt(out, row, at == NOT_FOUND ? 0 : countCharacters(start, at) + 1);
  }
}

/** A negative position counts from the end. If it lies before the start, the length is still measured from there. */
export function substrings(text: usize, firsts: usize, spans: usize, count: i32, offsets: usize, out: usize): void {
  for (let row = 0; row < count; row++) {
    const start = startOf(text, row);
    const end = start + sizeOf(text, row);
    const first = numberOf(firsts, row) as i64;
    const skipped = first < 0 ? first + countCharacters(start, end) : max(first - 1, 0);
    const from = skipCharacters(start, end, skipped);
    putRow(offsets, out, row, from, skipCharacters(from, end, min(skipped, 0) + numberOf(spans, row)));
  }
}

export function suffixes(text: usize, spans: usize, count: i32, offsets: usize, out: usize): void {
  for (let row = 0; row < count; row++) {
    const start = startOf(text, row);
    const end = start + sizeOf(text, row);
    putRow(offsets, out, row, skipBack(start, end, numberOf(spans, row)), end);
  }
}

export function trim(text: usize, characters: usize, sides: i32, count: i32, offsets: usize, out: usize): void {
  for (let row = 0; row < count; row++) {
    let start = startOf(text, row);
    let end = start + sizeOf(text, row);
    const set = startOf(characters, row);
    const setEnd = set + sizeOf(characters, row);
    while ((sides & START) != 0 && start < end) {
      const next = skipCharacters(start, end, 1);
      if (find(set, setEnd, start, (next - start) as i32) == NOT_FOUND) break;
      start = next;
    }
    while ((sides & END) != 0 && start < end) {
      const last = skipBack(start, end, 1);
      if (find(set, setEnd, last, (end - last) as i32) == NOT_FOUND) break;
      end = last;
    }
    putRow(offsets, out, row, start, end);
  }
}

function fieldEnd(start: usize, end: usize, delimiter: usize, size: i32): usize {
  const at = size == 0 ? NOT_FOUND : find(start, end, delimiter, size);
  return at == NOT_FOUND ? end : at;
}

/** Fields count from 1, or from -1 at the end. One that does not exist is empty. */
export function fields(text: usize, delimiters: usize, numbers: usize, count: i32, offsets: usize, out: usize): void {
  for (let row = 0; row < count; row++) {
    let start = startOf(text, row);
    const end = start + sizeOf(text, row);
    const delimiter = startOf(delimiters, row);
    const size = sizeOf(delimiters, row);
    const field = numberOf(numbers, row);
    let skipped = field > 0 ? field - 1 : field + 1 + countOccurrences(start, end, delimiter, size);
    let stop = fieldEnd(start, end, delimiter, size);
    for (; skipped > 0 && stop < end; skipped--) {
      start = stop + size;
      stop = fieldEnd(start, end, delimiter, size);
    }
    putRow(offsets, out, row, start, skipped == 0 ? stop : start);
  }
}
