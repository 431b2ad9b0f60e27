import { namesOf, requireName } from '../../workers/columns/names.js';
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
} from '../../workers/columns/types.js';
import { RowcallError } from '../../workers/errors.js';
import { canCast } from '../../workers/expressions/cast.js';
import { columnAt, type Expression } from '../../workers/expressions/expression.js';
import { scalarMaker, UnfitValue, widenType } from '../../workers/values/from-js.js';
import { describe } from '../plan/describe.js';
import type { ExpressionNode, ExpressionOfKind } from '../plan/expression-nodes.js';
import { parseType } from '../plan/type-names.js';
import { is, mismatch, type Operand, typeCall } from './scalar-types.js';

/** What the names and functions in an expression refer to. */
export interface Scope {
  readonly schema: Schema;
  /** The seed for the next `uuid()`. */
  readonly nextSeed: () => string;
  /** Asked about every node first. It stands in for the parts that another operator computes, such as windows. */
  readonly substitute?: (node: ExpressionNode) => Expression | undefined;
}

export function resolveOperand(node: ExpressionNode, scope: Scope): Operand {
  return { expression: scope.substitute?.(node) ?? resolveNode(node, scope), text: describe(node) };
}

export function columnOperand(schema: Schema, index: number): Operand {
  return { expression: columnAt(index, schema[index]), text: schema[index].name };
}

function resolveNode(node: ExpressionNode, scope: Scope): Expression {
  switch (node.kind) {
    case 'column':
      return columnOperand(scope.schema, requireName(namesOf(scope.schema), node.name)).expression;
    case 'literal':
      return resolveLiteral(node);
    case 'alias':
      return resolveOperand(node.input, scope).expression;
    case 'cast':
      return cast(resolveOperand(node.input, scope), parseType(node.type));
    case 'call':
      return typeCall(node.name, resolveArguments(node, scope), describe(node));
    case 'id': {
      const { scheme } = node;
      const id = scheme === 'uuid' ? { scheme, seed: scope.nextSeed() } : { scheme };
      return {
        kind: 'id',
        id,
        type: { monotonic: INT64, partition: INT32, uuid: STRING }[scheme],
        nullable: false,
        args: [],
      };
    }
    case 'udf': {
      const args = node.args.map((arg) => resolveOperand(arg, scope).expression);
      const udf = { module: node.module, export: node.export };
      return { kind: 'udf', udf, type: parseType(node.returns), nullable: true, args };
    }
    case 'function':
      throw new RowcallError(
        'INVALID_WINDOW',
        node.over === undefined
          ? `${describe(node)} needs a window here. Add .over(window), or use an aggregate in agg().`
          : `${describe(node)} cannot stand inside another window function or an aggregate. Give it a column with withColumn() first.`,
      );
    case 'sql':
      throw new Error('SQL expressions are parsed before their step is resolved');
  }
}

/** Beside an integer, a whole JS number past int32 is an int64, so that `id.plus(2 ** 33)` is still an exact id. */
function resolveArguments({ name, args }: ExpressionOfKind<'call'>, scope: Scope): Operand[] {
  const operands = args.map((arg) => resolveOperand(arg, scope));
  if (name === 'hash' || !operands.some(({ expression }) => isInteger(expression.type))) return operands;
  return args.map((arg, i) => {
    const isWhole = arg.kind === 'literal' && arg.type === undefined && Number.isSafeInteger(arg.value);
    return isWhole && isFloat(operands[i].expression.type)
      ? resolveOperand({ ...arg, type: 'int64' }, scope)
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
