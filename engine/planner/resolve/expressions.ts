import { RowcallError } from '../../../workers/core/errors.js';
import { columnAt, type Expression, idAs, literalAs } from '../../../workers/core/expression.js';
import { fold } from '../../../workers/core/graph.js';
import { findName, requireName } from '../../../workers/core/names.js';
import { parseType } from '../../../workers/core/type-names.js';
import { isFloat, isInteger } from '../../../workers/core/type-traits.js';
import { childFields, NULL, type Schema } from '../../../workers/core/types.js';
import { collatedOperands, refuseCollated } from '../../../workers/functions/definition/collated.js';
import type { ScalarFunction } from '../../../workers/functions/definition/entry.js';
import { asGiven, cast, type TypedOperand, tryCast } from '../../../workers/functions/definition/typing.js';
import { definitionOf, type FunctionName } from '../../../workers/functions/registry.js';
import { scalarMaker, UnfitValue, widenType } from '../../../workers/values.js';
import type { CallNode, ExpressionNode, ExpressionOfKind } from '../../plan/expression-nodes.js';
import { allExpressions, childrenOf, drawsSeed, readsOtherRows } from '../../plan/expression-walks.js';
import { describe, summarise } from '../../plan/notation.js';
import { nameOfPath, parsePath, pathNode } from '../../plan/paths.js';
import type { NextSeed } from './seeds.js';

/** The input column that a name refers to. */
export type ColumnLookUp = (name: string) => Expression;

/** Stands in for the parts of an expression that another operator computes, such as windows. */
type Substitute = (node: ExpressionNode) => Expression | undefined;

export function columnsIn(schema: Schema): ColumnLookUp {
  return (name) => columnOperand(schema, requireName(schema, name)).expression;
}

export function columnOperand(schema: Schema, index: number): TypedOperand {
  return { expression: columnAt(index, schema[index]), text: schema[index].name };
}

/** The name of an expression's column. A column keeps its own case, however the user wrote it. */
export function nameOf(node: ExpressionNode, schema: Schema): string {
  if (node.kind !== 'column') return describe(node);
  return schema[findName(schema, node.name) ?? -1]?.name ?? nameOfPath(node.name);
}

/** The name that a value brings with it into a struct. A path such as `user.id` brings that of its last field. */
function givenName(node: ExpressionNode, resolved: Expression): string | undefined {
  if (node.kind === 'column') return resolved.kind === 'column' ? node.name : nameOfPath(node.name);
  return node.kind === 'alias' ? node.name : undefined;
}

/** Resolves expressions over one input. A part that is used many times is resolved once, and stays shared. */
export class Resolver {
  private readonly known = new Map<ExpressionNode, TypedOperand>();
  /** The parts that draw a seed, and so give other values at each use. They are resolved at each. */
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

  operand(root: ExpressionNode): TypedOperand {
    const substitutes = new Map<ExpressionNode, Expression | undefined>();
    const enter = (node: ExpressionNode): readonly ExpressionNode[] =>
      substitutes.set(node, this.substitute?.(node)).get(node) || readsOtherRows(node) ? [] : childrenOf(node);
    const leave = (node: ExpressionNode, operands: TypedOperand[]): TypedOperand => {
      const expression = substitutes.get(node) ?? this.resolveNode(node, operands);
      return { expression, text: summarise(node), name: givenName(node, expression) };
    };
    return fold(root, enter, leave, {
      get: (node) => this.known.get(node),
      set: (node, operand) => (this.draws(node) ? this.drawing.add(node) : this.known.set(node, operand)),
    });
  }

  private draws(node: ExpressionNode): boolean {
    if (readsOtherRows(node)) return allExpressions([node]).some(drawsSeed);
    return drawsSeed(node) || childrenOf(node).some((child) => this.drawing.has(child));
  }

  private resolveNode(node: ExpressionNode, operands: readonly TypedOperand[]): Expression {
    switch (node.kind) {
      case 'column':
        return this.resolveName(node.name);
      case 'literal':
        return resolveLiteral(node);
      case 'alias':
        return operands[0].expression;
      case 'cast':
        refuseCollated(operands, 'A cast');
        return (node.orNull ? tryCast : cast)(operands[0], parseType(node.type));
      case 'call':
        return this.resolveCall(node, operands);
      case 'udf': {
        const udf = { module: node.module, export: node.export };
        return { kind: 'udf', udf, type: parseType(node.returns), nullable: true, args: asGiven(operands) };
      }
      case 'sql':
        throw new Error('SQL expressions are parsed before their step is resolved');
    }
  }

  /** A column that has the very name wins over a part of another, such as `user.id`. */
  private resolveName(name: string): Expression {
    try {
      return this.column(name);
    } catch (thrown) {
      const path = thrown instanceof RowcallError && thrown.code === 'UNKNOWN_COLUMN' ? parsePath(name) : undefined;
      if (path === undefined || !this.isNested(path.column)) throw thrown;
      return new Resolver(this.column, this.nextSeed).operand(pathNode(path)).expression;
    }
  }

  private isNested(name: string): boolean {
    try {
      return childFields(this.column(name).type).length > 0;
    } catch {
      return false;
    }
  }

  private resolveCall(node: CallNode, operands: readonly TypedOperand[]): Expression {
    const entry = definitionOf(node.name);
    const text = summarise(node);
    if (entry.kind === 'scalar')
      return scalarCall(node.name, entry.keepsLiteralTypes ? operands : withExactIntegers(node, operands), text);
    if (entry.kind === 'id') return idAs(entry.scheme(operands, this.nextSeed), entry.type);
    if (entry.kind === 'generator')
      throw new RowcallError(
        'INVALID_PLAN',
        `${text} must be a whole column of a select() or a withColumn(), with no aggregate beside it.`,
      );
    throw new RowcallError(
      'INVALID_WINDOW',
      node.over === undefined
        ? `${text} needs a window here. Add .over(window), or use an aggregate in agg().`
        : `${text} cannot stand among the keys or the aggregates of a group. Give it a column with withColumn() first.`,
    );
  }
}

export function scalarCall(name: FunctionName, operands: readonly TypedOperand[], text: string): Expression {
  const { type, args, nullable } = definitionOf<ScalarFunction>(name).resolve(
    collatedOperands(name, operands, text),
    text,
  );
  return { kind: 'call', name, text, type, args, nullable: nullable ?? args.some((arg) => arg.nullable) };
}

/** Beside an integer, a whole JS number past int32 is an int64, so that `id.plus(2 ** 33)` is still an exact id. */
function withExactIntegers({ args }: CallNode, operands: readonly TypedOperand[]): readonly TypedOperand[] {
  if (!operands.some(({ expression }) => isInteger(expression.type))) return operands;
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
    return literalAs(value, type);
  } catch (thrown) {
    throw UnfitValue.locate(thrown, 'In a literal', 'Check the value.');
  }
}
