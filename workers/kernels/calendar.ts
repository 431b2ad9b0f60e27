// The proleptic Gregorian calendar. Every value is an int64 count since 1970, of which `perDay` make a day: 1 for dates.
// A mask is -1 for a column, and 0 for one value that stands for every row. A kernel that can fail returns the first
// valid row that it refuses, or -1.
import { get, isValid, set } from './lib/memory';

// The parts of a time, in the order of PARTS in compute/calendar.ts.
const YEAR = 0;
const QUARTER = 1;
const MONTH = 2;
const WEEK = 3;
const DAY = 4;
const HOUR = 5;
const MINUTE = 6;
const SECOND = 7;
const DAY_OF_WEEK = 8;
const ISO_DAY_OF_WEEK = 9;
const DAY_OF_YEAR = 10;
const YEAR_OF_WEEK = 11;
const NANOSECOND = 12;

const SECONDS_PER_DAY: i64 = 86400;
/** The calendar repeats every 400 years, which is called an era. */
const DAYS_PER_ERA: i64 = 146097;
/** Years are counted from March, which puts the leap day last. This is 1970-01-01 in days since 0000-03-01. */
const EPOCH: i64 = 719468;
const MONTH_LENGTHS = memory.data<u8>([0, 31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]);

/** The date that `split` last took apart. */
let year: i64 = 0;
let month: i64 = 0;
let day: i64 = 0;

function floorDivide(value: i64, by: i64): i64 {
  const quotient = value / by;
  return quotient - ((value - quotient * by < 0) as i64);
}

function split(days: i64): void {
  const era = inline.always(floorDivide(days + EPOCH, DAYS_PER_ERA));
  const dayOfEra = (days + EPOCH - era * DAYS_PER_ERA) as u32;
  const yearOfEra = (dayOfEra - dayOfEra / 1460 + dayOfEra / 36524 - dayOfEra / 146096) / 365;
  const sinceMarch = dayOfEra - (365 * yearOfEra + yearOfEra / 4 - yearOfEra / 100);
  // From March on, every five months have 153 days.
  const months = (5 * sinceMarch + 2) / 153;
  const isNextYear = (months >= 10) as i64;
  day = (sinceMarch - (153 * months + 2) / 5 + 1) as i64;
  month = (months as i64) + 3 - 12 * isNextYear;
  year = 400 * era + (yearOfEra as i64) + isNextYear;
}

function daysOf(y: i64, m: i64, d: i64): i64 {
  const years = y - ((m <= 2) as i64);
  const era = inline.always(floorDivide(years, 400));
  const yearOfEra = (years - 400 * era) as u32;
  const sinceMarch = (153 * (((m as u32) + 9) % 12) + 2) / 5;
  return era * DAYS_PER_ERA + ((365 * yearOfEra + yearOfEra / 4 - yearOfEra / 100 + sinceMarch) as i64) + d - 1 - EPOCH;
}

function monthLength(y: i64, m: i64): i64 {
  const hasLeapDay = m == 2 && y % 4 == 0 && (y % 100 != 0 || y % 400 == 0);
  return (load<u8>(MONTH_LENGTHS + (m as usize)) as i64) + (hasLeapDay as i64);
}

/** 1970 began on a Thursday. */
function daysSinceMonday(days: i64): i64 {
  return days + 3 - 7 * inline.always(floorDivide(days + 3, 7));
}

function datePart(part: i32, days: i64): i64 {
  if (part == ISO_DAY_OF_WEEK) return daysSinceMonday(days) + 1;
  if (part == DAY_OF_WEEK) return daysSinceMonday(days + 1) + 1;
  // A week belongs to the year of its Thursday.
  const date = part == WEEK || part == YEAR_OF_WEEK ? days - daysSinceMonday(days) + 3 : days;
  inline.always(split(date));
  if (part == WEEK) return (date - daysOf(year, 1, 1)) / 7 + 1;
  if (part == DAY_OF_YEAR) return date - daysOf(year, 1, 1) + 1;
  if (part == QUARTER) return (month + 2) / 3;
  return part == MONTH ? month : part == DAY ? day : year;
}

function timePart(part: i32, time: i64, perSecond: i64): i64 {
  if (part == NANOSECOND) return (time % perSecond) * (1000000000 / perSecond);
  const seconds = (time / perSecond) as u32;
  return (part == HOUR ? seconds / 3600 : part == MINUTE ? (seconds / 60) % 60 : seconds % 60) as i64;
}

export function findParts(part: i32, values: usize, perDay: i64, count: i32, out: usize): void {
  const isOfTime = (part >= HOUR && part <= SECOND) || part == NANOSECOND;
  const perSecond = max<i64>(perDay / SECONDS_PER_DAY, 1);
  for (let i = 0; i < count; i++) {
    const value = get<i64>(values, i);
    const days = inline.always(floorDivide(value, perDay));
    set<i64>(out, i, isOfTime ? timePart(part, value - days * perDay, perSecond) : inline.always(datePart(part, days)));
  }
}

function firstDay(part: i32, days: i64): i64 {
  if (part == WEEK) return days - daysSinceMonday(days);
  split(days);
  return daysOf(year, part == YEAR ? 1 : part == QUARTER ? month - ((month - 1) % 3) : month, 1);
}

/**
 * The first day of each value's year, quarter, month or week. Rows far outnumber their days, so answers are kept in
 * `cache`: pairs of a day and its answer, as many as `slots`, which is a power of two.
 */
export function findFirstDays(
  part: i32,
  values: usize,
  perDay: i64,
  count: i32,
  cache: usize,
  slots: i32,
  out: usize,
): void {
  for (let slot = 0; slot < slots; slot++) set<i64>(cache, 2 * slot, i64.MIN_VALUE);
  const inverse = 1 / (perDay as f64);
  for (let i = 0; i < count; i++) {
    const value = get<i64>(values, i);
    // Multiplying is faster than dividing, and is wrong only very near midnight.
    let days = floor((value as f64) * inverse) as i64;
    if (((value - days * perDay) as u64) >= (perDay as u64)) days = floorDivide(value, perDay);
    const at = 2 * ((days as i32) & (slots - 1));
    if (get<i64>(cache, at) != days) {
      set<i64>(cache, at, days);
      set<i64>(cache, at + 1, firstDay(part, days));
    }
    set<i64>(out, i, get<i64>(cache, at + 1));
  }
}

/** The last day of each value's month. */
export function findLastDays(values: usize, perDay: i64, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const days = floorDivide(get<i64>(values, i), perDay);
    split(days);
    set<i64>(out, i, days - day + monthLength(year, month));
  }
}

/** Divides by a positive number, rounding down or toward zero. */
export function divide(values: usize, by: i64, roundsDown: bool, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const value = get<i64>(values, i);
    set<i64>(out, i, roundsDown ? inline.always(floorDivide(value, by)) : value / by);
  }
}

/** Multiplies by a positive number. */
export function multiply(values: usize, by: i64, validity: usize, count: i32, out: usize): i32 {
  const least = i64.MIN_VALUE / by;
  const most = i64.MAX_VALUE / by;
  for (let i = 0; i < count; i++) {
    const value = get<i64>(values, i);
    if ((value < least || value > most) && isValid(validity, i)) return i;
    set<i64>(out, i, value * by);
  }
  return -1;
}

/** Keeps the time of day, and the day of the month as far as the new month has it. The months must fit int32. */
export function addMonths(
  values: usize,
  valueMask: i32,
  perDay: i64,
  months: usize,
  monthMask: i32,
  sign: i32,
  validity: usize,
  count: i32,
  out: usize,
): i32 {
  const mostDays = i64.MAX_VALUE / perDay - 1;
  for (let i = 0; i < count; i++) {
    const value = get<i64>(values, i & valueMask);
    const days = floorDivide(value, perDay);
    split(days);
    const total = 12 * year + month - 1 + (sign as i64) * (get<i32>(months, i & monthMask) as i64);
    const y = floorDivide(total, 12);
    const m = total - 12 * y + 1;
    const moved = daysOf(y, m, min(day, monthLength(y, m)));
    if (abs(moved) > mostDays && isValid(validity, i)) return i;
    set<i64>(out, i, value + (moved - days) * perDay);
  }
  return -1;
}

/** A number that grows with the date, by 32 for each month. */
function packed(days: i64): i64 {
  split(days);
  return 32 * (12 * year + month) + day;
}

/** The whole months from each start to each end. The last day counts only once its time of day has been reached. */
export function countMonths(starts: usize, ends: usize, perDay: i64, count: i32, out: usize): void {
  for (let i = 0; i < count; i++) {
    const from = floorDivide(get<i64>(starts, i), perDay);
    let to = floorDivide(get<i64>(ends, i), perDay);
    const later = get<i64>(ends, i) - to * perDay - (get<i64>(starts, i) - from * perDay);
    if (to > from && later < 0) to--;
    else if (to < from && later > 0) to++;
    set<i64>(out, i, (packed(to) - packed(from)) / 32);
  }
}

/** Days from int32 years, months and days of the month. */
export function makeDates(years: usize, months: usize, days: usize, validity: usize, count: i32, out: usize): i32 {
  for (let i = 0; i < count; i++) {
    const y = get<i32>(years, i) as i64;
    const m = get<i32>(months, i) as i64;
    const d = get<i32>(days, i) as i64;
    const exists = m >= 1 && m <= 12 && d >= 1 && d <= monthLength(y, m);
    if (!exists && isValid(validity, i)) return i;
    set<i64>(out, i, exists ? daysOf(y, m, d) : 0);
  }
  return -1;
}
