// The registry of window functions. To add one: an entry here, and its kernel.
import { emptyBitmap, setBit } from '../../columns/bitmap.js';
import { allocateColumn, type Column, makeColumn } from '../../columns/column.js';
import { type DataType, FLOAT64, INT64 } from '../../core/types.js';
import { choose } from '../compute/logic.js';
import { convertNumbers } from '../compute/numbers.js';
import { allocateFloat64, asFloat64 } from '../../columns/memory/scratch.js';
import type { WindowCall, WindowFunctionName } from '../../core/window-call.js';
import { windowKernels as kernels } from './kernels.js';
import { countValid, extreme, nthValid, onlyRow, runningFloats, slidingFloats, sumIntegers } from './reducers.js';
import { type Reduction, type Run, reduceFrames, type Spans } from './sorted-table.js';
import { finishAverage, finishSum, sumsAsFloats } from './sums.js';

/** A column of the window's input. */
export interface WindowInput {
  readonly type: DataType;
  /** Whether any row of the whole table is null. */
  readonly nullable: boolean;
}

/** Where the rows of one sorted run stand. */
export interface Standing {
  readonly length: number;
  /** The position and the dense rank of the first row. */
  readonly first: number;
  readonly firstRank: number;
  /** Whether the whole table is one group. */
  readonly isOneGroup: boolean;
  groups(): Spans;
  peers(): Spans;
}

/** Frames, and the rows that they lie in. */
export interface Framed {
  readonly inputs: readonly WindowInput[];
  readonly runs: readonly Run[];
  readonly frames: Spans;
  /** A column's values in the rows that the frames belong to. */
  own(column: number): Column;
}

/** Computed from where a row stands in its group. */
interface Ranking {
  readonly usesPeers: boolean;
  rank(standing: Standing, call: WindowCall): Column;
}

/** Computed from the values in a row's frame: first the reductions, then `finish` on their results. */
interface Aggregate {
  /** In place of the window's frame. */
  readonly frame?: (call: WindowCall) => WindowCall['frame'];
  reductions(call: WindowCall, inputs: readonly WindowInput[]): Reduction[];
  finish(results: readonly Column[], call: WindowCall, framed: Framed): Column;
}

export type WindowFunction = Ranking | Aggregate;

function ranking(usesPeers: boolean, fill: (standing: Standing, out: Uint8Array, call: WindowCall) => void): Ranking {
  return {
    usesPeers,
    rank(standing, call) {
      const column = allocateColumn(call.type, standing.length);
      fill(standing, column.values, call);
      return column;
    },
  };
}

/** A column with no nulls needs no counting: a frame's size says how many values it has. */
function counting({ args: [column] }: WindowCall, inputs: readonly WindowInput[]): Reduction[] {
  return inputs[column]?.nullable ? [{ column, reducer: countValid }] : [];
}

function countsOf(counted: Column | undefined, { frames: { starts, ends } }: Framed): Float64Array {
  if (counted) return asFloat64(counted.values);
  const sizes = allocateFloat64(starts.length);
  for (let i = 0; i < sizes.length; i++) sizes[i] = ends[i] - starts[i];
  return sizes;
}

function summing({ args: [column], frame }: WindowCall, inputs: readonly WindowInput[]): Reduction {
  if (inputs[column].type.kind !== 'float64') return { column, reducer: sumIntegers };
  return { column, reducer: frame.start === Number.NEGATIVE_INFINITY ? runningFloats : slidingFloats };
}

/** The value in the nth row of the frame, counting from 1, or for an `n` of -1 in the last. */
function nthRow({ args: [column] }: WindowCall, n: number, { runs, frames }: Framed): Column {
  const { starts, ends } = frames;
  const shifted = (distance: number): Float64Array => {
    const out = allocateFloat64(starts.length);
    kernels.shiftWithin(n > 0 ? starts : ends, distance, starts, ends, starts.length, out);
    return out;
  };
  return reduceFrames(
    runs,
    { column, reducer: onlyRow },
    n > 0 ? { starts: shifted(n - 1), ends: shifted(n) } : { starts: shifted(-1), ends },
  );
}

function picking(nOf: (call: WindowCall) => number): Aggregate {
  return {
    reductions: (call) => (call.ignoreNulls ? [{ column: call.args[0], reducer: nthValid(nOf(call)) }] : []),
    finish: ([valid], call, framed) => valid ?? nthRow(call, nOf(call), framed),
  };
}

function shifting(direction: 1 | -1): Aggregate {
  return {
    frame: ({ n }) => ({ unit: 'rows', start: direction * n, end: direction * n }),
    reductions: () => [],
    finish(_, call, framed) {
      const values = nthRow(call, 1, framed);
      if (call.args.length < 2) return values;
      const { starts, ends } = framed.frames;
      const exists = emptyBitmap(starts.length);
      for (let i = 0; i < starts.length; i++) if (starts[i] < ends[i]) setBit(exists, i);
      return choose(
        [
          { rows: exists, column: values },
          { rows: null, column: framed.own(call.args[1]) },
        ],
        starts.length,
      );
    },
  };
}

function extremeOf(which: 'min' | 'max'): Aggregate {
  return { reductions: ({ args: [column] }) => [{ column, reducer: extreme(which) }], finish: ([best]) => best };
}

export const WINDOW_FUNCTIONS: Readonly<Record<WindowFunctionName, WindowFunction>> = {
  rowNumber: ranking(false, ({ first, isOneGroup, groups, length }, out) =>
    kernels.rowNumber(first, isOneGroup ? null : groups().starts, length, out),
  ),
  rank: ranking(true, ({ peers, groups, length }, out) => kernels.rank(peers().starts, groups().starts, length, out)),
  denseRank: ranking(true, ({ first, firstRank, peers, groups, length }, out) =>
    kernels.denseRank(first, firstRank, peers().starts, groups().starts, length, out),
  ),
  percentRank: ranking(true, ({ peers, groups, length }, out) =>
    kernels.shareOfGroup(peers().starts, 1, groups().starts, groups().ends, length, out),
  ),
  cumeDist: ranking(true, ({ peers, groups, length }, out) =>
    kernels.shareOfGroup(peers().ends, 0, groups().starts, groups().ends, length, out),
  ),
  ntile: ranking(false, ({ first, groups, length }, out, { n }) =>
    kernels.ntile(first, BigInt(n), groups().starts, groups().ends, length, out),
  ),

  lag: shifting(-1),
  lead: shifting(1),
  first: picking(() => 1),
  last: picking(() => -1),
  nthValue: picking(({ n }) => n),
  min: extremeOf('min'),
  max: extremeOf('max'),
  count: {
    reductions: counting,
    finish([counted], _, framed) {
      const values = countsOf(counted, framed);
      return convertNumbers(
        makeColumn(FLOAT64, values.length, { values }),
        INT64,
        () => new Error('A count is not whole'),
      );
    },
  },
  sum: {
    reductions: (call, inputs) => [summing(call, inputs), ...counting(call, inputs)],
    finish: ([sums, counted], call, framed) => finishSum(call, sums, countsOf(counted, framed)),
  },
  // With a second argument, each row is itself a sum of that many values: see scheduler/operators/aggregate.ts.
  avg: {
    reductions: (call, inputs) => [
      summing(call, inputs),
      ...(call.args.length > 1 ? [{ column: call.args[1], reducer: sumIntegers }] : counting(call, inputs)),
    ],
    finish([sums, counted], call, framed) {
      const counts = call.args.length > 1 ? sumsAsFloats(counted) : countsOf(counted, framed);
      return finishAverage(call, framed.inputs[call.args[0]].type, sums, counts);
    },
  },
};

/** The frame that a call reads, or undefined if it is a ranking. */
export function frameOf(call: WindowCall): WindowCall['frame'] | undefined {
  const entry = WINDOW_FUNCTIONS[call.name];
  return 'rank' in entry ? undefined : (entry.frame?.(call) ?? call.frame);
}

export function usesPeers(call: WindowCall): boolean {
  const entry = WINDOW_FUNCTIONS[call.name];
  const frame = frameOf(call);
  return 'rank' in entry ? entry.usesPeers : frame?.unit === 'range' && (frame.start === 0 || frame.end === 0);
}

export function reductionsOf(call: WindowCall, inputs: readonly WindowInput[]): Reduction[] {
  const entry = WINDOW_FUNCTIONS[call.name];
  return 'rank' in entry ? [] : entry.reductions(call, inputs);
}

/** One value for each frame, for a call that is not a ranking. */
export function aggregateFrames(call: WindowCall, framed: Framed): Column {
  const results = reductionsOf(call, framed.inputs).map((reduction) =>
    reduceFrames(framed.runs, reduction, framed.frames),
  );
  return (WINDOW_FUNCTIONS[call.name] as Aggregate).finish(results, call, framed);
}
