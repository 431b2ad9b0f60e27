// How the functions of dates check their arguments, and hand them to Spark.
import type { Column } from '../../columns/column.js';
import { onlyRows } from '../../columns/gather.js';
import { RowcallError } from '../../core/errors.js';
import type { Expression } from '../../core/expression.js';
import { isInteger } from '../../core/type-traits.js';
import { DATE, type DataType, STRING, TIMESTAMP } from '../../core/types.js';
import type { Computation, Parameter, ScalarFunction } from './entry.js';
import { requireType } from './requirements.js';
import { cast, is, isTextLiteral, mismatch, type TypedOperand, widen } from './typing.js';

export const FORMAT: Parameter = { name: 'format', kind: 'operand' };

export function isTime(type: DataType): boolean {
  return type.kind === 'date' || type.kind === 'timestamp';
}

/** Text, or a null, as `type`. A literal that is no such value fails at once. */
function fromText(operand: TypedOperand, type: DataType): Expression | undefined {
  const { expression } = operand;
  if (expression.type.kind === 'null' || isTextLiteral(expression)) return widen(operand, type);
  return expression.type.kind === 'string' ? cast(operand, type) : undefined;
}

/** A date or a timestamp keeps its type, since the kernels take them all. Text is cast to `textAs`. */
export function requireTime(operand: TypedOperand, textAs: DataType, context: string): Expression {
  const time = isTime(operand.expression.type) ? operand.expression : fromText(operand, textAs);
  if (time !== undefined) return time;
  throw mismatch(`${context} needs a date or a timestamp, but ${is(operand)}. Cast it first.`, operand);
}

export function requireDate(operand: TypedOperand, context: string): Expression {
  return requireTime(operand, DATE, context);
}

export function requireTimestamp(operand: TypedOperand, context: string): Expression {
  return requireTime(operand, TIMESTAMP, context);
}

/** An integer of any width, or text, as `type`. */
export function requireCount(operand: TypedOperand, type: DataType, context: string): Expression {
  const count = isInteger(operand.expression.type) ? cast(operand, type) : fromText(operand, type);
  if (count !== undefined) return count;
  throw mismatch(`${context} needs a whole number, but ${is(operand)}. Cast it first.`, operand);
}

/** The text of an argument that must be a literal. `what` names the argument. */
export function literalText(operand: TypedOperand, what: string, context: string): string | null {
  const expression = requireType(operand, STRING, context);
  if (expression.kind === 'literal') return expression.value as string | null;
  throw new RowcallError('INVALID_ARGUMENT', `The ${what} of ${context} must be a literal, not "${operand.text}".`);
}

/** Gives the key of `choices` whose words, with spaces between them, include `word` in any case. */
export function choiceOf<Key extends string>(choices: Readonly<Record<Key, string>>, word: unknown): Key | undefined {
  const wanted = String(word).toUpperCase();
  return (Object.keys(choices) as Key[]).find((key) => choices[key].split(' ').includes(wanted));
}

export function requireChoice<Key extends string>(
  operand: TypedOperand,
  choices: Readonly<Record<Key, string>>,
  context: string,
): Key {
  const key = choiceOf(choices, literalText(operand, 'unit', context));
  if (key !== undefined) return key;
  const units = Object.values<string>(choices).map((words) => words.split(' ')[0]);
  throw new RowcallError('INVALID_ARGUMENT', `${context} has no unit "${operand.text}". Units: ${units.join(', ')}.`);
}

/** A call of Spark's function `name`, with every timestamp as the one kind that its functions take. */
export function onTimestamps(name: string): Exclude<ScalarFunction['spark'], string> {
  return (args, spark, types) =>
    spark.fnOf(
      name,
      args.map((arg, i) => (types[i].kind === 'timestamp' ? spark.cast(arg, types[i], TIMESTAMP, name) : arg)),
    );
}

/** An argument with nulls in the rows that are not active, so that no work on it can fail there. */
export function activeColumn({ column, active }: Computation, index: number): Column {
  return onlyRows(column(index), active);
}
