// The entries of functions that read other rows than their own.
import type { Column } from '../../columns/column.js';
import type { Scalar } from '../../core/expression.js';
import type { DataType, Schema } from '../../core/types.js';
import type { Frame, WindowCall } from '../../core/window-call.js';
import type { Reduction, Run, Spans } from '../frames/sorted-table.js';
import { COLUMN, type Constants, type Entry } from './entry.js';
import type { SparkGroup, SparkStanding, SparkWindow, Term } from './spark.js';
import type { Resolution, TypedOperand } from './typing.js';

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
export interface Ranking extends Entry {
  readonly kind: 'ranking';
  readonly type: DataType;
  /** Whether it looks at a row's ties, and at the size of its group. */
  readonly usesPeers: boolean;
  readonly usesRowCount: boolean;
  /** It reads no frame, but Spark gives it a running one in this unit, and SQL may spell that out. */
  readonly frameUnit: Frame['unit'];
  compute(standing: Standing, out: Uint8Array, call: WindowCall): void;
  spark(window: SparkWindow, call: WindowCall): Term;
  /** Without `partitionBy`, where Spark's own operator would move every row to one task. */
  sparkGlobal(standing: SparkStanding, call: WindowCall): Term;
}

/** Computed from the values in a row's frame: first the reductions, then `finish` on their results. */
interface FrameReader extends Entry {
  /**
   * Checks the arguments, converts them as Spark would, and finds the result's type. It is nullable by default. It may
   * also settle parts of the call, such as which other function computes it.
   */
  resolve(
    operands: readonly TypedOperand[],
    text: string,
    constants: Required<Constants>,
  ): Resolution & Partial<Pick<WindowCall, 'name' | 'n' | 'frame'>>;
  reductions(call: WindowCall, inputs: readonly WindowInput[]): Reduction[];
  finish(results: readonly Column[], call: WindowCall, framed: Framed): Column;
}

/** One that needs a window. */
export interface FrameFunction extends FrameReader {
  readonly kind: 'frame';
  /** Set if it reads the one row that lies this far from its own, whatever the window's frame. */
  readonly shift?: (n: number) => number;
  spark(window: SparkWindow, call: WindowCall): Term;
}

/** One that also gives a value for each group of a `groupBy`. */
export interface Aggregate extends FrameReader {
  readonly kind: 'aggregate';
  /** Its value for a table without rows. */
  readonly ofNoRows: Scalar;
  /** Set if it sees each distinct value once, as if SQL had said DISTINCT. */
  readonly distinct?: true;
  /** Set if it needs a frame's values in order. A whole group is sorted for it with nulls last, and other frames must be narrow. */
  readonly needsSortedValues?: true;
  /** Set if it lists a frame's values. Then its result grows with the frame, and is an empty list for no rows. */
  readonly listsValues?: true;
  /**
   * The call that gives a group's result from those of its batches, or undefined if the result would then depend on
   * where batches are cut. `partial` has each batch compute a call, and gives the column of those results.
   */
  merge(call: WindowCall, partial: (call: WindowCall) => number, inputs: Schema): WindowCall | undefined;
  readonly spark: string | ((rows: SparkGroup, call: WindowCall) => Term);
}

/** What most aggregates have in common. */
export const AGGREGATE = { kind: 'aggregate', api: 'function', parameters: [COLUMN], ofNoRows: null } as const;

export type WindowFunction = Ranking | FrameFunction | Aggregate;
