// Exact percentiles of float64 values, of whole groups and of sliding frames.
import { emptyBitmap, setBit } from '../../columns/bitmap.js';
import { allocateColumn, type Column, isValid } from '../../columns/column.js';
import { allocateFloat64, asFloat64 } from '../../columns/memory/scratch.js';
import { FLOAT64 } from '../../core/types.js';
import { onlyRow, withSummariesInPlace } from './reducers.js';
import { type Reducer, type Run, reduceFrames, type Spans } from './sorted-table.js';

/** Between the values on either side of a position. These are Spark's very operations, so that the last digit is the same. */
function interpolate(low: number, high: number, position: number): number {
  if (low === high || Number.isInteger(position)) return low;
  return (Math.ceil(position) - position) * low + (position - Math.floor(position)) * high;
}

/** Each group is in order of value with its nulls last, so only two of its rows are read, however many it has. */
export function groupPercentiles(
  runs: readonly Run[],
  column: number,
  groups: Spans,
  counts: Float64Array,
  fraction: number,
): Column {
  const { length } = counts;
  const valuesAt = (round: (position: number) => number): Column => {
    const [starts, ends] = [allocateFloat64(length), allocateFloat64(length)];
    for (let i = 0; i < length; i++) {
      starts[i] = groups.starts[i] + round(Math.max(0, counts[i] - 1) * fraction);
      ends[i] = starts[i] + 1;
    }
    return reduceFrames(runs, { column, reducer: onlyRow }, { starts, ends });
  };
  const [below, above] = [valuesAt(Math.floor), valuesAt(Math.ceil)];
  const out = allocateColumn(FLOAT64, length, below.validity);
  const [lows, highs, results] = [below, above, out].map(({ values }) => asFloat64(values));
  for (let i = 0; i < length; i++) results[i] = interpolate(lows[i], highs[i], (counts[i] - 1) * fraction);
  return out;
}

/** Keeps the frame's values in order as it slides, so a row costs in proportion to the frame's width. */
export function slidingPercentiles(fraction: number): Reducer {
  return {
    name: 'values',
    summarize: (rows) => rows,
    reduce(frames) {
      const { rows, starts, ends } = withSummariesInPlace(frames);
      const [values, sorted] = [asFloat64(rows.values), allocateFloat64(rows.length)];
      const validity = emptyBitmap(starts.length);
      const out = allocateColumn(FLOAT64, starts.length, validity);
      const results = asFloat64(out.values);
      for (let i = 0, first = 0, next = 0, count = 0; i < starts.length; i++) {
        if (starts[i] >= next) {
          first = next = starts[i];
          count = 0;
        }
        for (; first < starts[i]; first++) {
          if (!isValid(rows, first)) continue;
          const at = placeOf(values[first], sorted, count);
          sorted.copyWithin(at, at + 1, count--);
        }
        for (; next < ends[i]; next++) {
          if (!isValid(rows, next)) continue;
          const at = placeOf(values[next], sorted, count);
          sorted.copyWithin(at + 1, at, count++);
          sorted[at] = values[next];
        }
        if (count === 0) continue;
        const position = (count - 1) * fraction;
        results[i] = interpolate(sorted[Math.floor(position)], sorted[Math.ceil(position)], position);
        setBit(validity, i);
      }
      return out;
    },
  };
}

/** How many of the first `count` come before `value`. NaN is last, and -0 is before 0 so that the right one leaves a frame. */
function placeOf(value: number, sorted: Float64Array, count: number): number {
  let low = 0;
  for (let high = count; low < high; ) {
    const middle = (low + high) >>> 1;
    const other = sorted[middle];
    const isBefore = other === value ? other === 0 && 1 / other < 1 / value : !(other > value || Number.isNaN(other));
    if (isBefore) low = middle + 1;
    else high = middle;
  }
  return low;
}
