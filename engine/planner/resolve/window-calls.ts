import { asDecimal } from '../../../workers/core/common-type.js';
import {
  type DataType,
  DECIMALS_OF_UNIT,
  FLOAT64,
  INT64,
  isFloat,
  isInteger,
  MAX_DECIMAL_DIGITS,
  typeName,
} from '../../../workers/core/types.js';
import { RowcallError } from '../../../workers/core/errors.js';
import type { Expression } from '../../../workers/core/expression.js';
import { type Frame, measuresKey, WHOLE_GROUP, type WindowCall } from '../../../workers/core/window-call.js';
import { summarise } from '../../plan/notation.js';
import type { ExpressionOfKind, WindowNode } from '../../plan/expression-nodes.js';
import { cast, type Resolver } from './expressions.js';
import { requireKnownOrder } from './known-order.js';
import { type Operand, requireNumber, requireOrdered, widen } from './scalar-types.js';

/** A call whose arguments are still expressions. */
export interface TypedCall extends Omit<WindowCall, 'args'> {
  readonly args: readonly Expression[];
  readonly nullable: boolean;
}

/** What Spark adds to the precision of a decimal's sum, and to the precision and scale of its average. */
const SUM_DIGITS = 10;
const AVERAGE_DIGITS = 4;

export function typeWindowCall(node: ExpressionOfKind<'function'>, frame: Frame, resolver: Resolver): TypedCall {
  const { name, n = 0, ignoreNulls = false } = node;
  const text = summarise({ ...node, over: undefined });
  const operands = node.args.map((arg) => resolver.operand(arg));
  const [value] = operands;
  const call = (
    type: DataType,
    nullable: boolean,
    args = operands.map((operand) => operand.expression),
  ): TypedCall => ({ name, args, n, ignoreNulls, frame, type, nullable, text });
  if ((name === 'ntile' || name === 'nthValue') && n < 1) {
    throw new RowcallError('INVALID_WINDOW', `${text} needs a count of 1 or more.`);
  }

  switch (name) {
    case 'rowNumber':
    case 'rank':
    case 'denseRank':
    case 'ntile':
    case 'count':
      return call(INT64, false);
    case 'percentRank':
    case 'cumeDist':
      return call(FLOAT64, false);
    case 'lag':
    case 'lead': {
      // As in Spark, the default takes the value's type.
      const { type } = (value.expression.type.kind === 'null' ? (operands.at(-1) as Operand) : value).expression;
      return call(
        type,
        true,
        operands.map((operand) => cast(operand, type)),
      );
    }
    case 'min':
    case 'max':
      return call(requireKnownOrder(requireOrdered(value, text)).type, true);
    case 'first':
    case 'last':
    case 'nthValue':
      return call(value.expression.type, true);
    case 'sum':
    case 'avg': {
      requireNumber(value, text);
      const { type } = value.expression;
      if (type.kind !== 'decimal' && type.kind !== 'uint64') {
        const addend = isInteger(type) ? INT64 : FLOAT64;
        return call(name === 'sum' ? addend : FLOAT64, true, [
          isInteger(type) ? value.expression : widen(value, addend),
        ]);
      }
      const decimal = asDecimal(type);
      if (decimal.precision > MAX_DECIMAL_DIGITS) {
        throw new RowcallError(
          'UNSUPPORTED',
          `${text} cannot add ${typeName(type)}. Cast it to at most 38 digits, or to float64.`,
        );
      }
      const [moreDigits, moreScale] = name === 'sum' ? [SUM_DIGITS, 0] : [AVERAGE_DIGITS, AVERAGE_DIGITS];
      const precision = Math.min(MAX_DECIMAL_DIGITS, decimal.precision + moreDigits);
      return call({ kind: 'decimal', precision, scale: Math.min(precision, decimal.scale + moreScale) }, true, [
        widen(value, decimal),
      ]);
    }
  }
}

/** The window's frame, with its distances in the physical units of the order key. */
export function resolveFrame({ frame, orderBy }: WindowNode, keys: readonly Operand[]): Frame {
  if (frame === undefined)
    return orderBy.length > 0 ? { unit: 'range', start: Number.NEGATIVE_INFINITY, end: 0 } : WHOLE_GROUP;
  const { unit, start, end } = frame;
  const invalid = (problem: string): RowcallError =>
    new RowcallError('INVALID_WINDOW', `The frame ${unit}Between(${start}, ${end}) ${problem}`);
  if (!(start <= end) || start === Number.POSITIVE_INFINITY || end === Number.NEGATIVE_INFINITY) {
    throw invalid('holds no rows. Its start must not come after its end.');
  }
  if (unit === 'range' && !measuresKey(frame)) return frame;
  if (unit === 'range' && keys.length !== 1)
    throw invalid(`needs exactly one orderBy key, and has ${keys.length}. Use rowsBetween().`);

  const type = unit === 'range' ? keys[0].expression.type : INT64;
  if (isFloat(type)) return frame;
  const decimals = decimalsOf(type);
  if (decimals === undefined)
    throw invalid(`needs a number, a date or a timestamp to order by, but "${keys[0].text}" is ${typeName(type)}.`);
  const inUnits = (bound: number): number => {
    if (!Number.isFinite(bound)) return bound;
    // Through text, because 0.07 * 100 is not 7.
    const [digits, exponent] = bound.toExponential().split('e');
    const units = Number(`${digits}e${Number(exponent) + decimals}`);
    if (!Number.isInteger(units) || Math.abs(units) >= 2 ** 63)
      throw invalid(`needs whole numbers of ${unit === 'rows' ? 'rows' : `${typeName(type)} steps`}.`);
    return units;
  };
  return { unit, start: inUnits(start), end: inUnits(end) };
}

function decimalsOf(type: DataType): number | undefined {
  if (type.kind === 'decimal') return type.precision <= MAX_DECIMAL_DIGITS ? type.scale : undefined;
  if ('unit' in type) return DECIMALS_OF_UNIT[type.unit];
  return isInteger(type) || type.kind === 'date' ? 0 : undefined;
}
