// Intervals as Spark's SQL writes them after the word INTERVAL: `1 day 4 hours`, or `'1 04:30' DAY TO MINUTE`.
import { RowcallError } from './errors.js';
import { type DataType, INT64_MAX, INT64_MIN } from './types.js';

/** A number of months as an int32, which is Arrow's type for it. */
export const YEAR_MONTH: DataType = { kind: 'opaque', name: 'interval(year_month)', bytes: 4 };
export const DAY_TIME: DataType = { kind: 'duration', unit: 'us' };

const FIELDS = ['year', 'month', 'day', 'hour', 'minute', 'second'] as const;
type Field = (typeof FIELDS)[number];

export interface Interval {
  /** Months if its fields are years or months, and microseconds if not. */
  readonly amount: bigint;
  /** The largest and the smallest field that it was written with. */
  readonly from: Field;
  readonly to: Field;
}

/** Each unit's size, in months or in microseconds, and the field that it counts as. */
export const INTERVAL_UNITS: Readonly<Record<string, readonly [size: bigint, field: Field]>> = {
  year: [12n, 'year'],
  month: [1n, 'month'],
  week: [604_800_000_000n, 'day'],
  day: [86_400_000_000n, 'day'],
  hour: [3_600_000_000n, 'hour'],
  minute: [60_000_000n, 'minute'],
  second: [1_000_000n, 'second'],
  millisecond: [1000n, 'second'],
  microsecond: [1n, 'second'],
};

/** What stands before a field that is not the first, in the form with TO. */
const SEPARATORS: Readonly<Record<string, string>> = { month: '-', hour: ' ', minute: ':', second: ':' };

export function isYearMonth(type: DataType): boolean {
  return type.kind === 'opaque' && type.name === 'interval(year_month)';
}

export function countsMonths({ from }: Pick<Interval, 'from'>): boolean {
  return from === 'year' || from === 'month';
}

/** The unit that a word names, in any case and number. */
export function intervalUnit(word: string): string | undefined {
  const unit = word.toLowerCase().replace(/s$/, '');
  return Object.hasOwn(INTERVAL_UNITS, unit) ? unit : undefined;
}

export function parseInterval(written: string): Interval {
  const text = written
    .trim()
    .toLowerCase()
    .replace(/\s+/g, ' ')
    .replace(/^interval /, '');
  const interval = readRange(text) ?? readUnits(text);
  if (interval === undefined) {
    const forms = `Write it as in 30 minutes, 1 day 4 hours or '1-6' YEAR TO MONTH, and keep years and months apart from other units.`;
    throw new RowcallError('INVALID_ARGUMENT', `${JSON.stringify(written)} is not an interval. ${forms}`);
  }
  const { amount } = interval;
  if (countsMonths(interval) ? BigInt.asIntN(32, amount) === amount : amount >= INT64_MIN && amount <= INT64_MAX)
    return interval;
  throw new RowcallError('OVERFLOW', `The interval ${JSON.stringify(written)} is too long.`);
}

/** Counts with their units, each with its own sign. */
function readUnits(text: string): Interval | undefined {
  const parts = [...`${text} `.matchAll(/([+-]?) ?('?) ?([+-]?) ?(?=\.?\d)(\d*(?:\.\d*)?) ?\2 ?([a-z]+) /gy)];
  if (parts.reduce((length, [part]) => length + part.length, 0) <= text.length) return undefined;
  let amount = 0n;
  const places: number[] = [];
  for (const [, outerSign, , innerSign, count, word] of parts) {
    const unit = intervalUnit(word);
    if (unit === undefined) return undefined;
    const [size, field] = INTERVAL_UNITS[unit];
    const hasFraction = count.includes('.');
    if (hasFraction && countsMonths({ from: field })) return undefined;
    amount += signOf(outerSign, innerSign) * scaled(count, size);
    places.push(FIELDS.indexOf(field), FIELDS.indexOf(hasFraction ? 'second' : field));
  }
  const [from, to] = [FIELDS[Math.min(...places)], FIELDS[Math.max(...places)]];
  return countsMonths({ from }) === countsMonths({ from: to }) ? { amount, from, to } : undefined;
}

/** The standard's form, in which one sign covers all the fields. */
function readRange(text: string): Interval | undefined {
  const [, outerSign, innerSign, body, first = '', last = ''] =
    /^([+-]?) ?' ?([+-]?)([^']*?) ?' ?([a-z]+) to ([a-z]+)$/.exec(text) ?? [];
  const fields = fieldsBetween(intervalUnit(first) as Field, intervalUnit(last) as Field);
  const [from, to] = [fields[0], fields[fields.length - 1]];
  if (fields.length < 2 || countsMonths({ from }) !== countsMonths({ from: to })) return undefined;
  const shapes = fields.map((field, i) =>
    i === 0 ? '(\\d+)' : `${SEPARATORS[field]}(\\d\\d?${field === 'second' ? '(?:\\.\\d{1,9})?' : ''})`,
  );
  const counts = new RegExp(`^${shapes.join('')}$`).exec(body)?.slice(1);
  const amounts = counts?.map((count, i) => scaled(count, sizeOf(fields[i])));
  if (amounts === undefined || amounts.some((amount, i) => i > 0 && amount >= sizeOf(fields[i - 1]))) return undefined;
  return { amount: signOf(outerSign, innerSign) * amounts.reduce((a, b) => a + b), from, to };
}

/** As Spark names a column after it. */
export function printInterval({ amount, from, to }: Interval): string {
  let rest = amount < 0n ? -amount : amount;
  let text = amount < 0n ? '-' : '';
  for (const field of fieldsBetween(from, to)) {
    const digits = field === 'day' || countsMonths({ from }) ? 1 : 2;
    text += (field === from ? '' : SEPARATORS[field]) + String(rest / sizeOf(field)).padStart(digits, '0');
    rest %= sizeOf(field);
  }
  const fraction = `.${String(rest).padStart(6, '0')}`.replace(/\.?0*$/, '');
  return `INTERVAL '${text}${fraction}' ${(from === to ? from : `${from} to ${to}`).toUpperCase()}`;
}

function fieldsBetween(from: Field, to: Field): readonly Field[] {
  return FIELDS.includes(from) ? FIELDS.slice(FIELDS.indexOf(from), FIELDS.indexOf(to) + 1) : [];
}

function sizeOf(field: Field): bigint {
  return INTERVAL_UNITS[field][0];
}

function signOf(outer: string, inner: string): bigint {
  return (outer === '-') === (inner === '-') ? 1n : -1n;
}

/** A decimal count times `size`. What is less than a microsecond is dropped. */
function scaled(count: string, size: bigint): bigint {
  const [whole, fraction = ''] = count.split('.');
  return (BigInt(whole + fraction) * size) / 10n ** BigInt(fraction.length);
}
