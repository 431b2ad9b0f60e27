// The calendar's kernels, for columns of dates and of timestamps in any unit. A zone makes no difference: all is in UTC.
import { intersectValidity } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate } from '../../columns/memory/scratch.js';
import { textReader } from '../../columns/values/print.js';
import type { Refusal } from '../../columns/values/row-by-row.js';
import { RowcallError } from '../../core/errors.js';
import { SECONDS_PER_DAY } from '../../core/time.js';
import { typeName } from '../../core/type-traits.js';
import { DATE, type DataType, INT32, INT64, UNITS_PER_SECOND, widthOf } from '../../core/types.js';
import { convertNumbers, rowMask, throwIfRefused, toInt64 } from './numbers.js';

const kernels = loadKernels('calendar');

/** About eleven years. */
const CACHED_DAYS = 4096;

/** Sunday is the first `dayOfWeek`, and Monday the first `isoDayOfWeek`. Weeks are those of ISO 8601. */
const PARTS = [
  ...(['year', 'quarter', 'month', 'week', 'day', 'hour', 'minute', 'second'] as const),
  ...(['dayOfWeek', 'isoDayOfWeek', 'dayOfYear', 'yearOfWeek', 'nanosecond'] as const),
];
export type Part = (typeof PARTS)[number];

/** How many of the units of a date, a timestamp or a duration make a day. */
export function unitsPerDay(type: DataType): bigint {
  return BigInt('unit' in type ? SECONDS_PER_DAY * UNITS_PER_SECOND[type.unit] : 1);
}

/** The error for a row whose result, of `type`, is out of range. `text` is the call. */
export function outOfRange(text: string, type: DataType, ...inputs: Column[]): Refusal {
  return (row) => {
    const values = inputs.map((input) => textReader(input)(input.length > 1 ? row : 0)).join(' and ');
    return new RowcallError(
      'OVERFLOW',
      `${text} overflows ${typeName(type)} at ${values}. Filter such rows out first.`,
    );
  };
}

/** Int64 counts as a column of `type`, which may be narrower. */
export function countsAs(counts: Column, type: DataType, refuse: Refusal): Column {
  return { ...(widthOf(type) === 8 ? counts : convertNumbers(toInt64(counts), INT32, refuse)), type };
}

export function divideCounts(column: Column, by: bigint, rounding: 'down' | 'towardZero'): Column {
  if (by === 1n) return toInt64(column);
  const out = allocateColumn(INT64, column.length, column.validity);
  kernels.divide(toInt64(column).values, by, rounding === 'down', column.length, out.values);
  return out;
}

export function multiplyCounts(column: Column, by: bigint, refuse: Refusal): Column {
  if (by === 1n) return toInt64(column);
  const { length, validity } = column;
  const out = allocateColumn(INT64, length, validity);
  throwIfRefused(kernels.multiply(toInt64(column).values, by, validity, length, out.values), refuse);
  return out;
}

/** The same times in the unit of `type`, rounded down. */
export function inUnitOf(column: Column, type: DataType, text: string): Column {
  const [from, to] = [unitsPerDay(column.type), unitsPerDay(type)];
  if (from === to) return { ...column, type };
  const refuse = outOfRange(text, type, column);
  const counts = from > to ? divideCounts(column, from / to, 'down') : multiplyCounts(column, to / from, refuse);
  return countsAs(counts, type, refuse);
}

/** One part of each time, as an int64. */
export function partOf(column: Column, part: Part): Column {
  const { type, length, validity } = column;
  const out = allocateColumn(INT64, length, validity);
  kernels.findParts(PARTS.indexOf(part), toInt64(column).values, unitsPerDay(type), length, out.values);
  return out;
}

/** The first day of each time's year, quarter, month or week, as an int64. */
export function firstDays(column: Column, part: Part): Column {
  const { type, length, validity } = column;
  const out = allocateColumn(INT64, length, validity);
  const [{ values }, cache] = [toInt64(column), allocate(16 * CACHED_DAYS)];
  kernels.findFirstDays(PARTS.indexOf(part), values, unitsPerDay(type), length, cache, CACHED_DAYS, out.values);
  return out;
}

export function lastDays(column: Column, text: string): Column {
  const { type, length, validity } = column;
  const out = allocateColumn(INT64, length, validity);
  kernels.findLastDays(toInt64(column).values, unitsPerDay(type), length, out.values);
  return countsAs(out, DATE, outOfRange(text, DATE, column));
}

/** Adds or subtracts int32 months. Either column may be one value that stands for all `length` rows. */
export function shiftMonths(times: Column, months: Column, sign: 1 | -1, length: number, text: string): Column {
  const { type } = times;
  const validity = intersectValidity(times.validity, months.validity);
  const out = allocateColumn(INT64, length, validity);
  const refuse = outOfRange(text, type, times, { ...months, type: INT32 });
  const row = kernels.addMonths(
    toInt64(times).values,
    rowMask(times, length),
    unitsPerDay(type),
    months.values,
    rowMask(months, length),
    sign,
    validity,
    length,
    out.values,
  );
  throwIfRefused(row, refuse);
  return countsAs(out, type, refuse);
}

/** The whole months between timestamps of one unit, as an int64. */
export function monthsBetween(starts: Column, ends: Column): Column {
  const out = allocateColumn(INT64, starts.length, intersectValidity(starts.validity, ends.validity));
  kernels.countMonths(starts.values, ends.values, unitsPerDay(starts.type), starts.length, out.values);
  return out;
}

export function makeDates(years: Column, months: Column, days: Column, text: string): Column {
  const { length } = years;
  const validity = intersectValidity(intersectValidity(years.validity, months.validity), days.validity);
  const refuse: Refusal = (row) => {
    const [year, month, day] = [years, months, days].map((column) => textReader(column)(row));
    const message = `In ${text}, there is no date with year ${year}, month ${month} and day ${day}. Filter such rows out first.`;
    return new RowcallError('INVALID_ARGUMENT', message);
  };
  const out = allocateColumn(INT64, length, validity);
  throwIfRefused(kernels.makeDates(years.values, months.values, days.values, validity, length, out.values), refuse);
  return countsAs(out, DATE, refuse);
}
