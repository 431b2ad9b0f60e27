import type { DataType } from './types.js';

/**
 * The rows that a function sees, as distances from the current row; both ends are included, and an infinity is
 * unbounded. In a `range` frame a distance is in the order key's physical units, and 0 takes in all the row's peers.
 */
export interface Frame {
  readonly unit: 'rows' | 'range';
  readonly start: number;
  readonly end: number;
  /** Set if the distances of a `range` frame are calendar months instead. */
  readonly inMonths?: true;
}

export const WHOLE_GROUP: Frame = { unit: 'rows', start: -Infinity, end: Infinity };

/** A resolved window or aggregate function. */
export interface WindowCall {
  readonly name: string;
  /** Input columns: the value if there is one, then the default of `lag` and `lead` if there is one. */
  readonly args: readonly number[];
  /** The buckets of `ntile`, the distance of `lag` and `lead`, the 1-based row of `nthValue`, or a percentile's fraction. */
  readonly n: number;
  readonly ignoreNulls: boolean;
  readonly frame: Frame;
  /** Set if only each group's first row needs the result, and it is too large to give to the others as well. */
  readonly firstRowOnly?: true;
  readonly type: DataType;
  /** Set for an aggregate of a `groupBy`, whose floats are added exactly and not in row order. */
  readonly isGrouped?: boolean;
  /** The call as the user would write it, for errors. */
  readonly text: string;
}

/** Whether a frame measures distances in the order key, and so has to read that key's values. */
export function measuresKey({ unit, start, end }: Frame): boolean {
  return unit === 'range' && [start, end].some((bound) => bound !== 0 && Number.isFinite(bound));
}
