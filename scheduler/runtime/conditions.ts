// What a later filter asks of rows, in a form that can be judged from a summary of their values, without reading them.

import type { Scalar } from '../../workers/core/expression.js';

/** An integer, a float or a temporal value in physical units, or the bytes of text. */
export type Comparable = number | bigint | Uint8Array;

export type Comparison = 'eq' | 'lt' | 'lte' | 'gt' | 'gte';

export type Test =
  /** True if the column compares so with one of the values. With `asFloat` it is first rounded to a float64. */
  | {
      readonly kind: Comparison;
      readonly column: number;
      readonly values: readonly Comparable[];
      readonly asFloat: boolean;
    }
  | { readonly kind: 'isNull'; readonly column: number }
  | { readonly kind: 'and' | 'or' | 'not'; readonly parts: readonly Test[] }
  | { readonly kind: 'unknown' };

export const UNKNOWN: Test = { kind: 'unknown' };

/** A row for which `test` is false may be left out: no result and no error depends on it. */
export interface Condition {
  readonly test: Test;
  /** So may a row for which it is null. That is not so if the filter would go on to a test that might fail. */
  readonly dropsNulls: boolean;
}

/** What is known of one column in some rows. */
export interface Bounds {
  readonly mayHaveNulls: boolean;
  readonly mayHaveValues: boolean;
  /** No value lies outside it, in the order of a sort. Its ends need not be values themselves. */
  readonly range?: readonly [least: Comparable, greatest: Comparable];
}

export type BoundsOf = (column: number) => Bounds | undefined;

/** The same test of other columns. What it says of a column that has no new place becomes unknown. */
export function moveTest(test: Test, to: (column: number) => number | undefined): Test {
  if ('parts' in test) return { ...test, parts: test.parts.map((part) => moveTest(part, to)) };
  if (test.kind === 'unknown') return test;
  const column = to(test.column);
  return column === undefined ? UNKNOWN : { ...test, column };
}

/** Whether all the rows within some bounds may be left out. */
export function rulesOut(conditions: readonly Condition[], boundsOf: BoundsOf): boolean {
  return conditions.some(({ test, dropsNulls }) => {
    const { mayHold, mayBeNull } = outcomesOf(test, boundsOf);
    return !mayHold && (dropsNulls || !mayBeNull);
  });
}

/** Each is true unless it is impossible. */
interface Outcomes {
  readonly mayHold: boolean;
  readonly mayBeFalse: boolean;
  readonly mayBeNull: boolean;
}

const ANY_OUTCOME: Outcomes = { mayHold: true, mayBeFalse: true, mayBeNull: true };

function outcomesOf(test: Test, boundsOf: BoundsOf): Outcomes {
  if (test.kind === 'unknown') return ANY_OUTCOME;
  if ('parts' in test) {
    const parts = test.parts.map((part) => outcomesOf(part, boundsOf));
    if (test.kind === 'not') return opposite(parts[0]);
    return test.kind === 'and' ? ofAll(parts) : opposite(ofAll(parts.map(opposite)));
  }
  const bounds = boundsOf(test.column);
  if (bounds === undefined) return ANY_OUTCOME;
  const { mayHaveNulls, mayHaveValues, range } = bounds;
  if (test.kind === 'isNull') return { mayHold: mayHaveNulls, mayBeFalse: mayHaveValues, mayBeNull: false };
  if (!mayHaveValues || range === undefined)
    return { mayHold: mayHaveValues, mayBeFalse: mayHaveValues, mayBeNull: mayHaveNulls };

  const [least, greatest] = test.asFloat ? range.map(Number) : range;
  const accepted = ACCEPTED_SIGNS[test.kind];
  const signsFor = (value: Comparable): number[] =>
    [-1, 0, 1].filter((sign) => sign >= compare(least, value) && sign <= compare(greatest, value));
  const signs = test.values.map(signsFor);
  return {
    mayHold: signs.some((possible) => possible.some((sign) => accepted.includes(sign))),
    mayBeFalse: signs.every((possible) => possible.some((sign) => !accepted.includes(sign))),
    mayBeNull: mayHaveNulls,
  };
}

const ACCEPTED_SIGNS: Readonly<Record<Comparison, readonly number[]>> = {
  eq: [0],
  lt: [-1],
  lte: [-1, 0],
  gt: [1],
  gte: [0, 1],
};

function opposite({ mayHold, mayBeFalse, mayBeNull }: Outcomes): Outcomes {
  return { mayHold: mayBeFalse, mayBeFalse: mayHold, mayBeNull };
}

function ofAll(parts: readonly Outcomes[]): Outcomes {
  return {
    mayHold: parts.every((part) => part.mayHold),
    mayBeFalse: parts.some((part) => part.mayBeFalse),
    mayBeNull: parts.some((part) => part.mayBeNull) && parts.every((part) => part.mayHold || part.mayBeNull),
  };
}

/** -1, 0 or 1, in the order of a sort: NaN is above infinity, and -0 equals 0. */
export function compare(a: Comparable, b: Comparable): number {
  if (typeof a === 'object' || typeof b === 'object') return Buffer.compare(a as Uint8Array, b as Uint8Array);
  if (Number.isNaN(a) || Number.isNaN(b)) return Number(Number.isNaN(a)) - Number(Number.isNaN(b));
  return Number(a > b) - Number(a < b);
}

/** Undefined for a value that has no such form: a null or a boolean. */
export function comparable(value: Scalar): Comparable | undefined {
  if (value === null || typeof value === 'boolean') return undefined;
  return typeof value === 'string' ? Buffer.from(value) : value;
}
