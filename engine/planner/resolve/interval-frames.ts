import { RowcallError } from '../../../workers/core/errors.js';
import { countsMonths, INTERVAL_UNITS, parseInterval } from '../../../workers/core/intervals.js';
import { floorDivide } from '../../../workers/core/time.js';
import type { Frame } from '../../../workers/core/window-call.js';
import { unitsPerDay } from '../../../workers/functions/compute/calendar.js';
import { isTime } from '../../../workers/functions/definition/time-arguments.js';
import { is, mismatch, type TypedOperand } from '../../../workers/functions/definition/typing.js';
import type { FrameNode } from '../../plan/expression-nodes.js';

/** A frame that has an interval for a bound, in months or in the physical units of the order key. */
export function resolveIntervalFrame({ unit, start, end }: FrameNode, keys: readonly TypedOperand[]): Frame {
  const invalid = (problem: string): RowcallError =>
    new RowcallError('INVALID_WINDOW', `The frame ${unit}Between(${start}, ${end}) ${problem}`);
  if (
    unit !== 'range' ||
    [start, end].some((bound) => typeof bound === 'number' && bound !== 0 && Number.isFinite(bound))
  )
    throw invalid('has an interval, which needs a RANGE frame whose other bound is not a number.');
  if (keys.length !== 1) throw invalid(`needs exactly one orderBy key, and has ${keys.length}.`);

  const bounds = [start, end].map((bound) => (typeof bound === 'string' ? parseInterval(bound) : bound));
  const [inMonths, other = inMonths] = bounds.flatMap((bound) =>
    typeof bound === 'number' ? [] : countsMonths(bound),
  );
  if (inMonths !== other) throw invalid('mixes years or months with other units. Use one kind for both bounds.');
  const [least, most] = bounds.map((bound) => (typeof bound === 'number' ? bound : bound.amount));
  if (!(least <= most) || least === Infinity || most === -Infinity)
    throw invalid('holds no rows. Its start must not come after its end.');

  const [key] = keys;
  const { type } = key.expression;
  if (!isTime(type) && (inMonths || type.kind !== 'duration'))
    throw mismatch(`A frame with an interval needs a date or a timestamp to order by, but ${is(key)}.`, key);
  if (inMonths) return { unit, start: Number(least), end: Number(most), inMonths };

  // No key lies between two of its steps, so a bound that does moves inward: 36 hours before a date is one day before.
  const inUnits = (bound: number | bigint, sign: bigint): number => {
    if (typeof bound === 'number') return bound;
    const units = sign * floorDivide(sign * bound * unitsPerDay(type), INTERVAL_UNITS.day[0]);
    if (BigInt.asIntN(64, BigInt(Number(units))) !== units) throw invalid('is too long for its precision.');
    return Number(units);
  };
  return { unit, start: inUnits(least, -1n), end: inUnits(most, 1n) };
}
