import { castParser } from '../../columns/values/cast-parser.js';
import { commonType } from '../../core/common-type.js';
import { RowcallError } from '../../core/errors.js';
import { castAs, type Expression } from '../../core/expression.js';
import { isInteger, isNumeric, sameType, typeName } from '../../core/type-traits.js';
import { childFields, type DataType, FLOAT64, INT64, NULL, STRING } from '../../core/types.js';
import { canCast } from '../compute/cast.js';

// How functions check their arguments, and convert them as Spark would.

/** A call's result, and its arguments once they have been converted. By default it is null where an argument is. */
export interface Resolution {
  readonly type: DataType;
  readonly args: readonly Expression[];
  readonly nullable?: boolean;
}

/** A resolved expression, with the words that an error would name it by. */
export interface TypedOperand {
  readonly expression: Expression;
  readonly text: string;
  /** Set if the user wrote it as a column or gave it an alias. */
  readonly name?: string;
}

export function mismatch(message: string, { expression, text }: TypedOperand): RowcallError {
  return new RowcallError('TYPE_MISMATCH', message, expression.kind === 'column' ? { column: text } : {});
}

export function is({ expression, text }: TypedOperand): string {
  return `${expression.kind === 'literal' && expression.type.kind !== 'string' ? text : `"${text}"`} is ${typeName(expression.type)}`;
}

/** Converts to a type that `unify` or `commonType` chose. */
export function widen({ expression, text }: TypedOperand, type: DataType): Expression {
  if (sameType(expression.type, type)) return expression;
  if (expression.kind === 'literal' && expression.value === null) return { ...expression, type };
  if (isTextLiteral(expression)) {
    const value =
      type.kind === 'binary' ? new TextEncoder().encode(expression.value) : castParser(type)(expression.value);
    if (value !== undefined) return { ...expression, type, value };
    throw new RowcallError(
      'INVALID_CAST',
      `"${expression.value}" is not a valid ${typeName(type)}. To mean a column, write col('${expression.value}').`,
    );
  }
  return castAs(expression, type, text, true);
}

export function isTextLiteral(expression: Expression): expression is Expression & { kind: 'literal'; value: string } {
  return expression.kind === 'literal' && typeof expression.value === 'string';
}

/**
 * The type that operands meet in. A string literal takes the type of the others, so that dates can be written as
 * text. Beside numbers it is an int64 or a float64, as in Spark, and so is never rounded to fit.
 */
export function unify(operands: readonly TypedOperand[], context: string): DataType {
  const typed = operands.filter(({ expression }) => !isTextLiteral(expression) && expression.type.kind !== 'null');
  let type = NULL;
  for (const operand of typed) {
    const common = commonType(type, operand.expression.type);
    if (common === undefined)
      throw mismatch(`In ${context}, ${is(typed[0])} but ${is(operand)}. Cast one of them.`, operand);
    type = common;
  }
  if (!operands.some(({ expression }) => isTextLiteral(expression))) return type;
  if (isNumeric(type)) return commonType(type, isInteger(type) ? INT64 : FLOAT64) as DataType;
  return type.kind === 'null' ? STRING : type;
}

export function asGiven(operands: readonly TypedOperand[]): Expression[] {
  return operands.map((operand) => operand.expression);
}

export function widenAll(operands: readonly TypedOperand[], type: DataType): Expression[] {
  return operands.map((operand) => widen(operand, type));
}

export function cast(operand: TypedOperand, type: DataType): Expression {
  const { expression, text } = operand;
  if (sameType(expression.type, type)) return expression;
  if (!canCast(expression.type, type))
    throw mismatch(`${is(operand)}, which cannot be cast to ${typeName(type)}.`, operand);
  return castAs(expression, type, `"${text}"`);
}

export function tryCast(operand: TypedOperand, type: DataType): Expression {
  const strict = cast(operand, type);
  if (strict.kind !== 'cast' || strict === operand.expression) return strict;
  if (childFields(operand.expression.type).length === 0) return { ...strict, orNull: true, nullable: true };
  throw new RowcallError('UNSUPPORTED', `try_cast does not take nested values, and ${is(operand)}. Use a cast.`);
}
