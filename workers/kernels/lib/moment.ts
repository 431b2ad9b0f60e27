// Reads a date as people write it, with or without a time: 2024-01-31, 31/1/2024, 31 Jan 2024, January 31, 2024.
import { COLON, COMMA, MINUS, PLUS, POINT, SLASH, SPACE, UPPER_T, ZERO } from './ascii';
import { beginsWord, byteAt, isDigit, isWord } from './characters';
import { tenTo } from './powers';

// The traits of a date, as in text/traits.ts, which says what they mean.
export const DATED: i32 = 1 << 0;
export const ZONED: i32 = 1 << 1;
export const UNZONED: i32 = 1 << 2;
export const NANOSECONDS: i32 = 1 << 3;
export const BEYOND_NANOSECONDS: i32 = 1 << 4;
export const NEEDS_ORDER: i32 = 1 << 5;
export const SHORT_YEAR: i32 = 1 << 6;
export const TWELVE_HOUR: i32 = 1 << 7;

/** As in POSIX, two-digit years from this one on are in the 1900s. */
const PIVOT_YEAR = 69;
const NONE = -1;
const LOWER_A = 0x61;
const LOWER_P = 0x70;
const UPPER_M = 0x4d;
/** What current versions of ICU put before AM and PM, in UTF-8 as a little-endian word. */
const NARROW_SPACE = 0xaf80e2;
const MONTHS: StaticArray<string> = [
  'january',
  'february',
  'march',
  'april',
  'may',
  'june',
  'july',
  'august',
  'september',
  'october',
  'november',
  'december',
];
const MONTH_LENGTHS = memory.data<u8>([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]);

/** The date last read, in days since 1970, and the time since its midnight in UTC. */
export let days: i32 = 0;
export let seconds: i32 = 0;
export let nanoseconds: i32 = 0;

/** What is left to read. */
let at: usize = 0;
let end: usize = 0;
/** How many digits `takeNumber` last took. */
let taken = 0;

function peek(): i32 {
  return at < end ? byteAt(at) : 0;
}

function take(byte: i32): bool {
  const isThere = inline.always(peek()) == byte;
  at += isThere as usize;
  return isThere;
}

function takeNumber(mostDigits: i32): i32 {
  const last = min(end, at + mostDigits);
  let value = 0;
  let next = at;
  for (; next < last && isDigit(byteAt(next)); next++) value = 10 * value + byteAt(next) - ZERO;
  taken = (next - at) as i32;
  at = next;
  return taken == 0 ? NONE : value;
}

/** Returns where the letters started. */
function takeLetters(): usize {
  const start = at;
  while ((((peek() | 0x20) - 0x61) as u32) < 26) at++;
  return start;
}

function takeMonthName(): i32 {
  const start = takeLetters();
  for (let month = 0; month < 12 && at - start >= 3; month++) {
    if (!beginsWord(start, at, unchecked(MONTHS[month]))) continue;
    take(POINT);
    return month + 1;
  }
  return NONE;
}

function setDate(year: i32, month: i32, day: i32, traits: i32): i32 {
  if (year < 1 || month < 1 || month > 12 || day < 1 || day > byteAt(MONTH_LENGTHS + month)) return 0;
  if (month == 2 && day == 29 && (year % 4 != 0 || (year % 100 == 0 && year % 400 != 0))) return 0;
  // Years are counted from March, which puts the leap day last.
  const years = year - ((month <= 2) as i32);
  days = 365 * years + years / 4 - years / 100 + years / 400 + (153 * ((month + 9) % 12) + 2) / 5 + day - 719469;
  return traits | DATED | (year < 1678 || year > 2261 ? BEYOND_NANOSECONDS : 0);
}

function takeYearAfter(month: i32, day: i32, traits: i32, mayBeShort: bool): i32 {
  const year = takeNumber(4);
  if (taken == 4) return setDate(year, month, day, traits);
  if (taken != 2 || !mayBeShort) return 0;
  return setDate(year + (year < PIVOT_YEAR ? 2000 : 1900), month, day, traits | SHORT_YEAR);
}

function takeDate(dayFirst: bool): i32 {
  const start = at;
  const first = takeNumber(4);
  if (first == NONE) {
    const month = takeMonthName();
    const day = take(SPACE) ? takeNumber(2) : NONE;
    take(COMMA);
    return take(SPACE) ? takeYearAfter(month, day, 0, false) : 0;
  }
  const isYear = taken == 4;
  const separator = peek();
  if (taken == 3 || (separator != MINUS && separator != SLASH && separator != POINT && separator != SPACE)) return 0;
  at++;
  const isNamed = !isDigit(peek());
  const second = isNamed ? takeMonthName() : takeNumber(2);
  if (!take(separator) || (separator == SPACE && !isNamed)) return 0;
  if (isYear) return setDate(first, second, takeNumber(2), 0);
  if (isNamed) return takeYearAfter(second, first, 0, true);
  // Without both zeros, 1.2.10 is more likely a version than a date.
  const mayBeShort = separator == SLASH || at - start == 6;
  const traits = first == second ? 0 : NEEDS_ORDER;
  return takeYearAfter(dayFirst ? second : first, dayFirst ? first : second, traits, mayBeShort);
}

/** Two digits, below 60. */
function takeSixtieths(): i32 {
  const value = takeNumber(2);
  return taken == 2 && value < 60 ? value : NONE;
}

function takeOffset(): bool {
  const sign = take(MINUS) ? -1 : (take(PLUS) as i32);
  const hours = takeSixtieths();
  const minutes = take(COLON) || at < end ? takeSixtieths() : 0;
  seconds -= sign * (3600 * hours + 60 * minutes);
  return sign != 0 && hours != NONE && hours < 24 && minutes != NONE;
}

/** Takes AM or PM, with or without points and a space before it. Gives the hours that it adds, or `NONE`. */
function takeHalfOfDay(): i32 {
  const start = at;
  if (at + 3 <= end && (load<i32>(at) & 0xffffff) == NARROW_SPACE) at += 3;
  else take(SPACE);
  const half = peek() | 0x20;
  at++;
  const hasPoints = take(POINT);
  if ((half == LOWER_A || half == LOWER_P) && (take(UPPER_M) || take(UPPER_M | 0x20))) {
    if (hasPoints) take(POINT);
    return half == LOWER_P ? 12 : 0;
  }
  at = start;
  return NONE;
}

function takeTime(): i32 {
  const hour = takeNumber(2);
  const hasMinutes = take(COLON);
  const minute = hasMinutes ? takeSixtieths() : 0;
  const second = take(COLON) ? takeSixtieths() : 0;
  if (hour == NONE || hour > 23 || minute == NONE || second == NONE) return 0;
  seconds = 3600 * hour + 60 * minute + second;
  if (hasMinutes && (take(POINT) || take(COMMA))) {
    const fraction = takeNumber(9);
    if (fraction == NONE) return 0;
    nanoseconds = fraction * (tenTo(9 - taken) as i32);
  }
  let traits = nanoseconds % 1000 == 0 ? 0 : NANOSECONDS;
  const half = at < end ? takeHalfOfDay() : NONE;
  if (half != NONE) {
    if (hour < 1 || hour > 12) return 0;
    seconds += 3600 * ((hour % 12) + half - hour);
    traits |= TWELVE_HOUR;
  } else if (!hasMinutes) return 0;
  if (at == end) return traits | UNZONED;

  take(SPACE);
  const word = takeLetters();
  const isUtc = isWord(word, at, 'z') || isWord(word, at, 'utc') || isWord(word, at, 'gmt');
  return (isUtc && at == end) || ((isUtc || word == at) && takeOffset()) ? traits | ZONED : 0;
}

/** The traits of the date that the text is, or 0 if it is none. */
export function readMoment(start: usize, stop: usize, dayFirst: bool): i32 {
  at = start;
  end = stop;
  seconds = nanoseconds = 0;
  const traits = takeDate(dayFirst);
  if (traits == 0 || at == end) return traits;
  take(COMMA);
  const time = take(UPPER_T) || take(SPACE) ? takeTime() : 0;
  return time == 0 || at < end ? 0 : traits | time;
}

/** The traits of the time of day that the text is, or 0 if it is none. It has no offset from UTC. */
export function readTime(start: usize, stop: usize): i32 {
  at = start;
  end = stop;
  days = seconds = nanoseconds = 0;
  const traits = takeTime();
  return at < end || traits & ZONED ? 0 : traits;
}
