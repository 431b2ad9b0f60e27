// Writes values as text. Each kernel fills `offsets` (count + 1 int32s) and `out`, and gives a null no text.
// A kernel that returns false has met a value that it cannot write.
import { COLON, LOWER_E, MINUS, PLUS, POINT, SPACE, UPPER_E, UPPER_T, UPPER_Z, ZERO } from './lib/ascii';
import { EIGHT_DIGITS, fewDigits, writeByte, writeFew, writePadded, writeWhole } from './lib/digits';
import { get, getBit, isValid, setInt } from './lib/memory';
import { digitCount, tenTo } from './lib/powers';
import { shortestDigits, shortestExponent } from './lib/shortest';

const SECONDS_PER_DAY: i64 = 86400;
/** 0000-03-01 and 9999-12-31, in days since 1970. */
const FIRST_DAY: i64 = -719468;
const LAST_DAY: i64 = 2932896;

function writeWord(out: usize, word: string): usize {
  for (let i = 0; i < word.length; i++) store<u8>(out + i, load<u8>(changetype<usize>(word) + 2 * i));
  return out + word.length;
}

function formatAs<T>(values: usize, validity: usize, count: i32, offsets: usize, out: usize): void {
  let at = out;
  for (let row = 0; row < count; row++) {
    if (inline.always(isValid(validity, row))) {
      const value = inline.always(get<T>(values, row)) as i64;
      const negative = isSigned<T>() && value < 0;
      store<u8>(at, MINUS);
      at = inline.always(writeWhole(at + (negative as usize), select<i64>(-value, value, negative) as u64));
    }
    inline.always(setInt(offsets, row + 1, (at - out) as i32));
  }
}

/** Whether the values count up in ones, as ids do, from 0 or more to less than 10^8. */
function isCounting(values: usize, count: i32): bool {
  const first = load<u64>(values);
  let differences: u64 = 0;
  for (let row = 0; row < count && differences == 0; row++) differences = get<u64>(values, row) ^ (first + row);
  return differences == 0 && first < EIGHT_DIGITS && first + count <= EIGHT_DIGITS;
}

/** Nine times in ten, the next text is the last one with its last digit raised. */
function formatCounting(first: u32, count: i32, offsets: usize, out: usize): void {
  let end = 0;
  for (let row = 0; row < count; ) {
    const length = digitCount(first + row);
    let text = inline.always(fewDigits(first + row, length));
    const one = (1 as u64) << ((8 * length - 8) as u64);
    for (const stop = min(count, row + 10 - (((first + row) % 10) as i32)); row < stop; text += one) {
      store<u64>(out + end, text);
      end += length;
      setInt(offsets, ++row, end);
    }
  }
}

export function formatIntegers(
  values: usize,
  validity: usize,
  count: i32,
  offsets: usize,
  out: usize,
  width: i32,
  signed: bool,
): void {
  if (width == 8 && validity == 0 && isCounting(values, count)) formatCounting(load<u32>(values), count, offsets, out);
  else if (signed) {
    if (width == 8) formatAs<i64>(values, validity, count, offsets, out);
    else if (width == 4) formatAs<i32>(values, validity, count, offsets, out);
    else if (width == 2) formatAs<i16>(values, validity, count, offsets, out);
    else formatAs<i8>(values, validity, count, offsets, out);
  } else if (width == 8) formatAs<u64>(values, validity, count, offsets, out);
  else if (width == 4) formatAs<u32>(values, validity, count, offsets, out);
  else if (width == 2) formatAs<u16>(values, validity, count, offsets, out);
  else formatAs<u8>(values, validity, count, offsets, out);
}

export function formatBooleans(values: usize, validity: usize, count: i32, offsets: usize, out: usize): void {
  let at = out;
  for (let row = 0; row < count; row++) {
    if (isValid(validity, row)) at = writeWord(at, getBit(values, row) ? 'true' : 'false');
    setInt(offsets, row + 1, (at - out) as i32);
  }
}

/** `digits` × 10^-`scale`, with `scale` decimals. */
function writeScaled(out: usize, digits: u64, scale: i32, mark: i32): usize {
  if (scale == 0) return writeWhole(out, digits);
  const whole = scale < 20 ? digits / tenTo(scale) : 0;
  const fraction = whole == 0 ? digits : digits - whole * tenTo(scale);
  return writePadded(writeByte(writeWhole(out, whole), mark), fraction, scale);
}

/** For 16-byte decimals whose unscaled values fit int64. */
export function formatDecimals(
  values: usize,
  validity: usize,
  count: i32,
  offsets: usize,
  out: usize,
  scale: i32,
  mark: i32,
): bool {
  let at = out;
  for (let row = 0; row < count; row++) {
    if (isValid(validity, row)) {
      const value = get<i64>(values, 2 * row);
      if (get<i64>(values, 2 * row + 1) != value >> 63) return false;
      at = writeScaled(value < 0 ? writeByte(at, MINUS) : at, abs(value) as u64, scale, mark);
    }
    setInt(offsets, row + 1, (at - out) as i32);
  }
  return true;
}

/** `digits` × 10^`exponent`, as Java writes it, or else as Python does. */
function writeFloatDigits(out: usize, digits: u64, exponent: i32, mark: i32, asJava: bool): usize {
  for (; digits % 10000 == 0; exponent += 4) digits /= 10000;
  for (; digits % 10 == 0; exponent++) digits /= 10;
  const decimals = digitCount(digits) - 1;
  const magnitude = exponent + decimals;
  if (asJava ? magnitude >= -3 && magnitude < 7 : magnitude >= -6 && magnitude < 16) {
    return exponent < 0
      ? writeScaled(out, digits, -exponent, mark)
      : writeScaled(out, digits * tenTo(exponent + 1), 1, mark);
  }
  let at = asJava && decimals == 0 ? writeScaled(out, 10 * digits, 1, mark) : writeScaled(out, digits, decimals, mark);
  at = writeByte(at, asJava ? UPPER_E : LOWER_E);
  if (magnitude < 0 || !asJava) at = writeByte(at, magnitude < 0 ? MINUS : PLUS);
  return writeWhole(at, abs(magnitude) as u64);
}

/** An IEEE 754 number of `width` bytes. */
function writeFloat(out: usize, bits: u64, width: i32, mark: i32, asJava: bool, powers: usize): usize {
  const fractionBits: u64 = width == 8 ? 52 : 23;
  const topExponent = width == 8 ? 0x7ff : 0xff;
  const fraction = bits & (((1 as u64) << fractionBits) - 1);
  const biased = ((bits >> fractionBits) as i32) & topExponent;
  if (biased == topExponent && fraction != 0) return writeWord(out, 'NaN');
  const at = bits >> ((8 * width - 1) as u64) != 0 ? writeByte(out, MINUS) : out;
  if (biased == topExponent) return writeWord(at, 'Infinity');
  if (biased == 0 && fraction == 0) return writeScaled(at, 0, 1, mark);

  const significand = fraction | (((biased != 0) as u64) << fractionBits);
  const exponent = max(biased, 1) - (topExponent >> 1) - (fractionBits as i32);
  const digits = shortestDigits(significand, exponent, fraction == 0 && biased > 1, powers);
  return writeFloatDigits(at, digits, shortestExponent, mark, asJava);
}

export function formatFloats(
  values: usize,
  validity: usize,
  count: i32,
  offsets: usize,
  out: usize,
  width: i32,
  mark: i32,
  asJava: bool,
  powers: usize,
): void {
  let at = out;
  for (let row = 0; row < count; row++) {
    const bits = width == 8 ? get<u64>(values, row) : (get<u32>(values, row) as u64);
    if (isValid(validity, row)) at = writeFloat(at, bits, width, mark, asJava, powers);
    setInt(offsets, row + 1, (at - out) as i32);
  }
}

/** Years are counted from March, which puts the leap day last. */
function writeDate(out: usize, days: i64): usize {
  const quarterDays = 4 * ((days - FIRST_DAY) as u32) + 3;
  const inCentury = (quarterDays % 146097) | 3;
  const dayOfYear = (inCentury % 1461) >> 2;
  const month = (5 * dayOfYear + 2) / 153;
  const year = 100 * (quarterDays / 146097) + inCentury / 1461 + ((month >= 10) as u32);
  let at = writeByte(writeFew(out, year, 4), MINUS);
  at = writeByte(writeFew(at, ((month + 2) % 12) + 1, 2), MINUS);
  return writeFew(at, dayOfYear - (153 * month + 2) / 5 + 1, 2);
}

export function formatDates(values: usize, validity: usize, count: i32, offsets: usize, out: usize): bool {
  let at = out;
  for (let row = 0; row < count; row++) {
    if (isValid(validity, row)) {
      const days = get<i32>(values, row) as i64;
      if (days < FIRST_DAY || days > LAST_DAY) return false;
      at = writeDate(at, days);
    }
    setInt(offsets, row + 1, (at - out) as i32);
  }
  return true;
}

/** `units` since midnight, of which a second has 10^`decimals`. */
function writeClock(out: usize, units: u64, decimals: i32): usize {
  const seconds = (units / tenTo(decimals)) as u32;
  const fraction = units - (seconds as u64) * tenTo(decimals);
  let at = writeByte(writeFew(out, seconds / 3600, 2), COLON);
  at = writeFew(writeByte(writeFew(at, (seconds / 60) % 60, 2), COLON), seconds % 60, 2);
  if (fraction == 0) return at;
  at = writePadded(writeByte(at, POINT), fraction, decimals);
  while (load<u8>(at - 1) == ZERO) at--;
  return at;
}

export function formatTimestamps(
  values: usize,
  validity: usize,
  count: i32,
  offsets: usize,
  out: usize,
  decimals: i32,
  asInstant: bool,
): bool {
  const perDay = SECONDS_PER_DAY * (tenTo(decimals) as i64);
  let at = out;
  for (let row = 0; row < count; row++) {
    if (isValid(validity, row)) {
      const value = get<i64>(values, row);
      const days = value / perDay - ((value % perDay < 0) as i64);
      if (days < FIRST_DAY || days > LAST_DAY) return false;
      at = writeByte(writeDate(at, days), asInstant ? UPPER_T : SPACE);
      at = writeClock(at, (value - days * perDay) as u64, decimals);
      if (asInstant) at = writeByte(at, UPPER_Z);
    }
    setInt(offsets, row + 1, (at - out) as i32);
  }
  return true;
}
