// Reads numbers out of cells: see lib/cells.ts. `mark` is the decimal mark.
//
// A parser fills `out`, and clears the bits of blank values in `outValidity`. It lists in `leftovers` the rows that it
// cannot convert, as int32s, and returns how many those are. A row that is no number at all is listed as ~row.
import { COMMA, POINT, ZERO } from './lib/ascii';
import { cellEnd, cellStart, clearValid, findCell, MISFIT } from './lib/cells';
import { byteAt, isDigit } from './lib/characters';
import { set, setInt } from './lib/memory';
import { nearestFloat, SAFE_DIGITS, survivesAsFloat } from './lib/nearest';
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
  NOT_FINITE,
  readNumber,
  SIGN_FIRST,
  wholeDigits,
} from './lib/number';
import { digitCount, tenTo } from './lib/powers';
import {
  decimalCounts,
  examineShort,
  forgetShort,
  hasLeadingZero,
  parseShort,
  passesInt32,
  wholeCounts,
} from './lib/short-numbers';
import { NO_UNIT } from './lib/units';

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
 * The traits of the values up to the first that is no number. `report` gets four int32s: that row, the most digits
 * before and after the mark, and the fewest after it.
 */
export function examineNumbers(
  offsets: usize,
  values: usize,
  validity: usize,
  stride: i32,
  count: i32,
  mark: i32,
  powers: usize,
  report: usize,
): i32 {
  let traits = 0;
  let mostWhole = 0;
  let mostDecimals = 0;
  let fewestDecimals = i32.MAX_VALUE;
  let row = 0;
  forgetShort();
  for (; ; row++) {
    row = examineShort(offsets, values, validity, stride, row, count, mark);
    if (row == count) break;
    if (!findCell(offsets, values, validity, stride, row)) continue;
    const found = readNumber(cellStart, cellEnd, mark);
    if (found == 0) break;
    traits |= withRange(found, traits, powers);
    mostWhole = max(mostWhole, wholeDigits);
    mostDecimals = max(mostDecimals, decimals);
    if (found & FINITE) fewestDecimals = min(fewestDecimals, decimals);
  }
  setInt(report, 0, row);
  setInt(report, 1, max(mostWhole, 31 - clz(wholeCounts)));
  setInt(report, 2, max(mostDecimals, 30 - clz(decimalCounts)));
  setInt(report, 3, min(fewestDecimals, decimalCounts == 0 ? i32.MAX_VALUE : max(0, ctz(decimalCounts) - 1)));
  return traits | shortTraits(mark) | (row < count ? MISFIT : 0);
}

/** The most decimals in a number whose last decimal is 0, as in 7.10. No number has more than `most`. */
export function mostPadded(offsets: usize, values: usize, validity: usize, stride: i32, count: i32, most: i32): i32 {
  let padded = 0;
  for (let row = 0; row < count && padded < most; row++) {
    if (!inline.always(findCell(offsets, values, validity, stride, row)) || byteAt(cellEnd - 1) != ZERO) continue;
    let at = cellEnd - 1;
    while (at > cellStart && isDigit(byteAt(at))) at--;
    if (byteAt(at) == POINT || byteAt(at) == COMMA) padded = max(padded, (cellEnd - 1 - at) as i32);
  }
  return padded;
}

function shortTraits(mark: i32): i32 {
  if (wholeCounts == 0) return 0;
  const marked = decimalCounts > 1 ? FRACTION | (mark == COMMA ? HAS_COMMA : HAS_POINT) : 0;
  return FINITE | SIGN_FIRST | NO_UNIT | marked | (hasLeadingZero ? CODE : 0) | (passesInt32 ? BEYOND_INT32 : 0);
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
  stride: i32,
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
  const isInt32 = scale == 0 && width == 4 && least < 0;
  const isInt64 = scale == 0 && width == 8 && least < 0;
  let left = 0;
  for (let row = 0; row < count; row++) {
    if (isInt32) row = parseShort<i32>(offsets, values, validity, stride, row, count, mark, out);
    else if (isInt64) row = parseShort<i64>(offsets, values, validity, stride, row, count, mark, out);
    if (row == count) break;
    if (!findCell(offsets, values, validity, stride, row)) {
      clearValid(outValidity, row);
      storeWhole(out, row, width, 0);
      continue;
    }
    const traits = readNumber(cellStart, cellEnd, mark);
    const size = scaledDigits(traits, scale) as i64;
    const value = isNegative ? -size : size;
    if (traits == 0) setInt(leftovers, left++, ~row);
    else if (size < 0 || value < least || value > most) setInt(leftovers, left++, row);
    else storeWhole(out, row, width, value);
  }
  return left;
}

export function parseFloats(
  offsets: usize,
  values: usize,
  validity: usize,
  stride: i32,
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
    if (width == 8) row = parseShort<f64>(offsets, values, validity, stride, row, count, mark, out);
    if (row == count) break;
    let value: f64 = 0;
    if (findCell(offsets, values, validity, stride, row)) {
      const traits = readNumber(cellStart, cellEnd, mark);
      if (traits == 0) setInt(leftovers, left++, ~row);
      else if (traits & NOT_FINITE) value = digits == 0 ? NaN : Infinity;
      else {
        value = nearestFloat(digits, exponent, powers);
        if (traits & CUT_SHORT || !isFinite(value)) setInt(leftovers, left++, row);
      }
      if (isNegative) value = -value;
    } else clearValid(outValidity, row);
    if (width == 8) set<f64>(out, row, value);
    else set<f32>(out, row, value as f32);
  }
  return left;
}
