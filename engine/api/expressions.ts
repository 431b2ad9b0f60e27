// The ways to make a column that are not a plain call of a function.

import { invalid, text } from '../../workers/core/checks.js';
import { checkOptions, type OptionsOf } from '../../workers/core/options.js';
import { UDF_OPTIONS } from '../plan/calls.js';
import type { ExpressionNode, Literal, UdfTarget } from '../plan/expression-nodes.js';
import { Column, type ColumnLike, type ColumnList, nodeOf, nodesOf, type Operand, operandNode } from './column.js';

export function col<Name extends string>(name: Name): Column<Name, Name, Name> {
  return new Column(nodeOf(text('A column name', name)));
}

/** Whole numbers that fit are int32, other numbers float64, a bigint int64 and a `Date` a timestamp. */
export function lit(value: Literal): Column {
  return new Column(operandNode(value));
}

/** A Spark SQL expression, such as `points * 2 AS doubled`. */
export function expr(sql: string): Column {
  return new Column({ kind: 'sql', text: text('An SQL expression', sql) });
}

/** A choice between values. Rows that meet no condition are null, unless `otherwise` says what they get. */
export class When extends Column {
  /** @internal */
  constructor(private readonly cases: readonly ExpressionNode[]) {
    super({ kind: 'call', name: 'when', args: cases });
  }

  when(condition: ColumnLike, value: Operand): When {
    return new When([...this.cases, nodeOf(condition), operandNode(value)]);
  }

  otherwise(value: Operand): Column {
    return new Column({ kind: 'call', name: 'when', args: [...this.cases, operandNode(value)] });
  }
}

/** A value is computed only for the rows that choose it, so a condition can guard a division or a cast. */
export function when(condition: ColumnLike, value: Operand): When {
  return new When([]).when(condition, value);
}

export interface UdfOptions extends OptionsOf<typeof UDF_OPTIONS> {
  readonly module: string | URL;
  readonly returns: string;
}

export type Udf = (...columns: ColumnList) => Column;

const targets = new WeakMap<Udf, UdfTarget>();

/** A JS function that the workers call for each row, with values as `collect()` gives them. */
export function udf(options: UdfOptions): Udf {
  const target = checkOptions('udf()', UDF_OPTIONS, options);
  const build: Udf = (...columns) => new Column({ kind: 'udf', ...target, args: nodesOf(columns) });
  targets.set(build, target);
  return build;
}

/** @internal */
export function targetOf(given: Udf): UdfTarget {
  const target = targets.get(given);
  if (target === undefined) throw invalid('A function for SQL', 'one that udf() made', given);
  return target;
}
