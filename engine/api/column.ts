import { types } from 'node:util';
import { RowcallError } from '../../workers/core/errors.js';
import type { ScalarFunction } from '../../workers/core/expression.js';
import { fold } from '../../workers/core/graph.js';
import { describe } from '../plan/notation.js';
import { childrenOf, type ExpressionNode, type Literal, type SortNode } from '../plan/expression-nodes.js';
import { invalid, text, typeNamed } from './arguments.js';
import type { WindowSpec } from './window.js';

/** Where a column is expected, a string is its name. */
export type ColumnLike = Column | string;
/** In an operator, a JS value is a literal, a string included. */
export type Operand = Column | Literal;

/** The workers compute an expression by recursion. */
const MAX_DEPTH = 2000;

/** Each `.or()` copies the conditions before it, so the list starts afresh after this many. */
const MAX_CONNECTED = 128;

const depths = new WeakMap<ExpressionNode, number>();

function depthOf(node: ExpressionNode): number {
  return fold(node, childrenOf, (_, below: number[]) => 1 + below.reduce((a, b) => Math.max(a, b), 0), depths);
}

/** An expression over a DataFrame's columns. It is immutable, and belongs to no DataFrame until one uses it. */
export class Column {
  /** @internal */
  constructor(
    /** @internal */ readonly node: ExpressionNode,
    /** @internal */ readonly order?: Omit<SortNode, 'expression'>,
  ) {
    if (depthOf(node) > MAX_DEPTH) {
      const message = `An expression may nest ${MAX_DEPTH} deep, and this one is deeper. Give a part of it a column with withColumn().`;
      throw new RowcallError('INVALID_ARGUMENT', message);
    }
  }

  alias(name: string): Column {
    return new Column({ kind: 'alias', input: nodeOf(this), name: text('An alias', name) });
  }

  /** A value that does not convert is an error, never a null. `type` is a name such as `'int64'` or `'decimal(10,2)'`. */
  cast(type: string): Column {
    return new Column({ kind: 'cast', input: nodeOf(this), type: typeNamed(type) });
  }

  plus(other: Operand): Column {
    return call('plus', [this, other]);
  }

  minus(other: Operand): Column {
    return call('minus', [this, other]);
  }

  times(other: Operand): Column {
    return call('times', [this, other]);
  }

  /** Integers divide to a float64. Division by zero is an error. */
  div(other: Operand): Column {
    return call('div', [this, other]);
  }

  /** The remainder has the sign of the dividend. */
  mod(other: Operand): Column {
    return call('mod', [this, other]);
  }

  eq(other: Operand): Column {
    return call('eq', [this, other]);
  }

  neq(other: Operand): Column {
    return call('neq', [this, other]);
  }

  lt(other: Operand): Column {
    return call('lt', [this, other]);
  }

  lte(other: Operand): Column {
    return call('lte', [this, other]);
  }

  gt(other: Operand): Column {
    return call('gt', [this, other]);
  }

  gte(other: Operand): Column {
    return call('gte', [this, other]);
  }

  and(other: Operand): Column {
    return connect('and', this, other);
  }

  or(other: Operand): Column {
    return connect('or', this, other);
  }

  not(): Column {
    return call('not', [this]);
  }

  isNull(): Column {
    return call('isNull', [this]);
  }

  isNotNull(): Column {
    return call('isNotNull', [this]);
  }

  isIn(...values: Array<Operand | readonly Operand[]>): Column {
    return call('isIn', [this, ...(values.flat() as Operand[])]);
  }

  /** Nulls first. */
  asc(): Column {
    return new Column(this.node, { descending: false, nullsFirst: true });
  }

  /** Nulls last. */
  desc(): Column {
    return new Column(this.node, { descending: true, nullsFirst: false });
  }

  ascNullsLast(): Column {
    return new Column(this.node, { descending: false, nullsFirst: false });
  }

  descNullsFirst(): Column {
    return new Column(this.node, { descending: true, nullsFirst: true });
  }

  /** Computes a window function or an aggregate for each row. Without a window, over the whole table in row order. */
  over(window?: WindowSpec): Column {
    const node = nodeOf(this);
    if (node.kind !== 'function' || node.over !== undefined) {
      throw new RowcallError(
        'INVALID_WINDOW',
        `over() must directly follow a window function or an aggregate, not ${describe(node)}.`,
      );
    }
    if (window !== undefined && !Array.isArray(window?.node?.orderBy))
      throw invalid('A window', 'made with Window.partitionBy() or Window.orderBy()', window);
    return new Column({ ...node, over: window?.node ?? { partitionBy: [], orderBy: [] } });
  }

  toString(): string {
    return describe(this.node);
  }
}

export function nodeOf(column: ColumnLike): ExpressionNode {
  if (typeof column === 'string') return { kind: 'column', name: column };
  if (!(column instanceof Column))
    throw invalid('A column', 'a name or a Column, such as col() and lit() give', column);
  if (column.order === undefined) return column.node;
  throw new RowcallError(
    'INVALID_ARGUMENT',
    `The sort direction of ${column} means nothing here. Put asc() or desc() last, and only on a sort key.`,
  );
}

export function sortNodeOf(key: ColumnLike): SortNode {
  if (key instanceof Column && key.order !== undefined) return { expression: key.node, ...key.order };
  return { expression: nodeOf(key), descending: false, nullsFirst: true };
}

export function literalOf(value: unknown): Literal {
  // Copies, so that changing the original later does not change the plan.
  if (types.isDate(value)) return new Date(value);
  if (types.isUint8Array(value)) return new Uint8Array(value);
  if (value === null || ['boolean', 'number', 'bigint', 'string'].includes(typeof value)) return value as Literal;
  throw invalid('A literal', 'null, a boolean, a number, a bigint, a string, a Date or a Uint8Array', value);
}

export function operandNode(operand: Operand): ExpressionNode {
  return operand instanceof Column ? nodeOf(operand) : { kind: 'literal', value: literalOf(operand) };
}

function call(name: ScalarFunction, operands: readonly Operand[]): Column {
  return new Column({ kind: 'call', name, args: operands.map(operandNode) });
}

/** `a.or(b).or(c)` is one call of three arguments, so that a long list of conditions does not nest. */
function connect(name: 'and' | 'or', left: Column, right: Operand): Column {
  const first = nodeOf(left);
  const isOpen = first.kind === 'call' && first.name === name && first.args.length < MAX_CONNECTED;
  return new Column({ kind: 'call', name, args: [...(isOpen ? first.args : [first]), operandNode(right)] });
}

/** Columns may be given one by one, or as a list. */
export type ColumnList = Array<ColumnLike | readonly ColumnLike[]>;

export function nodesOf(columns: ColumnList): ExpressionNode[] {
  return columns.flat().map(nodeOf);
}

export function sortNodesOf(keys: ColumnList): SortNode[] {
  return keys.flat().map(sortNodeOf);
}
