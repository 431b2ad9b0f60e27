// What +, - and * mean for dates, timestamps and intervals.
import { type Expression, literalAs } from '../../core/expression.js';
import { DAY_TIME, INTERVAL_UNITS, isYearMonth, YEAR_MONTH } from '../../core/intervals.js';
import { isInteger } from '../../core/type-traits.js';
import { DATE, type DataType, INT32, INT64, TIMESTAMP, type TimeUnit } from '../../core/types.js';
import { SYMBOLS } from '../compute/arithmetic.js';
import type { Operator } from '../compute/numbers.js';
import type { SparkTerms, Term } from './spark.js';
import { isTime } from './time-arguments.js';
import { cast, is, isTextLiteral, mismatch, type Resolution, type TypedOperand, widen } from './typing.js';

export function isInterval(type: DataType): boolean {
  return type.kind === 'duration' || isYearMonth(type);
}

export function isTimeOrInterval(type: DataType): boolean {
  return isTime(type) || isInterval(type);
}

/** The microseconds of a call of `interval`, and whether it was written in days or weeks alone. */
function writtenInterval(expression: Expression): { amount: bigint; inDays: boolean } | undefined {
  if (expression.kind !== 'call' || expression.type.kind !== 'duration') return undefined;
  if (expression.name === 'negate') {
    const inner = writtenInterval(expression.args[0]);
    return inner && { ...inner, amount: -inner.amount };
  }
  if (expression.name !== 'interval') return undefined;
  const [amount, inDays] = expression.args.map((arg) => arg.kind === 'literal' && arg.value);
  return { amount: amount as bigint, inDays: inDays as boolean };
}

/** A call of `interval` as a literal, which is not repeated for each row. Any other operand is left as it is. */
export function withLiteralInterval(operand: TypedOperand): TypedOperand {
  const { expression } = operand;
  const written = expression.kind === 'call' && expression.name === 'interval' && writtenInterval(expression);
  return written ? { ...operand, expression: literalAs(written.amount, DAY_TIME) } : operand;
}

/** Microseconds, as in Spark, unless that would lose digits. */
function unitFor(...types: DataType[]): TimeUnit {
  return types.some((type) => 'unit' in type && type.unit === 'ns') ? 'ns' : 'us';
}

/** The type of the result. A time comes before an interval here, and both come before a number. */
function resultOf(operator: Operator, left: DataType, right: DataType): DataType | undefined {
  const unit = unitFor(left, right);
  const span: DataType = isYearMonth(left) ? YEAR_MONTH : { kind: 'duration', unit };
  if (operator === 'times') return isInterval(left) && isInteger(right) ? span : undefined;
  if (operator !== 'plus' && operator !== 'minus') return undefined;
  if (isInterval(left)) return isInterval(right) && left.kind === right.kind ? span : undefined;
  if (!isTime(left)) return undefined;
  if (isTime(right)) return operator === 'minus' ? span : undefined;
  if (left.kind === 'date' && (isInteger(right) || isYearMonth(right))) return DATE;
  if (!isInterval(right)) return undefined;
  const zone = left.kind === 'timestamp' ? left.zone : 'UTC';
  return { kind: 'timestamp', unit: isYearMonth(right) && 'unit' in left ? left.unit : unit, zone };
}

export function resolveTimeOperator(operator: Operator, operands: readonly TypedOperand[], text: string): Resolution {
  const rank = ({ expression: { type } }: TypedOperand): number => (isTime(type) ? 0 : isInterval(type) ? 1 : 2);
  const commutes = operator === 'plus' || operator === 'times';
  const [first, second] = commutes ? operands.toSorted((a, b) => rank(a) - rank(b)) : operands;
  const left = withTypeBeside(operator, first, second.expression.type);
  let right = withTypeBeside(operator, second, left.expression.type);

  // As in Spark, a date stays a date when an interval of days is added, and becomes a timestamp when one of hours is.
  const written = left.expression.type.kind === 'date' ? writtenInterval(right.expression) : undefined;
  if (written?.inDays)
    right = { ...right, expression: literalAs(Number(written.amount / INTERVAL_UNITS.day[0]), INT32) };

  const type = resultOf(operator, left.expression.type, right.expression.type);
  if (type === undefined) {
    const remedy =
      'Add days to a date, add an interval to either, subtract two, or multiply an interval by a whole number.';
    throw mismatch(`In ${text}, ${is(operands[0])} and ${is(operands[1])}. ${remedy}`, first);
  }
  const countType = type.kind === 'duration' ? INT64 : INT32;
  const argumentOf = (operand: TypedOperand): Expression =>
    isInteger(operand.expression.type) ? cast(operand, countType) : withLiteralInterval(operand).expression;
  return { type, args: [left, right].map(argumentOf) };
}

/** Gives a null, or a string literal that is subtracted from or to a time, the type that it has beside `other`. */
function withTypeBeside(operator: Operator, operand: TypedOperand, other: DataType): TypedOperand {
  const isDifference = operator === 'minus' && isTime(other);
  if (operand.expression.type.kind !== 'null' && !(isDifference && isTextLiteral(operand.expression))) return operand;
  const isCount = operator === 'times' || (operator === 'plus' && other.kind === 'date');
  return { ...operand, expression: widen(operand, isDifference ? other : isCount ? INT32 : DAY_TIME) };
}

/** Spark writes a time plus or minus an interval without brackets, and with the interval last. */
export function writeShift(operator: Operator, left: string, right: string): string | undefined {
  const [isFirst, isLast] = [left, right].map((side) => /^INTERVAL '[^']*'[A-Z ]+$/.test(side));
  if (isFirst === isLast) return undefined;
  if (operator === 'plus') return isLast ? `${left} + ${right}` : `${right} + ${left}`;
  return operator === 'minus' && isLast ? `${left} - ${right}` : undefined;
}

/** Spark holds a duration as its count, so times are combined as counts too. Only months need its calendar. */
export function timeOperatorTerm(
  operator: Operator,
  args: Term[],
  spark: SparkTerms,
  types: readonly DataType[],
): Term {
  const symbol = SYMBOLS[operator];
  const [left, right] = types;
  const type = resultOf(operator, left, right) as DataType;
  const convert = (term: Term, from: DataType, to: DataType): Term => spark.cast(term, from, to, 'a time');
  if (!('unit' in type)) return spark.fnOf(symbol, args);
  if (isYearMonth(right)) {
    // The calendar moves the whole microseconds, and the rest is added back.
    const moved = convert(spark.fn(symbol, convert(args[0], left, TIMESTAMP), args[1]), TIMESTAMP, type);
    return type.unit === 'ns' ? spark.fn('+', moved, spark.fn('pmod', args[0], spark.long(1000))) : moved;
  }
  const count: DataType = { kind: 'duration', unit: type.unit };
  const counts = args.map((arg, i) => {
    if (isInteger(types[i])) return arg;
    return types[i].kind === 'date'
      ? convert(convert(arg, DATE, TIMESTAMP), TIMESTAMP, count)
      : convert(arg, types[i], count);
  });
  return convert(spark.fnOf(symbol, counts), count, type);
}
