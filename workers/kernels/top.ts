// Finds the rows that come no later than a bound, without sorting them. Keys are as in keys.ts.
import { compareKeys, keyLength, keyWord } from './lib/keys';
import { isValid, setInt } from './lib/memory';

/** Lists the rows whose keys are less than the one at `bound`, or equal to it up to row `lastTie`. Returns how many. */
export function keysUpTo(
  bytes: usize,
  offsets: usize,
  width: i32,
  count: i32,
  bound: usize,
  boundOffsets: usize,
  lastTie: i32,
  out: usize,
): i32 {
  const boundWord = keyWord(bound, boundOffsets, width, 0, 0);
  // No key is a prefix of another, so one that starts like a short bound is equal to it.
  const isShort = keyLength(boundOffsets, width, 0) <= 8;
  let found = 0;
  for (let row = 0; row < count; row++) {
    const word = inline.always(keyWord(bytes, offsets, width, row, 0));
    if (word > boundWord) continue;
    if (word == boundWord) {
      const order = isShort ? 0 : inline.always(compareKeys(bytes, offsets, row, bound, boundOffsets, 0, width));
      if (order > 0 || (order == 0 && row > lastTie)) continue;
    }
    setInt(out, found++, row);
  }
  return found;
}

/** The same for text as it is, which spares making keys of it. Nulls are listed if they come first. */
export function textUpTo(
  values: usize,
  offsets: usize,
  validity: usize,
  count: i32,
  bound: usize,
  boundOffsets: usize,
  descending: bool,
  nullsFirst: bool,
  lastTie: i32,
  out: usize,
): i32 {
  const flip = descending ? u64.MAX_VALUE : 0;
  const boundWord = keyWord(bound, boundOffsets, 0, 0, 0) ^ flip;
  let found = 0;
  for (let row = 0; row < count; row++) {
    if (inline.always(isValid(validity, row))) {
      if ((inline.always(keyWord(values, offsets, 0, row, 0)) ^ flip) > boundWord) continue;
      const order = inline.always(compareKeys(values, offsets, row, bound, boundOffsets, 0, 0));
      if (order == 0 ? row > lastTie : order > 0 != descending) continue;
    } else if (!nullsFirst) continue;
    setInt(out, found++, row);
  }
  return found;
}

/** A bit for each value of the block at `at` that is greater than the bound, or with `ties` equal. NaN is neither. */
function beyond<T>(at: usize, flips: v128, bounds: v128, ties: v128): i32 {
  const values = v128.xor(v128.load(at), flips);
  const lanes = v128.or(v128.gt<T>(values, bounds), v128.and(v128.eq<T>(values, bounds), ties));
  return sizeof<T>() == 4 ? i32x4.bitmask(lanes) : i64x2.bitmask(lanes);
}

function valuesUpToAs<T>(
  values: usize,
  validity: usize,
  count: i32,
  bound: usize,
  descending: bool,
  nullsFirst: bool,
  lastTie: i32,
  out: usize,
): i32 {
  const lanes = (16 / sizeof<T>()) as i32;
  // Negating floats reverses their order, and so does complementing integers.
  const flips = i64x2.splat(descending ? (isFloat<T>() ? i64.MIN_VALUE : -1) : 0);
  const bounds = v128.xor(v128.splat<T>(load<T>(bound)), flips);
  let found = 0;
  for (let first = 0; first < count; first += 4 * lanes, values += 64) {
    const ties = i32x4.splat((lastTie - first) >> 31);
    let dropped = inline.always(beyond<T>(values, flips, bounds, ties));
    dropped |= inline.always(beyond<T>(values + 16, flips, bounds, ties)) << lanes;
    dropped |= inline.always(beyond<T>(values + 32, flips, bounds, ties)) << (2 * lanes);
    dropped |= inline.always(beyond<T>(values + 48, flips, bounds, ties)) << (3 * lanes);
    if (validity != 0) {
      const valid = load<u16>(validity + (first >> 3)) as i32;
      dropped = nullsFirst ? dropped & valid : dropped | ~valid;
    }
    for (let kept = ~dropped & ((1 << (4 * lanes)) - 1); kept != 0; kept &= kept - 1) {
      if (first + ctz(kept) < count) setInt(out, found++, first + ctz(kept));
    }
  }
  return found;
}

/**
 * The same for signed integers of 4 or 8 bytes, or float64, which are compared as they are. It lists more rows than
 * it must: every NaN, and a few ties after `lastTie`.
 */
export function valuesUpTo(
  values: usize,
  width: i32,
  areFloats: bool,
  validity: usize,
  count: i32,
  bound: usize,
  descending: bool,
  nullsFirst: bool,
  lastTie: i32,
  out: usize,
): i32 {
  if (areFloats) return valuesUpToAs<f64>(values, validity, count, bound, descending, nullsFirst, lastTie, out);
  if (width == 8) return valuesUpToAs<i64>(values, validity, count, bound, descending, nullsFirst, lastTie, out);
  return valuesUpToAs<i32>(values, validity, count, bound, descending, nullsFirst, lastTie, out);
}
