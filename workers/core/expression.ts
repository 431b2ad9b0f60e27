import { childrenFirst, fold } from './graph.js';
import { type DataType, INT64 } from './types.js';

/**
 * A literal in its type's physical form: a number for floats, dates and integers of up to 32 bits, and a bigint for
 * 64-bit integers, timestamps and the unscaled digits of decimals.
 */
export type Scalar = null | boolean | number | bigint | string | Uint8Array;

/** Values that come from where a row is, not from what it holds. */
export type IdScheme =
  /** `start` plus the row's position in the table. */
  | { readonly scheme: 'index'; readonly start: bigint }
  | { readonly scheme: 'monotonic' | 'unique' | 'partition' }
  /** A function of the seed (32 hex digits) and the row's position, so that a retried task repeats it. */
  | { readonly scheme: 'uuid'; readonly seed: string }
  /** A float64 from 0 up to 1, which is a hash of the seed and the row's position. */
  | { readonly scheme: 'random'; readonly seed: bigint }
  /** The name of the row's file. The planner replaces it with a column, so no back end meets it. */
  | { readonly scheme: 'file' };

/** An export of a JS module that the workers load. */
export interface UserFunction {
  /** An absolute URL. */
  readonly module: string;
  readonly export: string;
}

/** A resolved expression: names are positions, every node has a type, and every conversion is an explicit cast. */
export type Expression = {
  readonly type: DataType;
  readonly nullable: boolean;
  readonly args: readonly Expression[];
} & (
  | { readonly kind: 'column'; readonly index: number }
  | { readonly kind: 'literal'; readonly value: Scalar }
  /** `text` is the expression as the user would write it, for errors. */
  | { readonly kind: 'call'; readonly name: string; readonly text: string }
  /** `text` names the operand. An `implicit` cast only widens, to make two types meet. One `orNull` never fails. */
  | { readonly kind: 'cast'; readonly text: string; readonly implicit: boolean; readonly orNull?: true }
  | { readonly kind: 'id'; readonly id: IdScheme }
  | { readonly kind: 'udf'; readonly udf: UserFunction }
);

/** Where a batch lies in its table. The row numbers are right only if an id in the expressions needs them. */
export interface BatchPlace {
  readonly partition: number;
  readonly partitions: number;
  readonly rowInPartition: number;
  readonly rowInTable: number;
}

export function columnAt(index: number, { type, nullable }: { type: DataType; nullable: boolean }): Expression {
  return { kind: 'column', index, type, nullable, args: [] };
}

export function argsOf(expression: Expression): readonly Expression[] {
  return expression.args;
}

/** `expressions` and all their arguments at any depth, each once and after its own arguments. */
export function allNodes(expressions: readonly Expression[]): Expression[] {
  return childrenFirst(expressions, argsOf);
}

/** Gives a function from an expression to the same one over other input columns. Shared parts stay shared. */
export function columnMapper(map: (index: number) => number): (expression: Expression) => Expression {
  const known = new Map<Expression, Expression>();
  const rebuild = (node: Expression, args: Expression[]): Expression =>
    node.kind === 'column' ? { ...node, index: map(node.index) } : { ...node, args };
  return (expression) => fold(expression, argsOf, rebuild, known);
}

export function literalAs(value: Scalar, type: DataType): Expression {
  return { kind: 'literal', value, type, nullable: value === null, args: [] };
}

export function idAs(id: IdScheme, type: DataType = INT64): Expression {
  return { kind: 'id', id, type, nullable: false, args: [] };
}

export function castAs(input: Expression, type: DataType, text: string, implicit = false): Expression {
  return { kind: 'cast', type, nullable: input.nullable, args: [input], text, implicit };
}
