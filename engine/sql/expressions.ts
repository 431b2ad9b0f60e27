import type { FunctionName } from '../../workers/functions/registry.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import { allExpressions, isAggregate, readsOtherRows } from '../plan/expression-walks.js';
import { notationOf } from '../plan/notation.js';
import { lowerBitChain } from './bit-operators.js';
import { sqlError, unsupported } from './errors.js';
import { lowerCall } from './functions.js';
import { checkSize } from './limits.js';
import { lowerNumber, lowerType, lowerTypedString, lowerValue, type Parameters } from './literals.js';
import { lowerAccess, lowerStruct } from './nested.js';
import { call, literal, named, nullSafeEqual } from './nodes.js';
import { expect, firstToken, only, open, refuse } from './read-syntax.js';
import type { Catalog } from './relation.js';
import { lowerExists, lowerIn, lowerScalar } from './subqueries.js';
import type { Expr, Name, Select, TextForms, Variant } from './syntax.js';
import { beforeConcatenation, lowerTextForm } from './text.js';
import { lowerUserCall, type UserFunctions } from './user-functions.js';

/** What the names in an expression refer to. */
export interface Scope {
  /** `inAggregate` says that the name stands in the arguments of an aggregate. */
  readonly column: (path: readonly Name[], inAggregate?: boolean) => ExpressionNode;
  readonly parameters: Parameters;
  readonly windows?: Select['named_window'];
  readonly functions?: UserFunctions;
  readonly subqueries?: Catalog['subqueries'];
}

const OPERATORS: Readonly<Record<string, FunctionName>> = {
  Plus: 'plus',
  Minus: 'minus',
  Multiply: 'times',
  Divide: 'div',
  Modulo: 'mod',
  MyIntegerDivide: 'intDiv',
  BitwiseOr: 'bitwiseOr',
  BitwiseXor: 'bitwiseXor',
  Eq: 'eq',
  Lt: 'lt',
  LtEq: 'lte',
  Gt: 'gt',
  GtEq: 'gte',
  And: 'and',
  Or: 'or',
};

export function lowerExpression(syntax: Expr, scope: Scope): ExpressionNode {
  return checkSize(lowerVariant(syntax, scope), () => firstToken(syntax));
}

/** An expression in a clause that sees one row at a time. */
export function lowerRowWise(syntax: Expr, scope: Scope, clause: string): ExpressionNode {
  return requireRowWise(lowerExpression(syntax, scope), syntax, clause);
}

export function requireRowWise(node: ExpressionNode, syntax: unknown, clause: string): ExpressionNode {
  const found = allExpressions([node]).find(readsOtherRows);
  if (found === undefined) return node;
  const [what, filter] = isAggregate(found) ? ['an aggregate', 'HAVING'] : ['a window function', 'QUALIFY'];
  const message = `${clause} cannot hold ${what}. Compute it in a subquery, or to filter by it use ${filter}.`;
  throw sqlError('INVALID_PLAN', message, firstToken(syntax));
}

/** A count that the plan holds as a number, and so must be a literal or a parameter. */
export function lowerInteger(syntax: Expr, scope: Scope, what: string): bigint {
  const node = lowerExpression(syntax, scope);
  const isWhole = node.kind === 'literal' && (typeof node.value === 'bigint' || Number.isSafeInteger(node.value));
  if (isWhole && !node.type?.startsWith('float')) return BigInt(node.value as number | bigint);
  const message = `${what} must be a whole number, as a literal or a parameter, not ${notationOf(node)}.`;
  throw sqlError('INVALID_ARGUMENT', message, firstToken(syntax));
}

function lowerVariant(syntax: Expr, scope: Scope): ExpressionNode {
  const lower = (part: Expr): ExpressionNode => lowerExpression(part, scope);
  const notIf = (negated: boolean, node: ExpressionNode): ExpressionNode => (negated ? call('not', node) : node);
  const { tag, body } = open(syntax);

  switch (tag) {
    case 'Identifier':
      return scope.column([body]);
    case 'CompoundIdentifier':
      return scope.column(body);
    case 'CompoundFieldAccess':
      return lowerAccess(body.root, body.access_chain, scope);
    case 'Struct':
      return lowerStruct(body, scope);
    case 'Value':
      return lowerValue(body.at, scope.parameters);
    case 'TypedString':
      return lowerTypedString(only(body, ['data_type', 'value']).data_type, body.value.at);
    case 'Nested':
      return lower(body);
    case 'UnaryOp':
      return lowerUnary(body.op, body.expr, scope);
    case 'BinaryOp': {
      const head = beforeConcatenation(body.left);
      if (head) return call('concat', lower(head), lower(body.right));
      const operator = open(body.op).tag;
      if (operator === 'BitwiseAnd') return lowerBitChain(syntax, lower);
      const [left, right] = [lower(body.left), lower(body.right)];
      if (operator === 'Spaceship') return nullSafeEqual(left, right);
      if (operator === 'NotEq') return call('neq', left, right);
      if (operator in OPERATORS) return call(OPERATORS[operator], left, right);
      throw refuse(body.op, body);
    }
    case 'IsNull':
    case 'IsNotNull':
    case 'IsUnknown':
    case 'IsNotUnknown':
      return call(tag.startsWith('IsNot') ? 'isNotNull' : 'isNull', lower(body));
    case 'IsTrue':
    case 'IsNotTrue':
    case 'IsFalse':
    case 'IsNotFalse':
      return notIf(tag.startsWith('IsNot'), nullSafeEqual(lower(body), literal(tag.endsWith('True'))));
    case 'IsDistinctFrom':
    case 'IsNotDistinctFrom':
      return notIf(tag === 'IsDistinctFrom', nullSafeEqual(lower(body[0]), lower(body[1])));
    case 'In': {
      const value = lower(only(body, ['expr', 'target', 'negated']).expr);
      const target = open(body.target);
      if (target.tag === 'Subquery') return notIf(body.negated, lowerIn(value, target.body, scope));
      const args = [value, ...expect(body.target, 'List').map(lower)];
      return notIf(body.negated, { kind: 'call', name: 'isIn', args });
    }
    case 'Subquery':
      return lowerScalar(body, scope);
    case 'Exists':
      return notIf(body.negated, lowerExists(body.subquery, scope));
    case 'Between': {
      const [value, low, high] = [only(body, ['expr', 'low', 'high', 'negated']).expr, body.low, body.high].map(lower);
      const within = call('and', call('gte', value, low), call('lte', value, high));
      return notIf(body.negated, named(`between(${[value, low, high].map(notationOf).join(', ')})`, within));
    }
    case 'Like':
    case 'ILike':
    case 'RLike':
    case 'Substring':
    case 'Position':
    case 'Collate':
      return lowerTextForm({ tag, body } as Variant<TextForms>, lower);
    case 'Case': {
      const { operand, conditions, else_result } = only(body, ['operand', 'conditions', 'else_result']);
      const subject = operand && lower(operand);
      const args = conditions.flatMap(({ condition, result }) => [
        subject ? call('eq', subject, lower(condition)) : lower(condition),
        lower(result),
      ]);
      return { kind: 'call', name: 'when', args: else_result ? [...args, lower(else_result)] : args };
    }
    case 'Cast': {
      const at = firstToken(only(body, ['kind', 'expr', 'data_type']));
      if (body.kind === 'SafeCast') throw unsupported('SAFE_CAST', at, 'Use TRY_CAST.');
      const cast = { kind: 'cast', input: lower(body.expr), type: lowerType(body.data_type, at) } as const;
      return body.kind === 'TryCast' ? { ...cast, orNull: true } : cast;
    }
    case 'Function':
      return lowerUserCall(body, scope) ?? lowerCall(body, scope);
    default:
      throw refuse(syntax);
  }
}

function lowerUnary(operator: string, operand: Expr, scope: Scope): ExpressionNode {
  const { tag, body } = open(operand);
  if (operator === 'Minus' && tag === 'Value' && body.at.kind === 'number') return lowerNumber(body.at, '-');
  const node = lowerExpression(operand, scope);
  if (operator === 'Not') return call('not', node);
  if (operator === 'Minus') return call('negate', node);
  if (operator === 'BitwiseNot') return call('bitwiseNot', node);
  if (operator === 'Plus') return named(`(+ ${notationOf(node)})`, node);
  throw refuse(operator, operand);
}
