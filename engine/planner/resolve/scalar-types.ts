import { asDecimal, commonType } from '../../../workers/core/common-type.js';
import {
  BOOLEAN,
  type DataType,
  FLOAT64,
  INT32,
  INT64,
  isInteger,
  isNumeric,
  isOrdered,
  isUnsigned,
  MAX_DECIMAL_DIGITS,
  NULL,
  STRING,
  sameType,
  typeName,
} from '../../../workers/core/types.js';
import { RowcallError } from '../../../workers/core/errors.js';
import type { Expression, ScalarFunction } from '../../../workers/core/expression.js';
import type { Operator } from '../../../workers/functions/compute/numbers.js';
import { castParser } from '../../../workers/columns/values/cast-parser.js';
import { requireKnownOrder } from './known-order.js';

/** A resolved expression, with the words that an error would name it by. */
export interface Operand {
  readonly expression: Expression;
  readonly text: string;
}

/** When a decimal result needs more than 38 digits, Spark gives up decimals, but keeps at least this many. */
const MIN_ADJUSTED_SCALE = 6;

export function mismatch(message: string, { expression, text }: Operand): RowcallError {
  return new RowcallError('TYPE_MISMATCH', message, expression.kind === 'column' ? { column: text } : {});
}

export function is({ expression, text }: Operand): string {
  return `${expression.kind === 'literal' && expression.type.kind !== 'string' ? text : `"${text}"`} is ${typeName(expression.type)}`;
}

/** Converts to a type that `unify` or `commonType` chose. */
export function widen({ expression, text }: Operand, type: DataType): Expression {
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
  return { kind: 'cast', type, nullable: expression.nullable, args: [expression], text, implicit: true };
}

function isTextLiteral(expression: Expression): expression is Expression & { kind: 'literal'; value: string } {
  return expression.kind === 'literal' && typeof expression.value === 'string';
}

/**
 * The type that operands meet in. A string literal takes the type of the others, so that dates can be written as
 * text. Beside numbers it is an int64 or a float64, as in Spark, and so is never rounded to fit.
 */
export function unify(operands: readonly Operand[], context: string): DataType {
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

export function requireType(operand: Operand, type: DataType, context: string): Expression {
  if (operand.expression.type.kind === 'null' || sameType(operand.expression.type, type)) return widen(operand, type);
  throw mismatch(
    `${context} needs a ${typeName(type)}, but ${is(operand)}. Compare it with something, or cast it.`,
    operand,
  );
}

export function requireOrdered(operand: Operand, context: string): Expression {
  if (isOrdered(operand.expression.type)) return operand.expression;
  throw mismatch(
    `${context} needs values that have an order, but ${is(operand)}. Use another column, or cast it to a string.`,
    operand,
  );
}

export function requireNumber(operand: Operand, context: string): void {
  const { type } = operand.expression;
  if (isNumeric(type) || type.kind === 'null') return;
  const remedy = isTextLiteral(operand.expression)
    ? `To mean a column, write col('${operand.text}').`
    : 'Cast it first.';
  throw mismatch(`${context} needs numbers, but ${is(operand)}. ${remedy}`, operand);
}

/** Checks a call's operands, converts them as Spark would, and finds its type. */
export function typeCall(name: ScalarFunction, operands: readonly Operand[], text: string): Expression {
  const plain = operands.map((operand) => operand.expression);
  const call = (
    type: DataType,
    args: readonly Expression[],
    nullable = args.some((arg) => arg.nullable),
  ): Expression => ({ kind: 'call', name, text, type, args, nullable });
  const allAs = (type: DataType): Expression[] => operands.map((operand) => widen(operand, type));

  switch (name) {
    case 'plus':
    case 'minus':
    case 'times':
    case 'div':
    case 'mod': {
      const hasNumber = plain.some(({ type }) => isNumeric(type));
      for (const operand of operands)
        if (!(hasNumber && isTextLiteral(operand.expression))) requireNumber(operand, text);
      const common = unify(operands, text);
      if (common.kind !== 'decimal' && common.kind !== 'uint64') {
        const type = name === 'div' || common.kind === 'null' ? FLOAT64 : computedType(common);
        return call(type, allAs(type));
      }
      const [left, right] = operands.map((operand) => widen(operand, decimalFor(operand.expression, common)));
      return call(decimalResult(name, left.type, right.type), [left, right]);
    }
    case 'negate': {
      requireNumber(operands[0], text);
      const type = plain[0].type.kind === 'null' ? FLOAT64 : computedType(plain[0].type);
      return call(type, allAs(type));
    }
    case 'eq':
    case 'neq':
    case 'lt':
    case 'lte':
    case 'gt':
    case 'gte':
    case 'isIn':
      for (const operand of operands) requireOrdered(operand, text);
      if (name !== 'eq' && name !== 'neq' && name !== 'isIn') for (const each of plain) requireKnownOrder(each);
      return call(BOOLEAN, allAs(unify(operands, text)));
    case 'and':
    case 'or':
    case 'not':
    case 'like':
      return call(
        BOOLEAN,
        operands.map((operand) => requireType(operand, name === 'like' ? STRING : BOOLEAN, text)),
      );
    case 'isNull':
    case 'isNotNull':
      return call(BOOLEAN, plain, false);
    case 'hash':
      return call(INT32, plain, false);
    case 'coalesce': {
      const type = unify(operands, text);
      return call(
        type,
        allAs(type),
        plain.every((arg) => arg.nullable),
      );
    }
    case 'when': {
      const isValue = (_: unknown, i: number): boolean => i % 2 === 1 || i === operands.length - 1;
      const type = unify(operands.filter(isValue), text);
      const args = operands.map((operand, i) =>
        isValue(operand, i) ? widen(operand, type) : requireType(operand, BOOLEAN, 'when()'),
      );
      return call(type, args, args.length % 2 === 0 || args.filter(isValue).some((arg) => arg.nullable));
    }
  }
}

/** The type of a result computed from `type`, free of how a file declared it. Spark has no unsigned types. */
function computedType({ declared: _, ...type }: DataType): DataType {
  return isUnsigned(type) ? (commonType(type, { kind: 'int8' }) as DataType) : type;
}

/** In Spark, an integer literal wider than a byte counts for only as many digits as it has. */
function decimalFor(expression: Expression, otherwise: DataType): DataType {
  if (!isNumeric(expression.type)) return asDecimal(otherwise);
  if (
    expression.kind !== 'literal' ||
    !isInteger(expression.type) ||
    expression.type.kind === 'int8' ||
    expression.value === null
  )
    return asDecimal(expression.type);
  return { kind: 'decimal', precision: String(expression.value).replace('-', '').length, scale: 0 };
}

export function decimalResult(operator: Operator, left: DataType, right: DataType): DataType {
  const [{ precision: p1, scale: s1 }, { precision: p2, scale: s2 }] = [asDecimal(left), asDecimal(right)];
  const sum = [Math.max(p1 - s1, p2 - s2) + 1, Math.max(s1, s2)];
  const [whole, scale] = {
    plus: sum,
    minus: sum,
    times: [p1 - s1 + p2 - s2 + 1, s1 + s2],
    div: [p1 - s1 + s2, Math.max(MIN_ADJUSTED_SCALE, s1 + p2 + 1)],
    mod: [Math.min(p1 - s1, p2 - s2), Math.max(s1, s2)],
  }[operator];
  if (whole + scale <= MAX_DECIMAL_DIGITS) return { kind: 'decimal', precision: whole + scale, scale };
  const adjusted = Math.max(MAX_DECIMAL_DIGITS - whole, Math.min(scale, MIN_ADJUSTED_SCALE));
  return { kind: 'decimal', precision: MAX_DECIMAL_DIGITS, scale: adjusted };
}
