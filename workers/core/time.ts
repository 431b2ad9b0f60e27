import { type TimeUnit, UNITS_PER_SECOND } from './types.js';
import { zoneOffset } from './zones.js';

// The proleptic Gregorian calendar, in UTC: Rowcall has no session time zone.

export const SECONDS_PER_DAY = 86_400;
export const MS_PER_DAY = 1000 * SECONDS_PER_DAY;
/** The calendar repeats every 400 years, which lets `Date` serve years far outside its own range. */
const DAYS_PER_ERA = 146_097;

export function floorDivide(value: bigint, by: bigint): bigint {
  return value >= 0n ? value / by : (value - by + 1n) / by;
}

/** Rounds down when `to` is coarser. */
export function convertUnits(value: bigint, from: TimeUnit, to: TimeUnit): bigint {
  return floorDivide(value * BigInt(UNITS_PER_SECOND[to]), BigInt(UNITS_PER_SECOND[from]));
}

function pad(value: number | bigint, digits: number): string {
  return String(value).padStart(digits, '0');
}

export function formatDate(days: number): string {
  const era = Math.floor(days / DAYS_PER_ERA);
  const date = new Date((days - era * DAYS_PER_ERA) * MS_PER_DAY);
  const year = date.getUTCFullYear() + 400 * era;
  const sign = year < 0 ? '-' : year > 9999 ? '+' : '';
  return `${sign}${pad(Math.abs(year), 4)}-${pad(date.getUTCMonth() + 1, 2)}-${pad(date.getUTCDate(), 2)}`;
}

/** `HH:MM:SS`, with as many decimals as it needs. */
export function formatTime(value: bigint, unit: TimeUnit): string {
  const perSecond = BigInt(UNITS_PER_SECOND[unit]);
  const seconds = value / perSecond;
  const fraction = pad(value % perSecond, String(perSecond).length - 1).replace(/0+$/, '');
  const clock = `${pad(seconds / 3600n, 2)}:${pad((seconds / 60n) % 60n, 2)}:${pad(seconds % 60n, 2)}`;
  return fraction === '' ? clock : `${clock}.${fraction}`;
}

export function printTimestamp(value: bigint, unit: TimeUnit, separator = ' '): string {
  const perDay = BigInt(UNITS_PER_SECOND[unit] * SECONDS_PER_DAY);
  const days = floorDivide(value, perDay);
  return formatDate(Number(days)) + separator + formatTime(value - days * perDay, unit);
}

const TIMESTAMP_TEXT =
  /^([+-]?\d{4,6})(?:-(\d\d?)(?:-(\d\d?)(?:[T ](\d\d?)(?::(\d\d?)(?::(\d\d?)(?:\.(\d*))?)?( ?[A-Za-z+-][\w/:+-]*)?)?)?)?)?$/;

export interface ParsedTimestamp {
  /** The date as written, before any offset from UTC. */
  readonly days: number;
  readonly nanoseconds: bigint;
}

/** Reads ISO 8601, as Spark's casts do: later parts may be left out, and a space may stand for the `T`. */
export function parseTimestamp(text: string): ParsedTimestamp | undefined {
  const match = TIMESTAMP_TEXT.exec(text.trim());
  if (match === null) return undefined;
  const [, year, month = 1, day = 1, hour = 0, minute = 0, second = 0, fraction = '', zone = ''] = match;
  const date = new Date(0);
  date.setUTCFullYear(+year, +month - 1, +day);
  if (date.getUTCMonth() !== +month - 1 || +hour > 23 || +minute > 59 || +second > 59) return undefined;
  const days = date.getTime() / MS_PER_DAY;
  const clock = days * SECONDS_PER_DAY + 3600 * +hour + 60 * +minute + +second;
  const offset = zoneOffset(zone.trim(), clock);
  if (offset === undefined) return undefined;
  return { days, nanoseconds: BigInt(clock - offset) * 1_000_000_000n + BigInt(fraction.slice(0, 9).padEnd(9, '0')) };
}

/** A timestamp's text without its zone, if it has a valid one. */
export function withoutZone(text: string): string {
  const zone = TIMESTAMP_TEXT.exec(text)?.[8];
  return zone && parseTimestamp(text) ? text.slice(0, -zone.length) : text;
}
