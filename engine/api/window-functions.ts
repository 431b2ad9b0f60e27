import type { WindowFunctionName } from '../../workers/core/window-call.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import { invalid, knownOptions, wholeNumber } from './arguments.js';
import { Column, type ColumnLike, nodeOf, type Operand, operandNode } from './column.js';

type IgnoreNulls = boolean | { readonly ignoreNulls?: boolean };

function windowFunction(
  name: WindowFunctionName,
  args: readonly ExpressionNode[] = [],
  n?: number,
  nulls: IgnoreNulls = false,
): Column {
  const { ignoreNulls = false } =
    typeof nulls === 'boolean' ? { ignoreNulls: nulls } : knownOptions(`${name}()`, nulls, ['ignoreNulls']);
  return new Column({ kind: 'function', name, args, n, ignoreNulls });
}

function shifted(name: 'lag' | 'lead', column: ColumnLike, offset: number, otherwise: Operand): Column {
  if (!Number.isSafeInteger(offset)) throw invalid(`The offset of ${name}()`, 'a whole number', offset);
  return windowFunction(name, otherwise === null ? [nodeOf(column)] : [nodeOf(column), operandNode(otherwise)], offset);
}

/** 1, 2, 3, with ties in row order. */
export function rowNumber(): Column {
  return windowFunction('rowNumber');
}

/** Ties share a rank and leave a gap: 1, 2, 2, 4. */
export function rank(): Column {
  return windowFunction('rank');
}

/** Ties share a rank and leave no gap: 1, 2, 2, 3. */
export function denseRank(): Column {
  return windowFunction('denseRank');
}

/** `(rank - 1) / (rows - 1)`, and 0 for a single row. */
export function percentRank(): Column {
  return windowFunction('percentRank');
}

/** The share of rows that come before this one or tie with it. */
export function cumeDist(): Column {
  return windowFunction('cumeDist');
}

/** Which of `buckets` even parts a row is in, from 1. The first parts get the rows left over. */
export function ntile(buckets: number): Column {
  return windowFunction('ntile', [], wholeNumber('The buckets of ntile()', buckets, 1));
}

/** The value `offset` rows back. `otherwise` stands in where there is no such row, but not for a null. */
export function lag(column: ColumnLike, offset = 1, otherwise: Operand = null): Column {
  return shifted('lag', column, offset, otherwise);
}

/** The value `offset` rows on. `otherwise` stands in where there is no such row, but not for a null. */
export function lead(column: ColumnLike, offset = 1, otherwise: Operand = null): Column {
  return shifted('lead', column, offset, otherwise);
}

export function first(column: ColumnLike, ignoreNulls?: IgnoreNulls): Column {
  return windowFunction('first', [nodeOf(column)], undefined, ignoreNulls);
}

export function last(column: ColumnLike, ignoreNulls?: IgnoreNulls): Column {
  return windowFunction('last', [nodeOf(column)], undefined, ignoreNulls);
}

/** The value in the frame's row `n`, counting from 1. */
export function nthValue(column: ColumnLike, n: number, ignoreNulls?: IgnoreNulls): Column {
  return windowFunction('nthValue', [nodeOf(column)], wholeNumber('The row of nthValue()', n, 1), ignoreNulls);
}

/** Integers add up to an int64, and overflow is an error. */
export function sum(column: ColumnLike): Column {
  return windowFunction('sum', [nodeOf(column)]);
}

export function avg(column: ColumnLike): Column {
  return windowFunction('avg', [nodeOf(column)]);
}

export function min(column: ColumnLike): Column {
  return windowFunction('min', [nodeOf(column)]);
}

export function max(column: ColumnLike): Column {
  return windowFunction('max', [nodeOf(column)]);
}

/** Counts the values that are not null, or with no column or `'*'` the rows. */
export function count(column: ColumnLike = '*'): Column {
  const node = nodeOf(column);
  return windowFunction('count', node.kind === 'column' && node.name === '*' ? [] : [node]);
}
