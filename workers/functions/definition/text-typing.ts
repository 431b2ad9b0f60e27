// How the text functions convert their arguments, as Spark does in ANSI mode.

import type { Column } from '../../columns/column.js';
import { castAs, type Expression, literalAs } from '../../core/expression.js';
import { isNumeric } from '../../core/type-traits.js';
import { type DataType, INT32, layoutOf, STRING } from '../../core/types.js';
import type { Computation, Parameter, ScalarFunction } from './entry.js';
import { cast, is, isTextLiteral, mismatch, type TypedOperand, widen } from './typing.js';

export type Conversion = (operand: TypedOperand, context: string) => Expression;

/** A number, a boolean or a date becomes its text. Bytes do not, since they may not be UTF-8. */
export function asText(operand: TypedOperand, context: string): Expression {
  const { type } = operand.expression;
  if (type.kind === 'null') return widen(operand, STRING);
  if (type.kind === 'string' || ['bits', 'fixed'].includes(layoutOf(type))) return cast(operand, STRING);
  throw mismatch(`${context} needs text, but ${is(operand)}. Cast it to a string.`, operand);
}

export function asTextOrBytes(operand: TypedOperand, context: string): Expression {
  return operand.expression.type.kind === 'binary' ? operand.expression : asText(operand, context);
}

/** A position or a count. */
export function asCount(operand: TypedOperand, context: string): Expression {
  const { expression, text } = operand;
  if (expression.type.kind === 'int32') return expression;
  if (isNumeric(expression.type)) return castAs(expression, INT32, `"${text}"`);
  if (expression.type.kind === 'null' || isTextLiteral(expression)) return widen(operand, INT32);
  throw mismatch(`${context} needs a whole number, but ${is(operand)}. Cast it first.`, operand);
}

/** A parameter with its conversion, and if it is optional the value that stands in for it. */
export type TextParameter = readonly [name: string, convert: Conversion, fallback?: string | number];

export const TEXT: TextParameter = ['column', asText];

/**
 * The parts of an entry that follow from its name in SQL, its parameters and its result. The first parameter is a column.
 * As in Spark, a call is written with the values that stand in for the arguments that it leaves out.
 */
export function signature(
  name: string,
  parameters: readonly TextParameter[],
  type: DataType = STRING,
): Omit<ScalarFunction, 'doc' | 'compute'> {
  return {
    kind: 'scalar',
    api: 'function',
    sql: [name],
    spark: name,
    parameters: parameters.map(
      ([key, , fallback], i): Parameter => ({
        name: key,
        kind: i === 0 ? 'column' : 'operand',
        ...(fallback !== undefined && { optional: true }),
      }),
    ),
    notation: (args) => `${name}(${parameters.map(([, , fallback], i) => args[i] ?? fallback).join(', ')})`,
    resolve: (operands, text) => ({
      type,
      args: parameters.map(([, convert, fallback = null], i) =>
        i < operands.length
          ? convert(operands[i], text)
          : literalAs(fallback, typeof fallback === 'string' ? STRING : INT32),
      ),
    }),
  };
}

export function operandsOf({ argumentCount, operand }: Computation): Column[] {
  return Array.from({ length: argumentCount }, (_, index) => operand(index));
}
