// Reads numbers out of a string column, given as its offsets, values, validity and count. `mark` is the decimal mark.
//
// A parser fills `out`, and clears the bits of blank values in `outValidity`. It lists in `leftovers` the rows that it
// cannot convert, as int32s, and returns how many those are. A row that is no number at all is listed as ~row.
import { byteAt, COMMA, MINUS, ZERO } from './lib/ascii';
import { cellEnd, cellStart, clearValid, findCell, MISFIT } from './lib/cells';
import { getInt, isValid, set, setInt } from './lib/memory';
import { exactTen, nearestFloat, SAFE_DIGITS, survivesAsFloat } from './lib/nearest';
import {
  BEYOND_FLOAT,
  BEYOND_INT32,
  BEYOND_INT64,
  CODE,
  CUT_SHORT,
  decimals,
  digits,
  EXPONENT,
  exponent,
  FINITE,
  FRACTION,
  HAS_COMMA,
  HAS_POINT,
  isNegative,
  NO_UNIT,
  NOT_FINITE,
  readNumber,
  SIGN_FIRST,
  wholeDigits,
} from './lib/number';
import { digitCount, tenTo } from './lib/powers';

// Nearly all numbers are short: an optional minus, then at most 15 digits with at most one mark. Those are read from
// one vector without a loop. Any other goes to `readNumber`.

const NOT_SHORT = -1;
const INT32_DIGITS = 9;
/** Loaded at n, these are the 16 positions that end at n. One below 0 selects a zero. */
const POSITIONS = memory.data<i8>([
  -16, -15, -14, -13, -12, -11, -10, -9, -8, -7, -6, -5, -4, -3, -2, -1, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13,
  14, 15,
]);
/** Vectors that are cheaper to load than to build: the digit zero, ten, and the weights that join 1, 2 and 4 digits. */
const VECTORS = memory.data<u32>(
  [
    0x30303030, 0x30303030, 0x30303030, 0x30303030, 0x09090909, 0x09090909, 0x09090909, 0x09090909, 0x0a010a01,
    0x0a010a01, 0x0a010a01, 0x0a010a01, 0x00010064, 0x00010064, 0x00010064, 0x00010064, 0x00012710, 0x00012710,
    0x00012710, 0x00012710,
  ],
  16,
);

/** Where a short number's mark is, which is `length` if it has none. */
function findMark(start: usize, length: i32, sign: i32, mark: i32): i32 {
  const bytes = i8x16.sub(v128.load(start), v128.load(VECTORS));
  const digitBits = i8x16.bitmask(i8x16.eq(i8x16.min_u(bytes, v128.load(VECTORS, 16)), bytes));
  const others = (~digitBits | (-1 << length)) & ~sign;
  const first = ctz(others);
  if (((length - sign - 1) as u32) >= (SAFE_DIGITS as u32)) return NOT_SHORT;
  if (first == length) return length;
  return byteAt(start + first) == mark && ctz(others & (others - 1)) == length && length - sign > 1 ? first : NOT_SHORT;
}

/** A short number's digits. They are shuffled to the right, over the mark, and then joined in pairs, fours and eights. */
function shortDigits(start: usize, length: i32, markAt: i32): i64 {
  let positions = v128.load(POSITIONS + length);
  if (markAt < length) positions = i8x16.add(positions, i8x16.gt_s(i8x16.splat((markAt + 1) as i8), positions));
  const ones = i8x16.swizzle(i8x16.sub_sat_u(v128.load(start), v128.load(VECTORS)), positions);
  const twos = i16x8.shr_u(i16x8.mul(ones, v128.load(VECTORS, 32)), 8);
  const fours = i32x4.dot_i16x8_s(twos, v128.load(VECTORS, 48));
  const eights = i32x4.dot_i16x8_s(i16x8.narrow_i32x4_u(fours, fours), v128.load(VECTORS, 64));
  const both = i64x2.extract_lane(eights, 0);
  return (both & 0xffffffff) * 100000000 + (both >> 32);
}

/** Adds what takes arithmetic to tell about the number last read. `known` traits are not looked for again. */
function withRange(traits: i32, known: i32, powers: usize): i32 {
  if (traits & NOT_FINITE) return traits;
  const size = digits - ((isNegative && digits != 0) as u64);
  if (size > (i32.MAX_VALUE as u64)) traits |= BEYOND_INT32;
  if (size > (i64.MAX_VALUE as u64) || exponent > 0) traits |= BEYOND_INT64;
  if (known & BEYOND_FLOAT || (wholeDigits + decimals <= SAFE_DIGITS && !(traits & EXPONENT))) return traits;
  return traits & CUT_SHORT || !survivesAsFloat(digits, exponent, powers) ? traits | BEYOND_FLOAT : traits;
}

/**
 * The traits of the values up to the first that is no number. `report` gets three int32s: that row, and the most digits
 * before and after the mark.
 */
export function examineNumbers(
  offsets: usize,
  values: usize,
  validity: usize,
  count: i32,
  mark: i32,
  powers: usize,
  report: usize,
): i32 {
  const marked = FRACTION | (mark == COMMA ? HAS_COMMA : HAS_POINT);
  let traits = 0;
  let mostWhole = 0;
  let mostDecimals = 0;
  let row = 0;
  for (; row < count; row++) {
    const start = values + getInt(offsets, row);
    const length = getInt(offsets, row + 1) - getInt(offsets, row);
    const sign = (byteAt(start) == MINUS) as i32;
    const markAt = inline.always(findMark(start, length, sign, mark));
    if (markAt != NOT_SHORT && inline.always(isValid(validity, row))) {
      const whole = markAt - sign;
      traits |= FINITE | SIGN_FIRST | NO_UNIT | select<i32>(marked, 0, markAt < length);
      traits |= select<i32>(CODE, 0, ((byteAt(start + sign) == ZERO) as i32) & ((whole > 1) as i32));
      if (!(traits & (BEYOND_INT32 | FRACTION)) && max(whole, mostWhole) > INT32_DIGITS) {
        if (inline.always(shortDigits(start, length, length)) - sign > i32.MAX_VALUE) traits |= BEYOND_INT32;
      }
      mostWhole = max(mostWhole, whole);
      mostDecimals = max(mostDecimals, length - markAt - 1);
    } else if (findCell(offsets, values, validity, row)) {
      const found = readNumber(cellStart, cellEnd, mark);
      if (found == 0) break;
      traits |= withRange(found, traits, powers);
      mostWhole = max(mostWhole, wholeDigits);
      mostDecimals = max(mostDecimals, decimals);
    }
  }
  setInt(report, 0, row);
  setInt(report, 1, mostWhole);
  setInt(report, 2, mostDecimals);
  return row < count ? traits | MISFIT : traits;
}

/** The size of the number last read × 10^`scale`, or -1 unless that is whole and has at most 19 digits. */
function scaledDigits(traits: i32, scale: i32): u64 {
  const shift = exponent + scale;
  if (traits & (NOT_FINITE | CUT_SHORT) || shift < -19 || digitCount(digits) + shift > 19) return -1;
  if (shift >= 0) return digits * tenTo(shift);
  return digits % tenTo(-shift) == 0 ? digits / tenTo(-shift) : -1;
}

function storeWhole(out: usize, row: i32, width: i32, value: i64): void {
  if (width == 4) set<i32>(out, row, value as i32);
  else if (width == 8) set<i64>(out, row, value);
  else if (width == 2) set<i16>(out, row, value as i16);
  else if (width == 1) set<i8>(out, row, value as i8);
  else {
    for (let at = 0; at < width; at += 8) store<i64>(out + row * width + at, at == 0 ? value : value >> 63);
  }
}

/** For integers and decimals: each value × 10^`scale`, from `least` to `most`, in `width` bytes. */
export function parseScaled(
  offsets: usize,
  values: usize,
  validity: usize,
  count: i32,
  out: usize,
  outValidity: usize,
  leftovers: usize,
  mark: i32,
  width: i32,
  scale: i32,
  least: i64,
  most: i64,
): i32 {
  let left = 0;
  for (let row = 0; row < count; row++) {
    const start = values + getInt(offsets, row);
    const length = getInt(offsets, row + 1) - getInt(offsets, row);
    let sign = (byteAt(start) == MINUS) as i32;
    const markAt = inline.always(findMark(start, length, sign, mark));
    const shift = scale - max(0, length - markAt - 1);
    let size: i64 = 0;
    if (markAt != NOT_SHORT && (shift as u32) <= 3 && inline.always(isValid(validity, row))) {
      size = inline.always(shortDigits(start, length, markAt)) * (tenTo(shift) as i64);
    } else if (findCell(offsets, values, validity, row)) {
      const traits = readNumber(cellStart, cellEnd, mark);
      if (traits == 0) {
        setInt(leftovers, left++, ~row);
        continue;
      }
      size = scaledDigits(traits, scale) as i64;
      sign = isNegative as i32;
    } else clearValid(outValidity, row);
    const value = (size ^ -(sign as i64)) + sign;
    if (size < 0 || value < least || value > most) setInt(leftovers, left++, row);
    inline.always(storeWhole(out, row, width, value));
  }
  return left;
}

export function parseFloats(
  offsets: usize,
  values: usize,
  validity: usize,
  count: i32,
  out: usize,
  outValidity: usize,
  leftovers: usize,
  mark: i32,
  width: i32,
  powers: usize,
): i32 {
  let left = 0;
  for (let row = 0; row < count; row++) {
    const start = values + getInt(offsets, row);
    const length = getInt(offsets, row + 1) - getInt(offsets, row);
    let sign = (byteAt(start) == MINUS) as i32;
    const markAt = inline.always(findMark(start, length, sign, mark));
    let size: f64 = 0;
    if (markAt != NOT_SHORT && inline.always(isValid(validity, row))) {
      size = (inline.always(shortDigits(start, length, markAt)) as f64) / exactTen(max(0, length - markAt - 1));
    } else if (findCell(offsets, values, validity, row)) {
      const traits = readNumber(cellStart, cellEnd, mark);
      sign = isNegative as i32;
      if (traits & NOT_FINITE) size = digits == 0 ? NaN : Infinity;
      else {
        size = nearestFloat(digits, exponent, powers);
        if (traits == 0) setInt(leftovers, left++, ~row);
        else if (traits & CUT_SHORT || !isFinite(size)) setInt(leftovers, left++, row);
      }
    } else clearValid(outValidity, row);
    const value = reinterpret<f64>(reinterpret<u64>(size) | ((sign as u64) << 63));
    if (width == 8) set<f64>(out, row, value);
    else set<f32>(out, row, value as f32);
  }
  return left;
}
