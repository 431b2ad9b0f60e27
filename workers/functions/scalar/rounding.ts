import { type Column, nullColumn } from '../../columns/column.js';
import { onlyRows } from '../../columns/gather.js';
import { asDecimal } from '../../core/common-type.js';
import { isFloat } from '../../core/type-traits.js';
import { type DataType, FLOAT64, INT64, MAX_DECIMAL_DIGITS, type TypeOfKind } from '../../core/types.js';
import { overflowIn } from '../compute/arithmetic.js';
import type { Rounding } from '../compute/numbers.js';
import { roundNumbers, wholeFloats } from '../compute/round.js';
import {
  COLUMN,
  type Computation,
  type Parameter,
  type ScalarFunction,
  type Shorthand,
  shorthand,
} from '../definition/entry.js';
import { constantInt32, numberType } from '../definition/number-operands.js';
import { cast, type Resolution, type TypedOperand, widen } from '../definition/typing.js';

const PARAMETERS: readonly Parameter[] = [COLUMN, { name: 'scale', kind: 'operand', optional: true }];

/** What Spark makes of a float before it takes a floor or a ceiling at some scale. */
const DECIMAL_OF_FLOAT = {
  float32: { kind: 'decimal', precision: 14, scale: 7 },
  float64: { kind: 'decimal', precision: 30, scale: 15 },
} as const;

/** It has room for one more whole digit, since 9.9 may become 10. */
function roundedDecimal({ precision, scale }: TypeOfKind<'decimal'>, wanted: number): DataType {
  const kept = Math.max(0, Math.min(scale, wanted));
  const digits = Math.max(precision - scale + 1 + kept, 1 - wanted);
  return { kind: 'decimal', precision: Math.min(digits, Math.max(precision, MAX_DECIMAL_DIGITS)), scale: kept };
}

/** Rounds the first operand as a value of `type`. */
function resolveAs(type: DataType, [value, given]: readonly TypedOperand[], text: string): Resolution {
  const scale = given ? [constantInt32(given, `The scale of ${text}`)] : [];
  const isFromFloat = isFloat(value.expression.type) && !isFloat(type);
  return {
    type: type.kind === 'decimal' ? roundedDecimal(type, Number(scale[0]?.value ?? 0)) : type,
    args: [isFromFloat ? cast(value, type) : widen(value, type), ...scale],
  };
}

function rounded(call: Computation, rounding: Rounding): Column {
  const value = onlyRows(call.column(0), call.active);
  const scale = call.argumentCount > 1 ? call.literal(1) : 0;
  if (scale === null) return nullColumn(call.type, call.length);
  return roundNumbers(value, scale as number, rounding, call.type, overflowIn(call, value));
}

function toNearest(name: string, rounding: Rounding, doc: string): ScalarFunction {
  return {
    kind: 'scalar',
    doc,
    api: 'function',
    sql: [name],
    parameters: PARAMETERS,
    notation: ([value, scale = '0']) => `${name}(${value}, ${scale})`,
    resolve: (operands, text) => resolveAs(numberType(operands[0], text), operands, text),
    compute: (call) => rounded(call, rounding),
    spark: name,
  };
}

export const round = toNearest(
  'round',
  'halfUp',
  'The number rounded to `scale` decimals, or to none, with halves away from zero. A scale of -2 rounds to hundreds.',
);
export const bround = toNearest('bround', 'halfEven', 'The same as `round`, but halves go to the even neighbour.');

function oneWay(name: string, rounding: Rounding, way: string): ScalarFunction {
  return {
    kind: 'scalar',
    doc: `The number rounded ${way}, as an int64. With a \`scale\`, or of a decimal, it is a decimal.`,
    api: 'function',
    sql: [name],
    parameters: PARAMETERS,
    notation: (args) => `${args.length > 1 ? name : name.toUpperCase()}(${args.join(', ')})`,
    resolve(operands, text) {
      const type = numberType(operands[0], text);
      if (operands.length > 1)
        return resolveAs(isFloat(type) ? DECIMAL_OF_FLOAT[type.kind] : asDecimal(type), operands, text);
      if (type.kind !== 'decimal') return { type: INT64, args: [widen(operands[0], isFloat(type) ? FLOAT64 : INT64)] };
      return type.scale === 0 ? { type, args: [widen(operands[0], type)] } : resolveAs(type, operands, text);
    },
    compute(call) {
      if (call.type.kind === 'decimal') return rounded(call, rounding);
      const value = call.column(0);
      return isFloat(value.type) ? wholeFloats(value, rounding) : { ...value, type: INT64 };
    },
    spark: name,
  };
}

export const floor = oneWay('floor', 'floor', 'down');
export const ceil = oneWay('ceil', 'ceiling', 'up');

export const ceiling: Shorthand = {
  ...shorthand('ceiling', [], '`ceil`.', (args, { call }) => call('ceil', ...args)),
  parameters: PARAMETERS,
};
