import { requireName } from '../../../workers/core/names.js';
import {
  type DataType,
  INT32,
  INT64,
  isFloat,
  isInteger,
  NULL,
  type Schema,
  STRING,
  sameType,
  typeName,
} from '../../../workers/core/types.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { canCast } from '../../../workers/functions/compute/cast.js';
import { columnAt, type Expression } from '../../../workers/core/expression.js';
import { fold } from '../../../workers/core/graph.js';
import { scalarMaker, UnfitValue, widenType } from '../../../workers/columns/values/from-js.js';
import { describe, summarise } from '../../plan/notation.js';
import { allExpressions, childrenOf, type ExpressionNode, type ExpressionOfKind } from '../../plan/expression-nodes.js';
import { parseType } from '../../../workers/core/type-names.js';
import { is, mismatch, type Operand, typeCall } from './scalar-types.js';
import type { NextSeed } from './seeds.js';

/** The input column that a name refers to. */
export type ColumnLookUp = (name: string) => Expression;

/** Stands in for the parts of an expression that another operator computes, such as windows. */
type Substitute = (node: ExpressionNode) => Expression | undefined;

export function columnsIn(schema: Schema): ColumnLookUp {
  return (name) => columnOperand(schema, requireName(schema, name)).expression;
}

export function columnOperand(schema: Schema, index: number): Operand {
  return { expression: columnAt(index, schema[index]), text: schema[index].name };
}

/** The name of an expression's column. A column keeps its own case, however the user wrote it. */
export function nameOf(node: ExpressionNode, schema: Schema): string {
  return node.kind === 'column' ? schema[requireName(schema, node.name)].name : describe(node);
}

/** Resolves expressions over one input. A part that is used many times is resolved once, and stays shared. */
export class Resolver {
  private readonly known = new Map<ExpressionNode, Operand>();
  /** The parts that hold a `uuid()`, which gives other values at each use, and so is resolved at each. */
  private readonly drawing = new Set<ExpressionNode>();

  constructor(
    private readonly column: ColumnLookUp,
    private readonly nextSeed: NextSeed,
    /** Asked about every part, before that part's own children. */
    private readonly substitute?: Substitute,
  ) {}

  with(substitute: Substitute): Resolver {
    return new Resolver(this.column, this.nextSeed, substitute);
  }

  operand(root: ExpressionNode): Operand {
    const substitutes = new Map<ExpressionNode, Expression | undefined>();
    const enter = (node: ExpressionNode): readonly ExpressionNode[] =>
      substitutes.set(node, this.substitute?.(node)).get(node) || node.kind === 'function' ? [] : childrenOf(node);
    const leave = (node: ExpressionNode, operands: Operand[]): Operand => ({
      expression: substitutes.get(node) ?? this.resolveNode(node, operands),
      text: summarise(node),
    });
    return fold(root, enter, leave, {
      get: (node) => this.known.get(node),
      set: (node, operand) => (this.draws(node) ? this.drawing.add(node) : this.known.set(node, operand)),
    });
  }

  private draws(node: ExpressionNode): boolean {
    const isUuid = (part: ExpressionNode): boolean => part.kind === 'id' && part.scheme === 'uuid';
    if (node.kind === 'function') return allExpressions([node]).some(isUuid);
    return isUuid(node) || childrenOf(node).some((child) => this.drawing.has(child));
  }

  private resolveNode(node: ExpressionNode, operands: readonly Operand[]): Expression {
    switch (node.kind) {
      case 'column':
        return this.column(node.name);
      case 'literal':
        return resolveLiteral(node);
      case 'alias':
        return operands[0].expression;
      case 'cast':
        return cast(operands[0], parseType(node.type));
      case 'call':
        return typeCall(node.name, withExactIntegers(node, operands), summarise(node));
      case 'id': {
        const { scheme } = node;
        const id = scheme === 'uuid' ? { scheme, seed: this.nextSeed() } : { scheme };
        const type = { monotonic: INT64, partition: INT32, uuid: STRING }[scheme];
        return { kind: 'id', id, type, nullable: false, args: [] };
      }
      case 'udf': {
        const args = operands.map((operand) => operand.expression);
        const udf = { module: node.module, export: node.export };
        return { kind: 'udf', udf, type: parseType(node.returns), nullable: true, args };
      }
      case 'function':
        throw new RowcallError(
          'INVALID_WINDOW',
          node.over === undefined
            ? `${summarise(node)} needs a window here. Add .over(window), or use an aggregate in agg().`
            : `${summarise(node)} cannot stand inside another window function or an aggregate. Give it a column with withColumn() first.`,
        );
      case 'sql':
        throw new Error('SQL expressions are parsed before their step is resolved');
    }
  }
}

/** Beside an integer, a whole JS number past int32 is an int64, so that `id.plus(2 ** 33)` is still an exact id. */
function withExactIntegers({ name, args }: ExpressionOfKind<'call'>, operands: readonly Operand[]): readonly Operand[] {
  if (name === 'hash' || !operands.some(({ expression }) => isInteger(expression.type))) return operands;
  return args.map((arg, i) => {
    const isWhole = arg.kind === 'literal' && arg.type === undefined && Number.isSafeInteger(arg.value);
    return isWhole && isFloat(operands[i].expression.type)
      ? { ...operands[i], expression: resolveLiteral({ ...arg, type: 'int64' }) }
      : operands[i];
  });
}

function resolveLiteral(node: ExpressionOfKind<'literal'>): Expression {
  try {
    const type = node.type === undefined ? widenType(NULL, node.value) : parseType(node.type);
    const value = scalarMaker(type)(node.value);
    return { kind: 'literal', value, type, nullable: value === null, args: [] };
  } catch (thrown) {
    throw UnfitValue.locate(thrown, 'In a literal', 'Check the value.');
  }
}

export function cast(operand: Operand, type: DataType): Expression {
  const { expression, text } = operand;
  if (sameType(expression.type, type)) return expression;
  if (!canCast(expression.type, type))
    throw mismatch(`${is(operand)}, which cannot be cast to ${typeName(type)}.`, operand);
  return { kind: 'cast', type, nullable: expression.nullable, args: [expression], text: `"${text}"`, implicit: false };
}
