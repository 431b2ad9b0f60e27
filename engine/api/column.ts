import { invalid, text, typeNamed } from '../../workers/core/checks.js';
import { RowcallError } from '../../workers/core/errors.js';
import { definitionOf, type FunctionName, functionNames } from '../../workers/functions/registry.js';
import { betweenNode, callNode, checkDepth, literalOf, overNode } from '../plan/calls.js';
import type { ExpressionNode, Literal, SortNode } from '../plan/expression-nodes.js';
import { describe } from '../plan/notation.js';
import type { WindowSpec } from './window.js';

/** Where a column is expected, a string is its name. */
export type ColumnLike = Column | string;
/** In an operator, a JS value is a literal, a string included. */
export type Operand<Reads extends string = never> = Column<string, Reads> | Literal;

/** The methods that call a function, a line each. What they do comes from their entries. */
export interface Column<_Name extends string = string, Reads extends string = never, _Copies extends string = never> {
  plus<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  minus<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  times<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  div<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  mod<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  intDiv<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  bitwiseAnd<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  bitwiseOr<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  bitwiseXor<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  eq<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  neq<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  lt<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  lte<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  gt<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  gte<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  and<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  or<Also extends string = never>(other: Operand<Also>): Column<string, Reads | Also>;
  not(): Column<string, Reads>;
  isNull(): Column<string, Reads>;
  isNotNull(): Column<string, Reads>;
  isIn(...values: Array<Operand | readonly Operand[]>): Column<string, Reads>;
  getField(name: string): Column<string, Reads>;
  getItem(key: Operand): Column<string, Reads>;
  like(pattern: Operand, escapeCharacter?: string): Column<string, Reads>;
  ilike(pattern: Operand, escapeCharacter?: string): Column<string, Reads>;
  rlike(pattern: Operand): Column<string, Reads>;
  startsWith(part: Operand): Column<string, Reads>;
  endsWith(part: Operand): Column<string, Reads>;
  contains(part: Operand): Column<string, Reads>;
  substr(position: Operand, length?: Operand): Column<string, Reads>;
}

/**
 * An expression over a DataFrame's columns. It is immutable, and belongs to no DataFrame until one uses it.
 * The type parameters serve declared row types: its name, the columns that it reads, and the column that it is a plain copy of.
 * They never stop one column from being assigned to another.
 */
// biome-ignore lint/suspicious/noUnsafeDeclarationMerging: those methods are put on its prototype below
export class Column<_Name extends string = string, Reads extends string = never, _Copies extends string = never> {
  /** @internal */
  constructor(
    /** @internal */ readonly node: ExpressionNode,
    /** @internal */ readonly order?: Omit<SortNode, 'expression'>,
  ) {
    checkDepth(node);
  }

  alias<Alias extends string>(name: Alias): Column<Alias, Reads, _Copies> {
    return new Column({ kind: 'alias', input: nodeOf(this), name: text('An alias', name) });
  }

  /** A value that does not convert is an error, never a null. `type` is a name such as `'int64'` or `'decimal(10,2)'`. */
  cast(type: string): Column<string, Reads> {
    return new Column({ kind: 'cast', input: nodeOf(this), type: typeNamed(type) });
  }

  /** The same as `cast`, but a value that does not convert becomes null. */
  tryCast(type: string): Column<string, Reads> {
    return new Column({ kind: 'cast', input: nodeOf(this), type: typeNamed(type), orNull: true });
  }

  /** Whether it lies from `low` to `high`, both included. */
  between(low: Operand, high: Operand): Column<string, Reads> {
    return new Column(betweenNode([this, low, high].map(operandNode)));
  }

  /** Nulls first. */
  asc(): Column<string, Reads> {
    return new Column(this.node, { descending: false, nullsFirst: true });
  }

  /** Nulls last. */
  desc(): Column<string, Reads> {
    return new Column(this.node, { descending: true, nullsFirst: false });
  }

  ascNullsLast(): Column<string, Reads> {
    return new Column(this.node, { descending: false, nullsFirst: false });
  }

  descNullsFirst(): Column<string, Reads> {
    return new Column(this.node, { descending: true, nullsFirst: true });
  }

  /** Computes a window function or an aggregate for each row. Without a window, over the whole table in row order. */
  over(window?: WindowSpec): Column<string, Reads> {
    const node = nodeOf(this);

    if (window !== undefined && !Array.isArray(window?.node?.orderBy))
      throw invalid('A window', 'made with Window.partitionBy() or Window.orderBy()', window);
    return new Column(overNode(node, window?.node ?? { partitionBy: [], orderBy: [] }));
  }

  toString(): string {
    return describe(this.node);
  }
}

for (const name of functionNames().filter((each) => definitionOf(each).api === 'method')) {
  const build = builderOf(name);
  function method(this: Column, ...args: unknown[]): Column {
    return build(this, ...args);
  }
  Object.defineProperty(Column.prototype, name, { value: method, writable: true, configurable: true });
}

/** The API's function for an entry, which reads each of its arguments as that parameter's kind says. */
export function builderOf(name: FunctionName): (...given: unknown[]) => Column {
  const { parameters } = definitionOf(name);
  const build = (...given: unknown[]): Column => {
    const constants: Record<string, unknown> = {};
    const args = parameters.flatMap((parameter, i) => {
      if (parameter.kind === 'n' || parameter.kind === 'ignoreNulls') {
        constants[parameter.kind] = given[i];
        return [];
      }
      const { kind, repeats, optional } = parameter;
      const isLeftOut = optional && (given[i] === undefined || (given[i] === null && kind === 'operand'));
      const values = repeats ? given.slice(i).flat() : isLeftOut ? [] : [given[i]];
      const isName = (value: unknown): boolean => kind === 'column' || (kind === 'value' && typeof value === 'string');
      return values.map((value) => (isName(value) ? nodeOf(value as ColumnLike) : operandNode(value as Operand)));
    });
    return new Column(callNode(name, args, constants));
  };
  return Object.defineProperty(build, 'name', { value: name });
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

export function operandNode(operand: Operand): ExpressionNode {
  return operand instanceof Column ? nodeOf(operand) : { kind: 'literal', value: literalOf(operand) };
}

/** Columns may be given one by one, or as a list. */
export type ColumnList = Array<ColumnLike | readonly ColumnLike[]>;

export function nodesOf(columns: ColumnList): ExpressionNode[] {
  return columns.flat().map(nodeOf);
}

export function sortNodesOf(keys: ColumnList): SortNode[] {
  return keys.flat().map(sortNodeOf);
}
