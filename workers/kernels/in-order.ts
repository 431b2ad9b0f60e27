// For sort keys (see keys.ts) that may be in order already.
import { compareKeys, keyWord } from './lib/keys';
import { get, getInt, set, setInt } from './lib/memory';

// The int32 fields of a trend, numbered as in columns/trends.ts.
const RISES = 0;
const FALLS = 1;
const FIRST_CHANGE = 2;
const LAST_CHANGE = 3;

/** Positive if the key of `row` is greater than that of `before`, and negative if it is less. */
function stepFrom(keys: usize, offsets: usize, width: i32, before: i32, row: i32): i32 {
  if (offsets != 0 || width > 8) return inline.always(compareKeys(keys, offsets, row, keys, offsets, before, width));
  const word = inline.always(keyWord(keys, 0, width, row, 0));
  const earlier = inline.always(keyWord(keys, 0, width, before, 0));
  return ((word > earlier) as i32) - ((word < earlier) as i32);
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
    const step = inline.always(stepFrom(keys, offsets, width, row - 1, row));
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

/** The first row from `row` on, in steps of `step`, whose value is not the one before it. There must be one. */
function nextChange<T>(values: usize, row: i32, step: i32): i32 {
  while (get<T>(values, row) == get<T>(values, row - 1)) row += step;
  return row;
}

function findValueTrendAs<T>(values: usize, descending: bool, count: i32, out: usize): bool {
  const size = sizeof<T>() as i32;
  if (count * size < 16 + size) return false;
  const last = values + count * size - 16 - size;
  let ups = i32x4.splat(0);
  let downs = ups;
  let nans = ups;
  // The last block overlaps the one before it, so that none reads past the values.
  for (let next = values; next < last + 16; next += 16) {
    const before = v128.load(min(next, last));
    const after = v128.load(min(next, last) + size);
    ups = v128.or(ups, v128.gt<T>(after, before));
    downs = v128.or(downs, v128.lt<T>(after, before));
    if (isFloat<T>()) nans = v128.or(nans, v128.or(f64x2.ne(before, before), f64x2.ne(after, after)));
  }
  if (v128.any_true(nans)) return false;
  const changes = v128.any_true(v128.or(ups, downs));
  setInt(out, descending ? FALLS : RISES, v128.any_true(ups) as i32);
  setInt(out, descending ? RISES : FALLS, v128.any_true(downs) as i32);
  setInt(out, FIRST_CHANGE, changes ? nextChange<T>(values, 1, 1) : -1);
  setInt(out, LAST_CHANGE, changes ? nextChange<T>(values, count - 1, -1) : -1);
  return true;
}

/** `findTrend` for signed integers of 4 or 8 bytes, or float64. Returns false for very few values, or if one is NaN. */
export function findValueTrend(
  values: usize,
  width: i32,
  areFloats: bool,
  descending: bool,
  count: i32,
  out: usize,
): bool {
  if (areFloats) return findValueTrendAs<f64>(values, descending, count, out);
  if (width == 8) return findValueTrendAs<i64>(values, descending, count, out);
  return findValueTrendAs<i32>(values, descending, count, out);
}

/**
 * Counts the rows whose key rises above that of the row before them in their group, and those whose key falls below it.
 * `numbers` has each row's group. `lastRows` starts at -1 for each group, and ends as its last row.
 */
export function countStepsInGroups(
  numbers: usize,
  keys: usize,
  offsets: usize,
  width: i32,
  count: i32,
  lastRows: usize,
  out: usize,
): void {
  let rises = 0;
  let falls = 0;
  for (let row = 0; row < count; row++) {
    const before = getInt(lastRows, getInt(numbers, row));
    const step = inline.always(stepFrom(keys, offsets, width, select<i32>(row, before, before < 0), row));
    setInt(lastRows, getInt(numbers, row), row);
    rises += (step > 0) as i32;
    falls += (step < 0) as i32;
  }
  setInt(out, RISES, rises);
  setInt(out, FALLS, falls);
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
    while (end < count && inline.always(stepFrom(keys, offsets, width, end - 1, end)) == 0) end++;
    const lesser = rowsAfter + (end == count ? -tiesAfter : ((count - end) as f64));
    let number = (lesser + (start == 0 ? tiesBefore : 0)) as i64;
    for (let row = start; row < end; row++) set<i64>(out, row, ++number);
  }
}
