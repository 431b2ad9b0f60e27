// A window's rows, sorted by group and order, lie in runs that tasks sorted apart. A frame may reach into any of them.
// A task reads the two runs in which its frames start and end, and knows those in between only by their summaries.
// That keeps memory bounded and every core busy, however large a group or a frame is.
import type { Column } from '../../columns/column.js';
import { copyColumn } from '../../columns/copy.js';
import type { Groups } from '../../columns/groups.js';
import { allocateFloat64, allocateInt32, withScratch } from '../../columns/memory/scratch.js';
import { concatColumns } from '../../columns/slice.js';
import { firstWhere } from '../../core/binary-search.js';
import { windowKernels } from './kernels.js';

/** For each row, positions in the sorted table: from `starts` up to `ends`. Neither ever goes back. */
export interface Spans {
  readonly starts: Float64Array;
  readonly ends: Float64Array;
}

export interface Run {
  /** Positions in the sorted table. */
  readonly start: number;
  readonly end: number;
  /** Takes positions in the table too. */
  rows(column: number, start: number, end: number): Column;
  /** Only a run that lies within one group has summaries. */
  summary(reduction: Reduction): Column;
  /** The float sum, from left to right, of what its first row's group has before it. */
  carry(column: number): Column;
}

/** Frames over rows that are at hand. Each frame also holds the summarised rows, which belong at `gap`. */
export interface LocalFrames {
  readonly rows: Column;
  readonly gap: number;
  readonly summaries?: Column;
  readonly starts: Int32Array;
  readonly ends: Int32Array;
}

/** One way to reduce the rows of a frame to a value. */
export interface Reducer {
  /** Tells its summaries from other reducers'. */
  readonly name: string;
  /** A few values that stand for these rows in any frame that holds them all. Without it, frames take the `carry`. */
  readonly summarize?: (rows: Column) => Column;
  reduce(frames: LocalFrames): Column;
  /** A faster way to one value for each group of a batch, from rows in any order. If it gives none, `reduce` does. */
  readonly byGroup?: (rows: Column, groups: Groups) => Column | undefined;
}

export interface Reduction {
  readonly column: number;
  readonly reducer: Reducer;
}

export function summaryName({ column, reducer }: Reduction): string {
  return `${reducer.name} of ${column}`;
}

/** Whole groups as frames, for rows from position `first` on, with an empty frame for each row that is not its group's first. */
export function onlyFirstRows(groups: Spans, first: number): Spans {
  const { ends } = groups;
  const starts = allocateFloat64(ends.length);
  for (let i = 0; i < starts.length; i++) starts[i] = groups.starts[i] === first + i ? first + i : ends[i];
  return { starts, ends };
}

/** Frames usually lie in one to three pairs of runs. Results past that are moved out, so that scratch space stays bounded. */
const PARTS_IN_SCRATCH = 3;

/** One value for each frame. `runs` are consecutive, and hold all the frames. */
export function reduceFrames(runs: readonly Run[], reduction: Reduction, { starts, ends }: Spans): Column {
  const runAt = (position: number): number => firstWhere(0, runs.length - 1, (i) => runs[i].end > position);
  const parts: Column[] = [];
  for (let from = 0; from < starts.length; ) {
    const head = runAt(starts[from]);
    const tail = Math.max(head, runAt(ends[from] - 1));
    const to = firstWhere(from + 1, starts.length, (i) => runAt(starts[i]) > head || ends[i] > runs[tail].end);
    const frames = { starts: starts.subarray(from, to), ends: ends.subarray(from, to) };
    const reduce = (): Column => reduction.reducer.reduce(gatherFrames(runs.slice(head, tail + 1), reduction, frames));
    parts.push(parts.length < PARTS_IN_SCRATCH ? reduce() : withScratch(() => copyColumn(reduce())));
    from = to;
  }
  return concatColumns(parts);
}

/** Loads what is needed for frames that all start in the first of `runs` and end in the last. */
function gatherFrames(runs: readonly Run[], reduction: Reduction, { starts, ends }: Spans): LocalFrames {
  const { column, reducer } = reduction;
  const [head, tail] = [runs[0], runs[runs.length - 1]];
  const [start, end] = [starts[0], ends[ends.length - 1]];
  if (head === tail) {
    return {
      rows: head.rows(column, start, end),
      gap: 0,
      starts: localize(starts, start),
      ends: localize(ends, start),
    };
  }
  const left = reducer.summarize ? head.rows(column, start, head.end) : tail.carry(column);
  const right = tail.rows(column, tail.start, end);
  const between = reducer.summarize ? runs.slice(1, -1).map((run) => run.summary(reduction)) : [];
  return {
    rows: concatColumns([left, right]),
    gap: left.length,
    summaries: between.length > 0 ? concatColumns(between) : undefined,
    starts: localize(starts, start),
    ends: localize(ends, tail.start - left.length),
  };
}

function localize(positions: Float64Array, origin: number): Int32Array {
  const local = allocateInt32(positions.length);
  windowKernels.localize(positions, origin, positions.length, local);
  return local;
}
