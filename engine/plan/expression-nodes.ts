import type { Frame } from '../../workers/core/window-call.js';
import type { Constants } from '../../workers/functions/definition/entry.js';
import type { FunctionName } from '../../workers/functions/registry.js';

export type Literal = null | boolean | number | bigint | string | Date | Uint8Array;

export interface SortNode {
  readonly expression: ExpressionNode;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

/** In a `range` frame, a number is in the key's own units: days for a date, seconds for a timestamp. Text is an interval. */
export interface FrameNode {
  readonly unit: Frame['unit'];
  readonly start: number | string;
  readonly end: number | string;
}

export interface WindowNode {
  readonly partitionBy: readonly ExpressionNode[];
  readonly orderBy: readonly SortNode[];
  readonly frame?: FrameNode;
}

/** A call of a function. An aggregate without `over` reads the rows of its group. */
export interface CallNode extends Constants {
  readonly kind: 'call';
  readonly name: FunctionName;
  readonly args: readonly ExpressionNode[];
  readonly over?: WindowNode;
  /** SQL's DISTINCT in an aggregate. */
  readonly distinct?: true;
}

export interface UdfTarget {
  /** An absolute URL. */
  readonly module: string;
  readonly export: string;
  readonly returns: string;
}

/** An expression as the user wrote it: plain data, with names and without types. A `type` is a type's name. */
export type ExpressionNode =
  /** In a `select`, the name `*` stands for every column unless one has that name. */
  | { readonly kind: 'column'; readonly name: string }
  /** Without a `type`, the JS value decides. With one, a string may notationOf a decimal, a date or a timestamp. */
  | { readonly kind: 'literal'; readonly value: Literal; readonly type?: string }
  | CallNode
  /** With `orNull`, a value that does not convert becomes null. */
  | { readonly kind: 'cast'; readonly input: ExpressionNode; readonly type: string; readonly orNull?: true }
  | { readonly kind: 'alias'; readonly input: ExpressionNode; readonly name: string }
  | (UdfTarget & { readonly kind: 'udf'; readonly args: readonly ExpressionNode[] })
  /**
   * A Spark SQL expression. It is parsed when the plan is resolved. One that `isKey` comes from the command line, where
   * the same text may be the name of a column, which then wins.
   */
  | { readonly kind: 'sql'; readonly text: string; readonly isKey?: true };

export type ExpressionOfKind<Kind> = ExpressionNode & { readonly kind: Kind };
