// Gives a date or a time from Spark's old calendar (see calendar.ts) the number that has the same name in ours.

import { type Column, isValid, makeColumn } from '../../columns/column.js';
import { allocate, asInt32, copyBytes } from '../../columns/memory/scratch.js';
import { RowcallError } from '../../core/errors.js';
import { type TimeUnit, UNITS_PER_SECOND } from '../../core/types.js';
import { findZone, offsetAtClock } from '../../core/zones.js';

const DAY_SECONDS = 86_400;
/** 15 October 1582, in days since 1970. */
const FIRST_GREGORIAN_DAY = -141_427;
/** 1 March of the year 0 in the Julian calendar. Years counted from March end with their leap day. */
const JULIAN_EPOCH = -719_470;
const DAYS_IN_FOUR_YEARS = 1461;
const SECONDS_AT_1900 = -2_208_988_800;
/** A January and a July, of which one has a zone's standard time. */
const RECENT_SECONDS = [Date.UTC(2026, 0) / 1000, Date.UTC(2026, 6) / 1000];

function rebaseDay(day: number): number {
  if (day >= FIRST_GREGORIAN_DAY) return day;
  const year = Math.floor((4 * (day - JULIAN_EPOCH) + 3) / DAYS_IN_FOUR_YEARS);
  return day + 2 - Math.floor(year / 100) + Math.floor(year / 400);
}

export function rebaseDates({ type, length, validity, values }: Column): Column {
  const [from, days] = [asInt32(values), asInt32(allocate(values.length))];
  for (let row = 0; row < length; row++) days[row] = rebaseDay(from[row]);
  return makeColumn(type, length, { validity, values: days });
}

export function rebaseInstants(column: Column, unit: TimeUnit, zoneName: string, file: string): Column {
  const { type, length, validity } = column;
  const values = allocate(column.values.length);
  copyBytes(column.values, values, 0);
  const [words, instants] = [asInt32(values), new BigInt64Array(values.buffer, values.byteOffset, length)];
  const perSecond = BigInt(UNITS_PER_SECOND[unit]);
  let rebase: ((seconds: number) => number) | undefined;
  for (let row = 0; row < length; row++) {
    if (words[2 * row + 1] >= 0 || !isValid(column, row)) continue;
    const seconds = Number((instants[row] - perSecond + 1n) / perSecond);
    if (seconds >= SECONDS_AT_1900) continue;
    rebase ??= secondsRebaser(zoneName, file);
    instants[row] += BigInt(rebase(seconds) - seconds) * perSecond;
  }
  return makeColumn(type, length, { validity, values });
}

function secondsRebaser(zoneName: string, file: string): (seconds: number) => number {
  const zone = findZone(zoneName);
  if (zone === undefined) {
    const message = `${file} has a time before 1900 in Spark's old calendar, and in the unknown zone ${JSON.stringify(zoneName)}. Write it again with Spark's rebase modes set to CORRECTED.`;
    throw new RowcallError('UNSUPPORTED', message, { file });
  }
  const standard = Math.min(...RECENT_SECONDS.map(zone));
  return (seconds) => {
    const day = Math.floor((seconds + standard) / DAY_SECONDS);
    const clock = seconds + standard + (rebaseDay(day) - day) * DAY_SECONDS;
    return clock - offsetAtClock(zone, clock);
  };
}
