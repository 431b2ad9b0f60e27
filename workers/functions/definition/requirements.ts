// How functions refuse arguments that they cannot take.

import { RowcallError } from '../../core/errors.js';
import type { Expression } from '../../core/expression.js';
import { isNumeric, isOrdered, sameType, typeName } from '../../core/type-traits.js';
import { type DataType, layoutOf } from '../../core/types.js';
import { refuseCollated } from './collated.js';
import { is, isTextLiteral, mismatch, type Resolution, type TypedOperand, widen } from './typing.js';

export function requireType(operand: TypedOperand, type: DataType, context: string): Expression {
  if (operand.expression.type.kind === 'null' || sameType(operand.expression.type, type)) return widen(operand, type);
  throw mismatch(
    `${context} needs a ${typeName(type)}, but ${is(operand)}. Compare it with something, or cast it.`,
    operand,
  );
}

export function requireOrdered(operand: TypedOperand, context: string): Expression {
  refuseCollated([operand], context);
  if (isOrdered(operand.expression.type)) return operand.expression;
  throw mismatch(
    `${context} needs values that have an order, but ${is(operand)}. Use another column, or cast it to a string.`,
    operand,
  );
}

export function requireNumber(operand: TypedOperand, context: string): void {
  const { type } = operand.expression;
  if (isNumeric(type) || type.kind === 'null') return;
  const remedy = isTextLiteral(operand.expression)
    ? `To mean a column, write col('${operand.text}').`
    : 'Cast it first.';
  throw mismatch(`${context} needs numbers, but ${is(operand)}. ${remedy}`, operand);
}

export function requireItems(operand: TypedOperand, context: string): Expression {
  if (layoutOf(operand.expression.type) === 'list') return operand.expression;
  throw mismatch(`${context} needs a list or a map, but ${is(operand)}.`, operand);
}

/** Ambiguous text can be carried, grouped and joined on. Putting it in order would give a wrong answer in silence. */
export function requireKnownOrder(expression: Expression): Expression {
  const { ambiguity } = expression.type;
  if (ambiguity !== undefined) throw new RowcallError('AMBIGUOUS_FILE', ambiguity);
  return expression;
}

/** The `resolve` of a function whose arguments all have one type. */
export function allOfType(
  type: DataType,
  result: DataType,
): (operands: readonly TypedOperand[], text: string) => Resolution {
  return (operands, text) => ({ type: result, args: operands.map((operand) => requireType(operand, type, text)) });
}
