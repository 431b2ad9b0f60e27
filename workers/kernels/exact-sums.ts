// Float sums with no rounding on the way, which therefore do not depend on where batches are cut.
//
// A row holds "terms": doubles whose exact sum it stands for. They lie in `values` where `offsets` say, in bytes.
// With `offsets` at 0, each row is one double.
import { addToSum, clearSum, roundedSum, writeTerms } from './lib/exact-sum';
import { keyLength, keyStart } from './lib/keys';
import { get, getInt, isValid, set, setInt } from './lib/memory';

const DOUBLE = 8;

/**
 * Adds to a sum that is kept as two doubles: the rounded sum, and the sum of what each rounding lost, which Knuth's
 * two-sum finds exactly. Gives 0, unless that second sum had to round too, or met an infinity or NaN.
 */
function addToPair(pair: usize, term: f64): f64 {
  const high = load<f64>(pair);
  const low = load<f64>(pair, DOUBLE);
  const sum = high + term;
  const added = sum - high;
  const lost = high - (sum - added) + (term - added);
  const allLost = low + lost;
  store<f64>(pair, sum);
  store<f64>(pair, allLost, DOUBLE);
  return abs<f64>(allLost - low - lost) + abs<f64>(allLost - lost - low);
}

/** Adds each row to its group's pair. Returns whether every pair is still exact. */
export function addByGroup(
  numbers: usize,
  values: usize,
  offsets: usize,
  validity: usize,
  count: i32,
  pairs: usize,
): bool {
  let error: f64 = 0;
  if (offsets == 0 && validity == 0) {
    for (let row = 0; row < count; row++)
      error += inline.always(addToPair(pairs + (getInt(numbers, row) << 4), get<f64>(values, row)));
    return error == 0;
  }
  for (let row = 0; row < count; row++) {
    if (!inline.always(isValid(validity, row))) continue;
    let at = inline.always(keyStart(values, offsets, DOUBLE, row));
    for (const end = at + inline.always(keyLength(offsets, DOUBLE, row)); at < end; at += DOUBLE)
      error += inline.always(addToPair(pairs + (getInt(numbers, row) << 4), load<f64>(at)));
  }
  return error == 0;
}

function addRows(values: usize, offsets: usize, validity: usize, start: i32, end: i32): void {
  for (let row = start; row < end; row++) {
    if (!inline.always(isValid(validity, row))) continue;
    let at = inline.always(keyStart(values, offsets, DOUBLE, row));
    for (const last = at + inline.always(keyLength(offsets, DOUBLE, row)); at < last; at += DOUBLE)
      addToSum(load<f64>(at), 1);
  }
}

/** The double nearest to each frame's sum. Every frame also holds the `extraCount` doubles at `extra`. */
export function roundFrames(
  values: usize,
  offsets: usize,
  validity: usize,
  extra: usize,
  extraCount: i32,
  starts: usize,
  ends: usize,
  count: i32,
  out: usize,
): void {
  let sum: f64 = 0;
  for (let i = 0; i < count; i++) {
    // The rows of a group all have the same frame.
    if (i == 0 || getInt(starts, i) != getInt(starts, i - 1) || getInt(ends, i) != getInt(ends, i - 1)) {
      clearSum();
      addRows(extra, 0, 0, 0, extraCount);
      addRows(values, offsets, validity, getInt(starts, i), getInt(ends, i));
      sum = roundedSum();
    }
    set<f64>(out, i, sum);
  }
}

/**
 * Makes one row of terms from each frame. The frames must not overlap. A frame keeps its own terms unless fewer will
 * do, so `out` needs only the room of `values` and of one `writeTerms`.
 */
export function condenseFrames(
  values: usize,
  offsets: usize,
  validity: usize,
  starts: usize,
  ends: usize,
  count: i32,
  outOffsets: usize,
  out: usize,
): void {
  let at = 0;
  for (let i = 0; i < count; i++) {
    const start = getInt(starts, i);
    const end = getInt(ends, i);
    const ownBytes = (keyStart(0, offsets, DOUBLE, end) - keyStart(0, offsets, DOUBLE, start)) as i32;
    setInt(outOffsets, i, at);
    clearSum();
    addRows(values, offsets, validity, start, end);
    const bytes = DOUBLE * writeTerms(out + at);
    if (bytes >= 0 && bytes <= ownBytes) at += bytes;
    else {
      for (let row = start; row < end; row++) {
        const length = isValid(validity, row) ? keyLength(offsets, DOUBLE, row) : 0;
        memory.copy(out + at, keyStart(values, offsets, DOUBLE, row), length);
        at += length;
      }
    }
  }
  setInt(outOffsets, count, at);
}
