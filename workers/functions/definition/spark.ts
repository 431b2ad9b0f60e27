// What an entry builds Spark's side of a function with. The Spark back end supplies it, so entries load none of that.

import type { Scalar } from '../../core/expression.js';
import type { DataType } from '../../core/types.js';
import type { Frame } from '../../core/window-call.js';

/** One of Spark's expressions. They are called terms to tell them from the expressions of our own plans. */
export type Term = Readonly<Record<string, unknown>>;

export interface SparkTerms {
  fn(name: string, ...args: Term[]): Term;
  /** For more arguments than a JS call can take. */
  fnOf(name: string, args: readonly Term[]): Term;
  /** Joins terms two at a time, in a tree of little height. */
  balanced(terms: readonly Term[], combine: (left: Term, right: Term) => Term): Term;
  boolean(value: boolean): Term;
  int(value: number): Term;
  long(value: number): Term;
  double(value: number): Term;
  literal(value: Scalar, type: DataType): Term;
  asType(term: Term, type: DataType): Term;
  /** Our own cast, which also converts between the units of times. `text` names the operand. */
  cast(term: Term, from: DataType, to: DataType, text: string): Term;
  /** A value in the form that Spark must hash to agree with us. */
  hashable(term: Term, type: DataType): Term;
  named(name: string, term: Term): Term;
  fieldOf(struct: Term, name: string): Term;
  /** A struct's field, a list's item or a map's value. */
  partOf(whole: Term, key: Term): Term;
}

/** A call's arguments, over rows that `place` puts in order. */
interface SparkRows extends SparkTerms {
  readonly args: readonly Term[];
  readonly place: Term;
}

/** The rows of a group, or of a window's frame. */
export interface SparkGroup extends SparkRows {
  /** Calls one of Spark's aggregates over them. */
  aggregate(name: string, ...args: Term[]): Term;
}

/** A window as Spark's own operator runs it. `place` is the row's number in its group. */
export interface SparkWindow extends SparkRows {
  /** A count of rows, as the int32 that Spark wants. */
  distance(rows: number): Term;
  /** Over the window with ties broken by row order, with ties as peers, and with a frame. */
  overRows(term: Term): Term;
  overPeers(term: Term): Term;
  overFrame(term: Term, frame: Frame): Term;
}

/** Where a row stands in a whole table that has been sorted in parallel. All count from 0. */
export interface SparkStanding extends SparkTerms {
  readonly place: Term;
  /** The places of the first and the last of its peers, and how many sets of peers come before them. */
  readonly firstPeer: Term;
  readonly lastPeer: Term;
  readonly earlierKeys: Term;
  readonly rows: number;
}
