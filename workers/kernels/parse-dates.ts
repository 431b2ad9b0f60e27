// Reads dates, timestamps, times of day and booleans out of cells. The arguments are as in parse-numbers.ts.

import { cellEnd, cellStart, clearValid, findCell, MISFIT } from './lib/cells';
import { isWord } from './lib/characters';
import { putBit, set, setInt } from './lib/memory';
import { BEYOND_NANOSECONDS, days, nanoseconds, readMoment, readTime, seconds } from './lib/moment';
import { tenTo } from './lib/powers';

const SECONDS_PER_DAY: i64 = 86400;
const AS_DAYS = -1;

// What the text of a value is. As in values/parse-column.ts.
const DAY_FIRST = 1;
const TIME_OF_DAY = 2;

function readCell(form: i32): i32 {
  return form == TIME_OF_DAY ? readTime(cellStart, cellEnd) : readMoment(cellStart, cellEnd, form == DAY_FIRST);
}

export function examineMoments(
  offsets: usize,
  values: usize,
  validity: usize,
  stride: i32,
  count: i32,
  form: i32,
  report: usize,
): i32 {
  let traits = 0;
  for (let row = 0; row < count; row++) {
    if (!findCell(offsets, values, validity, stride, row)) continue;
    const found = inline.always(readCell(form));
    setInt(report, 0, row);
    if (found == 0) return MISFIT;
    traits |= found;
  }
  return traits;
}

/** Gives int64 units of 10^-`decimals` seconds, or for `AS_DAYS` the dates as written, as int32s. */
export function parseMoments(
  offsets: usize,
  values: usize,
  validity: usize,
  stride: i32,
  count: i32,
  out: usize,
  outValidity: usize,
  leftovers: usize,
  form: i32,
  decimals: i32,
): i32 {
  let left = 0;
  for (let row = 0; row < count; row++) {
    if (!findCell(offsets, values, validity, stride, row)) {
      clearValid(outValidity, row);
      continue;
    }
    const traits = inline.always(readCell(form));
    if (traits == 0 || (decimals == 9 && traits & BEYOND_NANOSECONDS)) setInt(leftovers, left++, ~row);
    else if (decimals == AS_DAYS) set<i32>(out, row, days);
    else {
      const whole = (SECONDS_PER_DAY * days + seconds) * (tenTo(decimals) as i64);
      set<i64>(out, row, whole + nanoseconds / (tenTo(9 - decimals) as i32));
    }
  }
  return left;
}

function isBoolean(): bool {
  return isWord(cellStart, cellEnd, 'true') || isWord(cellStart, cellEnd, 'false');
}

/** The one trait, 1, is that there is a value. */
export function examineBooleans(
  offsets: usize,
  values: usize,
  validity: usize,
  stride: i32,
  count: i32,
  report: usize,
): i32 {
  let traits = 0;
  for (let row = 0; row < count; row++) {
    if (!findCell(offsets, values, validity, stride, row)) continue;
    setInt(report, 0, row);
    if (!isBoolean()) return MISFIT;
    traits = 1;
  }
  return traits;
}

/** `out` starts zeroed. */
export function parseBooleans(
  offsets: usize,
  values: usize,
  validity: usize,
  stride: i32,
  count: i32,
  out: usize,
  outValidity: usize,
  leftovers: usize,
): i32 {
  let left = 0;
  for (let row = 0; row < count; row++) {
    if (!findCell(offsets, values, validity, stride, row)) clearValid(outValidity, row);
    else if (isBoolean()) putBit(out, row, cellEnd - cellStart == 4);
    else setInt(leftovers, left++, ~row);
  }
  return left;
}
