import { allocateColumn, type Column, makeColumn } from '../../columns/column.js';
import { gatherColumn } from '../../columns/gather.js';
import { allocateFloat64, allocateInt32, allocateZeros, asFloat64 } from '../../columns/memory/scratch.js';
import { concatColumns, sliceColumn } from '../../columns/slice.js';
import { encodeKeys, type Keys } from '../../columns/sort-keys.js';
import { FLOAT64, INT32, type TypeOfKind, widthOf } from '../../core/types.js';
import { fieldValues } from '../compute/nested.js';
import { toInt64 } from '../compute/numbers.js';
import { countByGroup, extremeByGroup, sumByGroup } from './by-group.js';
import { frameKernels } from './kernels.js';
import type { LocalFrames, Reducer } from './sorted-table.js';

/** Sliding frames up to this wide give the very float that Spark does. Wider ones give the correctly rounded sum. */
const NARROW_FRAME_ROWS = 32;
const MAX_EXACT_TERMS = 71;

/** A sum of integers or decimals before it is checked against its type. Its scale is that of the addends. */
export const WIDE_SUM: TypeOfKind<'decimal'> = { kind: 'decimal', precision: 76, scale: 0 };

export function wholeFrame(rows: Column): LocalFrames {
  return { rows, gap: 0, starts: Int32Array.of(0), ends: Int32Array.of(rows.length) };
}

/** For a reducer whose summaries are rows like any other: puts them where they belong. */
export function withSummariesInPlace(frames: LocalFrames): LocalFrames {
  const { rows, gap, summaries, starts } = frames;
  if (summaries === undefined) return frames;
  const ends = allocateInt32(starts.length);
  for (let i = 0; i < ends.length; i++) ends[i] = frames.ends[i] + summaries.length;
  return {
    rows: concatColumns([sliceColumn(rows, 0, gap), summaries, sliceColumn(rows, gap, rows.length)]),
    gap,
    starts,
    ends,
  };
}

/** A reducer whose result for a whole run is also that run's summary. */
function selfSummarizing(name: string, byGroup: Reducer['byGroup'], reduce: Reducer['reduce']): Reducer {
  return { name, reduce, byGroup, summarize: (rows) => reduce(wholeFrame(rows)) };
}

function validRows({ validity, length }: Column): { before: Int32Array; rows: Int32Array } {
  const [before, rows] = [allocateInt32(length + 1), allocateInt32(length)];
  frameKernels.listValid(validity, length, before, rows);
  return { before, rows: rows.subarray(0, before[length]) };
}

/** Gives float64 counts. */
export const countValid = selfSummarizing('count', countByGroup, ({ rows, summaries, starts, ends }) => {
  const { before } = validRows(rows);
  const extra = summaries ? asFloat64(summaries.values).reduce((sum, count) => sum + count, 0) : 0;
  const values = allocateFloat64(starts.length);
  for (let i = 0; i < values.length; i++) values[i] = extra + before[ends[i]] - before[starts[i]];
  return makeColumn(FLOAT64, values.length, { values });
});

const wideSums: Reducer['byGroup'] = (rows, groups) => sumByGroup(rows, groups, WIDE_SUM);

export const sumIntegers = selfSummarizing('sum', wideSums, ({ rows, summaries, starts, ends }) => {
  const { type, values, validity } = rows.type.kind === 'decimal' ? rows : toInt64(rows);
  const sums = allocateColumn(WIDE_SUM, starts.length);
  const extra = summaries?.values ?? null;
  frameKernels.sumIntegers(
    values,
    widthOf(type),
    validity,
    extra,
    summaries?.length ?? 0,
    starts,
    ends,
    starts.length,
    sums.values,
  );
  return sums;
});

/** For frames that begin with their group. Float addition depends on its order, so it takes a carry, not summaries. */
export const runningFloats: Reducer = {
  name: 'running sum',
  reduce({ rows, starts, ends }) {
    const sums = allocateColumn(FLOAT64, starts.length);
    frameKernels.runningFloats(rows.values, rows.validity, starts, ends, starts.length, sums.values);
    return sums;
  },
};

/** The sum of `rows` from left to right, as a column of one value. */
export function runningTotal(rows: Column): Column {
  return runningFloats.reduce(wholeFrame(rows));
}

export const slidingFloats: Reducer = {
  name: 'sliding sum',
  summarize(rows) {
    // A narrow frame needs the rows themselves, and a wide frame must not come to look narrow.
    if (rows.length <= MAX_EXACT_TERMS) return rows;
    const values = allocateZeros(8 * MAX_EXACT_TERMS);
    const terms = frameKernels.condenseFloats(rows.values, rows.validity, rows.length, values);
    return terms < 0 ? rows : makeColumn(FLOAT64, MAX_EXACT_TERMS, { values });
  },
  reduce(frames) {
    const { rows, starts, ends } = withSummariesInPlace(frames);
    const sums = allocateColumn(FLOAT64, starts.length);
    frameKernels.slidingFloats(rows.values, rows.validity, starts, ends, starts.length, NARROW_FRAME_ROWS, sums.values);
    return sums;
  },
};

/** For each frame, the first of its valid rows that has the least key. */
function leastRows({ rows, starts, ends }: LocalFrames, keys: Keys, validity: Uint8Array | null): Column {
  const [queue, picks] = [allocateInt32(rows.length), allocateInt32(starts.length)];
  frameKernels.leastRows(keys.bytes, keys.offsets, keys.width, validity, starts, ends, starts.length, queue, picks);
  return gatherColumn(rows, picks, true);
}

const ASCENDING = { descending: false, nullsFirst: true, nullable: false };

export function extreme(which: 'min' | 'max'): Reducer {
  const byGroup: Reducer['byGroup'] = (rows, groups) => extremeByGroup(rows, groups, which === 'max');
  return selfSummarizing(which, byGroup, (apart) => {
    const frames = withSummariesInPlace(apart);
    const column = frames.rows;
    const keys = encodeKeys(column.length, [{ ...ASCENDING, column, descending: which === 'max' }]);
    return leastRows(frames, keys, column.validity);
  });
}

/** The struct whose first field is the least or the greatest. As in Spark, the last of several wins. */
export function extremeByKey(which: 'min' | 'max'): Reducer {
  return selfSummarizing(`${which} by key`, undefined, (apart) => {
    const frames = withSummariesInPlace(apart);
    const column = fieldValues(frames.rows, 0);
    const { length } = column;
    const fromEnd = allocateInt32(length);
    for (let row = 0; row < length; row++) fromEnd[row] = length - row;
    const keys = encodeKeys(length, [
      { ...ASCENDING, column, descending: which === 'max' },
      { ...ASCENDING, column: makeColumn(INT32, length, { values: fromEnd }) },
    ]);
    return leastRows(frames, keys, column.validity);
  });
}

/** The nth value that is not null, counting from 1, or for a negative `n` back from the end. */
export function nthValid(n: number): Reducer {
  return {
    name: `valid ${n}`,
    summarize(column) {
      const { rows } = validRows(column);
      return gatherColumn(column, n > 0 ? rows.subarray(0, n) : rows.subarray(n));
    },
    reduce(frames) {
      const { rows: column, starts, ends } = withSummariesInPlace(frames);
      const { before, rows } = validRows(column);
      const picks = allocateInt32(starts.length);
      for (let i = 0; i < picks.length; i++) {
        const index = n > 0 ? before[starts[i]] + n - 1 : before[ends[i]] + n;
        picks[i] = index >= before[starts[i]] && index < before[ends[i]] ? rows[index] : -1;
      }
      return gatherColumn(column, picks, true);
    },
  };
}

/** The value in frames of one row, or null in those of none. Such a frame never spans two runs. */
export const onlyRow: Reducer = {
  name: 'row',
  reduce({ rows, starts, ends }) {
    const picks = allocateInt32(starts.length);
    for (let i = 0; i < picks.length; i++) picks[i] = starts[i] < ends[i] ? starts[i] : -1;
    return gatherColumn(rows, picks, true);
  },
};
