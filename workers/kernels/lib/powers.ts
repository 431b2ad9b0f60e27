// Powers of ten, for converting between binary and decimal numbers.
// `powers` is the table that text/powers.ts makes: the top 128 bits of each power, rounded down, low word first.

export const LEAST_POWER: i32 = -343;
export const GREATEST_POWER: i32 = 324;

const TENS = memory.data<u64>([
  1, 10, 100, 1000, 10000, 100000, 1000000, 10000000, 100000000, 1000000000, 10000000000, 100000000000, 1000000000000,
  10000000000000, 100000000000000, 1000000000000000, 10000000000000000, 100000000000000000, 1000000000000000000,
  10000000000000000000,
]);

/** For an exponent from 0 to 19. */
export function tenTo(exponent: i32): u64 {
  return load<u64>(TENS + ((exponent as usize) << 3));
}

export function powerAt(powers: usize, exponent: i32): usize {
  return powers + (((exponent - LEAST_POWER) as usize) << 4);
}

/** floor(log2(10^exponent)) */
export function binaryExponent(exponent: i32): i32 {
  return (exponent * 1741647) >> 19;
}

/** The top 64 bits of the product. */
export function multiplyHigh(a: u64, b: u64): u64 {
  const aLow = a & 0xffffffff;
  const bLow = b & 0xffffffff;
  const middle = (a >> 32) * bLow + ((aLow * bLow) >> 32);
  const carried = aLow * (b >> 32) + (middle & 0xffffffff);
  return (a >> 32) * (b >> 32) + (middle >> 32) + (carried >> 32);
}

/** Zero has one digit. */
export function digitCount(value: u64): i32 {
  const atLeast = ((64 - (clz(value | 1) as i32)) * 1233) >> 12;
  return atLeast + (((value | 1) >= inline.always(tenTo(atLeast))) as i32);
}
