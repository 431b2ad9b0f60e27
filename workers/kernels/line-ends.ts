// Counts lines, for text that will be gone by the time that an error has to say where it is.
import { CARRIAGE_RETURN, LINE_FEED } from './lib/ascii';

const LANES = 16;

/**
 * A line ends at LF or CR, but up to two CRs before an LF are one line end with it. Two zero bytes must follow `text`,
 * and a further 16 be readable.
 */
export function countLineEnds(text: usize, length: i32): i32 {
  const feed = i8x16.splat(LINE_FEED as i8);
  const carriageReturn = i8x16.splat(CARRIAGE_RETURN as i8);
  let count = 0;
  for (let at = 0; at < length; at += LANES) {
    const bytes = v128.load(text + at);
    const next = v128.load(text + at, 1);
    const feedFollows = v128.or(
      i8x16.eq(next, feed),
      v128.and(i8x16.eq(next, carriageReturn), i8x16.eq(v128.load(text + at, 2), feed)),
    );
    const ends = v128.or(i8x16.eq(bytes, feed), v128.andnot(i8x16.eq(bytes, carriageReturn), feedFollows));
    count += popcnt(i8x16.bitmask(ends) & ((1 << min(LANES, length - at)) - 1));
  }
  return count;
}
