const INT96_BYTES = 12;
const JULIAN_DAY_OF_1970: i64 = 2440588;
const NANOS_PER_DAY: i64 = 86400000000000;
/** Up to this many days on either side of 1970, any time of day fits 64 bits of nanoseconds. */
const MAX_NANOSECOND_DAYS: i64 = 106750;

/**
 * An INT96 is 8 bytes of nanoseconds in the day, then 4 of the Julian day. Writes each as int64 units of `nanos`
 * nanoseconds since 1970, and gives the first row that would not be exact, or else `count`.
 * Microseconds wrap on purpose: Spark wraps its farthest dates as it writes them, and this undoes that.
 */
export function int96ToUnits(values: usize, validity: usize, count: i32, nanos: i32, out: usize): i32 {
  const unitsPerDay = NANOS_PER_DAY / nanos;
  for (let row = 0; row < count; row++, values += INT96_BYTES, out += 8) {
    const time = load<i64>(values);
    const days = (load<i32>(values, 8) as i64) - JULIAN_DAY_OF_1970;
    const units = days * unitsPerDay + time / nanos;
    const isValid = validity == 0 || (((load<u8>(validity + (row >> 3)) as i32) >> (row & 7)) & 1) != 0;
    const isNearEdge = days < -MAX_NANOSECOND_DAYS || days > MAX_NANOSECOND_DAYS;
    // One day further out, a sum that wrapped has the wrong sign.
    const hasWrapped = nanos == 1 && isNearEdge && (abs(days) > MAX_NANOSECOND_DAYS + 2 || (units ^ days) < 0);
    if (isValid && (hasWrapped || time % nanos != 0)) return row;
    store<i64>(out, isValid ? units : 0);
  }
  return count;
}

/** The other way. */
export function unitsToInt96(units: usize, count: i32, nanos: i32, out: usize): void {
  const unitsPerDay = NANOS_PER_DAY / nanos;
  for (let row = 0; row < count; row++, units += 8, out += INT96_BYTES) {
    const value = load<i64>(units);
    const time = value % unitsPerDay;
    const isBefore = time < 0;
    store<i64>(out, (isBefore ? time + unitsPerDay : time) * nanos);
    store<i32>(out, (value / unitsPerDay - (isBefore as i64) + JULIAN_DAY_OF_1970) as i32, 8);
  }
}
