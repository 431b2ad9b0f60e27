import type { ExpressionNode, Literal } from '../plan/expression-nodes.js';
import { atLeastOne, knownOptions, moduleUrl, text, typeNamed } from './arguments.js';
import { Column, type ColumnLike, type ColumnList, nodeOf, nodesOf, type Operand, operandNode } from './column.js';

export function col(name: string): Column {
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

/** The first value that is not null. A string is a column's name here: use `lit` for text. */
export function coalesce(...values: Operand[]): Column {
  const args = values.map((value) => (typeof value === 'string' ? nodeOf(value) : operandNode(value)));
  return new Column({ kind: 'call', name: 'coalesce', args: atLeastOne('coalesce()', args) });
}

/** Spark's 32-bit Murmur3 hash, which `repartition` places rows by. */
export function hash(...columns: ColumnList): Column {
  return new Column({ kind: 'call', name: 'hash', args: atLeastOne('hash()', nodesOf(columns)) });
}

/** `partition * 2^33 + row`: increasing and unique, with gaps between partitions. */
export function monotonicallyIncreasingId(): Column {
  return new Column({ kind: 'id', scheme: 'monotonic' });
}

export function sparkPartitionId(): Column {
  return new Column({ kind: 'id', scheme: 'partition' });
}

/** A random version 4 UUID. A DataFrame gives its rows the same ones in every action. */
export function uuid(): Column {
  return new Column({ kind: 'id', scheme: 'uuid' });
}

export interface UdfOptions {
  /** A URL, or a path from the working folder. Each worker loads it once. */
  readonly module: string | URL;
  /** `'default'` unless given. */
  readonly export?: string;
  /** The name of the result's type. */
  readonly returns: string;
}

/** A JS function that the workers call for each row, with values as `collect()` gives them. */
export function udf(options: UdfOptions): (...columns: ColumnList) => Column {
  const { module, export: name = 'default', returns } = knownOptions('udf()', options, ['module', 'export', 'returns']);
  const target = { module: moduleUrl(module), export: text('export', name), returns: typeNamed(returns) };
  return (...columns) => new Column({ kind: 'udf', ...target, args: nodesOf(columns) });
}
