import { RowcallError } from '../../../workers/core/errors.js';
import type { Expression } from '../../../workers/core/expression.js';
import { isFloat, isInteger, typeName } from '../../../workers/core/type-traits.js';
import { type DataType, DECIMALS_OF_UNIT, INT64, MAX_DECIMAL_DIGITS } from '../../../workers/core/types.js';
import { type Frame, measuresKey, WHOLE_GROUP, type WindowCall } from '../../../workers/core/window-call.js';
import { collationKeyOf, refuseCollated } from '../../../workers/functions/definition/collated.js';
import { requireOrdered } from '../../../workers/functions/definition/requirements.js';
import type { TypedOperand } from '../../../workers/functions/definition/typing.js';
import type { WindowFunction } from '../../../workers/functions/definition/window-entry.js';
import { definitionOf } from '../../../workers/functions/registry.js';
import type { CallNode, WindowNode } from '../../plan/expression-nodes.js';
import { summarise } from '../../plan/notation.js';
import type { Resolver } from './expressions.js';
import { resolveIntervalFrame } from './interval-frames.js';

/** A call whose arguments are still expressions. */
export interface TypedCall extends Omit<WindowCall, 'args'> {
  readonly args: readonly Expression[];
  readonly nullable: boolean;
}

/** Whether an aggregate sees each distinct value once. */
export function isDistinct({ name, distinct }: CallNode): boolean {
  return distinct ?? 'distinct' in definitionOf(name);
}

export function typeWindowCall(node: CallNode, frame: Frame, resolver: Resolver): TypedCall {
  const { name, n = 0, ignoreNulls = false } = node;
  const entry = definitionOf<WindowFunction>(name);
  const text = summarise({ ...node, over: undefined });
  const given = node.args.map((arg) => resolver.operand(arg));
  const operands = name.startsWith('count') ? given.map((operand) => collationKeyOf(operand)) : given;
  refuseCollated(operands, text);
  if (isDistinct(node)) for (const operand of operands) requireOrdered(operand, text);
  for (const parameter of entry.parameters) {
    if (parameter.kind === 'n' && n < (parameter.least ?? n))
      throw new RowcallError('INVALID_WINDOW', `${text} needs a count of ${parameter.least} or more.`);
  }
  const typed =
    entry.kind === 'ranking'
      ? { type: entry.type, args: [], nullable: false }
      : entry.resolve(operands, text, { n, ignoreNulls });
  return { name, n, ignoreNulls, frame, text, nullable: true, ...typed };
}

/** The window's frame, with its distances in the physical units of the order key. */
export function resolveFrame({ frame, orderBy }: WindowNode, keys: readonly TypedOperand[]): Frame {
  if (frame === undefined) return orderBy.length > 0 ? { unit: 'range', start: -Infinity, end: 0 } : WHOLE_GROUP;
  const { unit, start, end } = frame;
  if (typeof start === 'string' || typeof end === 'string') return resolveIntervalFrame(frame, keys);
  const invalid = (problem: string): RowcallError =>
    new RowcallError('INVALID_WINDOW', `The frame ${unit}Between(${start}, ${end}) ${problem}`);
  if (!(start <= end) || start === Infinity || end === -Infinity) {
    throw invalid('holds no rows. Its start must not come after its end.');
  }
  if (unit === 'range' && !measuresKey({ unit, start, end })) return { unit, start, end };
  if (unit === 'range' && keys.length !== 1)
    throw invalid(`needs exactly one orderBy key, and has ${keys.length}. Use rowsBetween().`);

  const type = unit === 'range' ? keys[0].expression.type : INT64;
  if (isFloat(type)) return { unit, start, end };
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
