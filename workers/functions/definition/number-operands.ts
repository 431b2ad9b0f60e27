// How the functions of numbers take their arguments.

import { commonType } from '../../core/common-type.js';
import { RowcallError } from '../../core/errors.js';
import { type Expression, literalAs } from '../../core/expression.js';
import { isInteger, isUnsigned } from '../../core/type-traits.js';
import { type DataType, FLOAT64, INT32 } from '../../core/types.js';
import { requireNumber } from './requirements.js';
import { is, isTextLiteral, mismatch, type Resolution, type TypedOperand, widen } from './typing.js';

/** The type that a number is computed in: one that Spark has, free of how a file declared it. */
export function numberType(operand: TypedOperand, context: string): DataType {
  const { declared: _, ...type } = operand.expression.type;
  if (type.kind === 'null' || isTextLiteral(operand.expression)) return FLOAT64;
  requireNumber(operand, context);
  return isUnsigned(type) ? (commonType(type, { kind: 'int8' }) as DataType) : type;
}

/** The `resolve` of a function that takes any numbers as float64s, and gives one. */
export function overFloats(operands: readonly TypedOperand[], text: string): Resolution {
  for (const operand of operands) numberType(operand, text);
  return { type: FLOAT64, args: operands.map((operand) => widen(operand, FLOAT64)) };
}

/** The signed type that holds an integer. */
export function integerType(operand: TypedOperand, context: string): DataType {
  const given = operand.expression.type;
  if (given.kind === 'null') return given;
  if (isInteger(given) && given.kind !== 'uint64') return numberType(operand, context);
  throw mismatch(`${context} needs integers that fit int64, but ${is(operand)}. Cast it first.`, operand);
}

/** An argument that decides a call's type or method, and so must be known before any row is. */
export function constantInt32({ expression, text }: TypedOperand, what: string): Expression & { kind: 'literal' } {
  const value = expression.kind === 'literal' ? expression.value : undefined;
  if (value === null || (isInteger(expression.type) && Number(value) === (Number(value) | 0)))
    return literalAs(value === null ? null : Number(value), INT32) as Expression & { kind: 'literal' };
  throw new RowcallError('INVALID_ARGUMENT', `${what} must be a literal whole number that fits int32, not ${text}.`);
}
