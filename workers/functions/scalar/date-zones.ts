import { intersectValidity } from '../../columns/bitmap.js';
import { allocateColumn, type Column, isValid } from '../../columns/column.js';
import { asInt32 } from '../../columns/memory/scratch.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { RowcallError } from '../../core/errors.js';
import { INT32, STRING, TIMESTAMP } from '../../core/types.js';
import { findZone, offsetAtClock, type Zone } from '../../core/zones.js';
import { divideCounts, inUnitOf, multiplyCounts, outOfRange } from '../compute/calendar.js';
import { toFloat } from '../compute/numbers.js';
import { timeArithmetic } from '../compute/time-arithmetic.js';
import { COLUMN, type Computation, type ScalarFunction } from '../definition/entry.js';
import { requireType } from '../definition/requirements.js';
import { activeColumn, onTimestamps, requireTimestamp } from '../definition/time-arguments.js';
import { isTextLiteral } from '../definition/typing.js';

type OffsetOf = (zone: Zone, seconds: number) => number;

function requireZone(name: string, context: string): Zone {
  const zone = findZone(name);
  if (zone !== undefined) return zone;
  const message = `${context} knows no time zone ${JSON.stringify(name.slice(0, 80))}. Name a region such as Europe/Paris, or an offset such as +01:00.`;
  throw new RowcallError('INVALID_ARGUMENT', message);
}

/** Each row's offset, in seconds. */
function offsetsOf(times: Column, offsetOf: OffsetOf, call: Computation): Column {
  const names = call.operand(1);
  const out = allocateColumn(INT32, call.length, intersectValidity(times.validity, names.validity));
  const [offsets, readName] = [asInt32(out.values), scalarReader(names)];
  const readSeconds = scalarReader(toFloat(divideCounts(times, 1_000_000n, 'down')));
  let name: string | undefined;
  let zone: Zone | undefined;
  for (let row = 0; row < call.length; row++) {
    if (!isValid(out, row)) continue;
    const next = names.length > 1 ? (readName(row) as string) : (name ?? (readName(0) as string));
    if (next !== name) [name, zone] = [next, requireZone(next, call.text)];
    offsets[row] = offsetOf(zone as Zone, readSeconds(row) as number);
  }
  return out;
}

function zoneShift(name: string, doc: string, offsetOf: OffsetOf): ScalarFunction {
  return {
    kind: 'scalar',
    doc,
    api: 'function',
    sql: [name],
    parameters: [COLUMN, { name: 'zone', kind: 'operand' }],
    resolve([time, zone], text) {
      if (isTextLiteral(zone.expression)) requireZone(zone.expression.value, text);
      return { type: TIMESTAMP, args: [requireTimestamp(time, text), requireType(zone, STRING, text)] };
    },
    compute(call) {
      const times = inUnitOf(activeColumn(call, 0), TIMESTAMP, call.text);
      const offsets = multiplyCounts(
        offsetsOf(times, offsetOf, call),
        1_000_000n,
        outOfRange(call.text, TIMESTAMP, times),
      );
      return timeArithmetic('plus', times, offsets, call);
    },
    spark: onTimestamps(name),
  };
}

export const fromUtcTimestamp = zoneShift(
  'from_utc_timestamp',
  'What the clocks of a [zone](dates.md#zones) read at a timestamp.',
  (zone, instant) => zone(instant),
);
export const toUtcTimestamp = zoneShift(
  'to_utc_timestamp',
  'The timestamp at which the clocks of a [zone](dates.md#zones) have this reading.',
  (zone, clock) => -offsetAtClock(zone, clock),
);
