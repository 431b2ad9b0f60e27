// For sort keys (see keys.ts) that may be in order already.
import { compareKeys, keyWord } from './lib/keys';
import { set, setInt } from './lib/memory';

// The int32 fields of a trend, numbered as in operators/window/trend.ts.
const RISES = 0;
const FALLS = 1;
const FIRST_CHANGE = 2;
const LAST_CHANGE = 3;

/** Positive if the row's key is greater than the one before it, and negative if it is less. */
function stepAt(keys: usize, offsets: usize, width: i32, row: i32): i32 {
  if (offsets != 0 || width > 8) return compareKeys(keys, offsets, row, keys, offsets, row - 1, width);
  const word = inline.always(keyWord(keys, 0, width, row, 0));
  const before = inline.always(keyWord(keys, 0, width, row - 1, 0));
  return ((word > before) as i32) - ((word < before) as i32);
}

/**
 * Whether any key rises above the one before it, whether any falls below it, and the first and last rows that do
 * either, or -1. It stops once keys have done both.
 */
export function findTrend(keys: usize, offsets: usize, width: i32, count: i32, out: usize): void {
  let rises = 0;
  let falls = 0;
  let first = -1;
  let last = -1;
  for (let row = 1; row < count && (rises & falls) == 0; row++) {
    const step = inline.always(stepAt(keys, offsets, width, row));
    rises |= (step > 0) as i32;
    falls |= (step < 0) as i32;
    last = select<i32>(row, last, step != 0);
    first = select<i32>(last, first, first < 0);
  }
  setInt(out, RISES, rises);
  setInt(out, FALLS, falls);
  setInt(out, FIRST_CHANGE, first);
  setInt(out, LAST_CHANGE, last);
}

/**
 * Row numbers for keys that never rise. A row comes after all the rows that follow its ties, and after its earlier
 * ties: keys 9, 7, 7, 4 get 4, 2, 3, 1. `tiesBefore` and `tiesAfter` are the rows of other batches that tie with the
 * first row and the last, and `rowsAfter` are all the rows of later batches.
 */
export function numberReversed(
  keys: usize,
  offsets: usize,
  width: i32,
  count: i32,
  tiesBefore: f64,
  tiesAfter: f64,
  rowsAfter: f64,
  out: usize,
): void {
  for (let start = 0, end = 1; start < count; start = end++) {
    while (end < count && inline.always(stepAt(keys, offsets, width, end)) == 0) end++;
    const lesser = rowsAfter + (end == count ? -tiesAfter : ((count - end) as f64));
    let number = (lesser + (start == 0 ? tiesBefore : 0)) as i64;
    for (let row = start; row < end; row++) set<i64>(out, row, ++number);
  }
}
