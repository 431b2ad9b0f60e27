// What the kernels find out about values written as text, as bits. A column has every trait that any value has.

/** Some value cannot be read this way. */
export const MISFIT = 1 << 30;

export const NUMBER = {
  finite: 1 << 0,
  /** It has a decimal mark or an exponent. */
  fraction: 1 << 1,
  beyondInt32: 1 << 2,
  beyondInt64: 1 << 3,
  /** A float64 would change its digits. */
  beyondFloat: 1 << 4,
  exponent: 1 << 5,
  notFinite: 1 << 6,
  /** As a decimal mark, or between thousands. */
  hasPoint: 1 << 7,
  hasComma: 1 << 8,
  /** It is spelled like a code, which a number would not keep: 00501, +4930123456. */
  code: 1 << 9,
  /** It is not written as (5) or 5-. */
  signFirst: 1 << 10,
  /** The number of its unit, or 0 for none. The same number of bits above these hold the complement. */
  unit: 0x7f << 12,
} as const;

/** Where values differ in their units, some bit is set both in a number and in a complement. */
export function hasMixedUnits(traits: number): boolean {
  return (traits & NUMBER.unit & (traits >> 7)) !== 0;
}

export const MOMENT = {
  dated: 1 << 0,
  /** It has a time of day, with or without an offset from UTC. */
  zoned: 1 << 1,
  unzoned: 1 << 2,
  nanoseconds: 1 << 3,
  /** Its year is outside what int64 nanoseconds reach. */
  beyondNanoseconds: 1 << 4,
  /** It starts with a day and a month that differ, both as numbers. */
  needsOrder: 1 << 5,
  shortYear: 1 << 6,
  /** Its time has AM or PM. */
  twelveHour: 1 << 7,
} as const;
