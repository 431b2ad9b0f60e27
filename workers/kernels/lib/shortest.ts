// The shortest decimal that reads back as a given float, by Giulietti's Schubfach method.
import { binaryExponent, multiplyHigh, powerAt } from './powers';

/** The powers of ten from 10^0 to this one fit the table's 128 bits exactly. */
const LAST_EXACT_POWER: u32 = 55;

/** The power of ten that goes with the digits that `shortestDigits` last returned. */
export let shortestExponent: i32 = 0;

/** The top word of a 192-bit product, made odd if anything was dropped. */
function scaleToOdd(high: u64, low: u64, value: u64): u64 {
  const partial = high * value;
  const middle = partial + inline.always(multiplyHigh(low, value));
  return (inline.always(multiplyHigh(high, value)) + ((middle < partial) as u64)) | ((middle > 1) as u64);
}

/**
 * For the float `significand` × 2^`exponent`, which is above zero. The digits may end in zeros.
 * `startsBinade` says that the float below it is only half as far away as the one above.
 */
export function shortestDigits(significand: u64, exponent: i32, startsBinade: bool, powers: usize): u64 {
  const decimal = (exponent * 1262611 - (startsBinade ? 524031 : 0)) >> 22;
  const shift = (exponent + inline.always(binaryExponent(-decimal)) + 1) as u64;
  const power = inline.always(powerAt(powers, -decimal));
  const low = load<u64>(power) + (((-decimal as u32) > LAST_EXACT_POWER) as u64);
  const high = load<u64>(power, 8);

  // In quarters of the last digit: the float, and the ends of the interval that rounds to it.
  const odd = significand & 1;
  const exact = inline.always(scaleToOdd(high, low, (4 * significand) << shift));
  const lower = inline.always(scaleToOdd(high, low, (4 * significand - 2 + (startsBinade as u64)) << shift)) + odd;
  const upper = inline.always(scaleToOdd(high, low, (4 * significand + 2) << shift)) - odd;

  const digits = exact >> 2;
  const fewer = digits / 10;
  const fewerAbove = 40 * fewer + 40 <= upper;
  if (fewer > 0 && lower <= 40 * fewer != fewerAbove) {
    shortestExponent = decimal + 1;
    return fewer + (fewerAbove as u64);
  }
  shortestExponent = decimal;
  const above = 4 * digits + 4 <= upper;
  if (lower <= 4 * digits != above) return digits + (above as u64);
  return digits + ((exact + (digits & 1) > 4 * digits + 2) as u64);
}
