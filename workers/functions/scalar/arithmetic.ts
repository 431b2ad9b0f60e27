import { columnOfScalars } from '../../columns/values/scalars.js';
import { asDecimal, commonType } from '../../core/common-type.js';
import type { Expression } from '../../core/expression.js';
import { isInteger, isNumeric, isUnsigned } from '../../core/type-traits.js';
import { type DataType, FLOAT64, INT32, MAX_DECIMAL_DIGITS } from '../../core/types.js';
import { arithmetic, SYMBOLS } from '../compute/arithmetic.js';
import { castColumn } from '../compute/cast.js';
import type { Operator } from '../compute/numbers.js';
import { timeArithmetic } from '../compute/time-arithmetic.js';
import { COLUMN, OPERATOR, OTHER, type ScalarFunction, shorthand } from '../definition/entry.js';
import { requireNumber } from '../definition/requirements.js';
import {
  isInterval,
  isTimeOrInterval,
  resolveTimeOperator,
  timeOperatorTerm,
  writeShift,
} from '../definition/time-operators.js';
import { isTextLiteral, type Resolution, type TypedOperand, unify, widen, widenAll } from '../definition/typing.js';

function operator(name: Operator, doc: string): ScalarFunction {
  return {
    ...OPERATOR,
    doc,
    parameters: [COLUMN, OTHER],
    notation: ([left, right]) => writeShift(name, left, right) ?? `(${left} ${SYMBOLS[name]} ${right})`,
    resolve: (operands, text) => resolveOperator(name, operands, text),
    compute: (call) =>
      isTimeOrInterval(call.type)
        ? timeArithmetic(name, call.operand(0), call.operand(1), call)
        : arithmetic(name, call.operand(0), call.operand(1), call),
    spark: (args, spark, types) =>
      types.some(isTimeOrInterval) ? timeOperatorTerm(name, args, spark, types) : spark.fnOf(SYMBOLS[name], args),
  };
}

export const plus = operator(
  'plus',
  'The sum, also of a date and days, or of a time and an interval. Overflow is an error.',
);
export const minus = operator(
  'minus',
  'The difference, which for two dates or timestamps is a duration. Overflow is an error.',
);
export const times = operator('times', 'The product. Overflow is an error.');
export const div = operator('div', 'The quotient. Integers divide to a float64. Division by zero is an error.');
export const mod = operator('mod', 'The remainder, which has the sign of the dividend.');

export const negate: ScalarFunction = {
  kind: 'scalar',
  doc: 'The number with the other sign.',
  api: 'none',
  sql: [],
  parameters: [COLUMN],
  notation: ([value]) => `(- ${value})`,
  resolve([value], text) {
    if (isInterval(value.expression.type)) return { type: value.expression.type, args: [value.expression] };
    requireNumber(value, text);
    const type = value.expression.type.kind === 'null' ? FLOAT64 : computedType(value.expression.type);
    return { type, args: [widen(value, type)] };
  },
  compute(call) {
    if (isInterval(call.type)) return timeArithmetic('times', call.operand(0), columnOfScalars(INT32, [-1]), call);
    // Not a subtraction from 0, which would lose the sign of -0.0.
    const type = call.type.kind === 'decimal' ? asDecimal(INT32) : call.type;
    return arithmetic('times', call.operand(0), castColumn(columnOfScalars(INT32, [-1]), type, call.text), call);
  },
  spark: 'negative',
};

export const remainder = shorthand('mod', ['a', 'b'], '`a % b`.', (args, { call }) => call('mod', ...args));
export const negative = shorthand('negative', ['a'], '`-a`.', ([a], { call }) => call('negate', a));

/** When a decimal result needs more than 38 digits, Spark gives up decimals, but keeps at least this many. */
const MIN_ADJUSTED_SCALE = 6;

function resolveOperator(name: Operator, operands: readonly TypedOperand[], text: string): Resolution {
  if (operands.some(({ expression }) => isTimeOrInterval(expression.type)))
    return resolveTimeOperator(name, operands, text);
  const hasNumber = operands.some(({ expression }) => isNumeric(expression.type));
  for (const operand of operands) if (!(hasNumber && isTextLiteral(operand.expression))) requireNumber(operand, text);
  const common = unify(operands, text);
  if (common.kind !== 'decimal' && common.kind !== 'uint64') {
    const type = name === 'div' || common.kind === 'null' ? FLOAT64 : computedType(common);
    return { type, args: widenAll(operands, type) };
  }
  const [left, right] = operands.map((operand) => widen(operand, decimalFor(operand.expression, common)));
  return { type: decimalResult(name, left.type, right.type), args: [left, right] };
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

function decimalResult(operator: Operator, left: DataType, right: DataType): DataType {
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
