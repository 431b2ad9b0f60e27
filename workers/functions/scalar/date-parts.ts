// The parts of dates and timestamps, and the periods that they lie in.
import type { Column } from '../../columns/column.js';
import { INTERVAL_UNITS } from '../../core/intervals.js';
import { DATE, type DataType, INT32, TIMESTAMP } from '../../core/types.js';
import {
  countsAs,
  divideCounts,
  firstDays,
  inUnitOf,
  lastDays,
  makeDates,
  multiplyCounts,
  outOfRange,
  type Part,
  partOf,
  unitsPerDay,
} from '../compute/calendar.js';
import { castColumn } from '../compute/cast.js';
import { timeArithmetic } from '../compute/time-arithmetic.js';
import { COLUMN, type Computation, type ScalarFunction } from '../definition/entry.js';
import {
  activeColumn,
  choiceOf,
  FORMAT,
  onTimestamps,
  requireChoice,
  requireCount,
  requireDate,
  requireTime,
  requireTimestamp,
} from '../definition/time-arguments.js';

const CLOCK_PARTS = ['hour', 'minute', 'second'];

function partIn(times: Column, part: Part, text: string): Column {
  return countsAs(partOf(times, part), INT32, outOfRange(text, INT32, times));
}

function partFunction(name: string, part: Part, doc: string): ScalarFunction {
  return {
    kind: 'scalar',
    doc,
    api: 'function',
    sql: [name],
    parameters: [COLUMN],
    resolve: ([time], text) => ({
      type: INT32,
      args: [requireTime(time, CLOCK_PARTS.includes(part) ? TIMESTAMP : DATE, text)],
    }),
    compute: (call) => partIn(activeColumn(call, 0), part, call.text),
    spark: onTimestamps(name),
  };
}

export const year = partFunction(
  'year',
  'year',
  'The year of a date or a timestamp. Like every part, it is taken in UTC.',
);
export const quarter = partFunction('quarter', 'quarter', 'The quarter of the year, from 1 to 4.');
export const month = partFunction('month', 'month', 'The month, from 1 to 12.');
export const day = partFunction('day', 'day', 'The day of the month, from 1.');
export const dayofmonth = partFunction('dayofmonth', 'day', 'The same as `day`.');
export const hour = partFunction('hour', 'hour', 'The hour, from 0 to 23.');
export const minute = partFunction('minute', 'minute', 'The minute, from 0 to 59.');
export const second = partFunction('second', 'second', 'The whole second, from 0 to 59.');
export const weekofyear = partFunction(
  'weekofyear',
  'week',
  'The ISO week. Weeks start on Monday, and the first holds January 4.',
);
export const dayofweek = partFunction(
  'dayofweek',
  'dayOfWeek',
  'The day of the week, from 1 for Sunday to 7 for Saturday.',
);
export const dayofyear = partFunction('dayofyear', 'dayOfYear', 'The day of the year, from 1.');

const SPAN_FIELDS = {
  day: 'DAY D DAYS',
  hour: 'HOUR H HOURS HR HRS',
  minute: 'MINUTE M MIN MINS MINUTES',
  second: 'SECOND S SEC SECONDS SECS',
};
const FIELDS = {
  year: 'YEAR Y YEARS YR YRS',
  yearOfWeek: 'YEAROFWEEK',
  quarter: 'QUARTER QTR',
  month: 'MONTH MON MONS MONTHS',
  week: 'WEEK W WEEKS',
  dayOfWeek: 'DAYOFWEEK DOW',
  isoDayOfWeek: 'DAYOFWEEK_ISO DOW_ISO',
  dayOfYear: 'DOY',
  ...SPAN_FIELDS,
};
const SECONDS: DataType = { kind: 'decimal', precision: 8, scale: 6 };
const NEXT_FIELD: Readonly<Record<string, string>> = { hour: 'day', minute: 'hour', second: 'minute' };

export const extract: ScalarFunction = {
  kind: 'scalar',
  doc: "A part of a date, a timestamp or a duration, by its name: `extract('week', column)`. Seconds keep their fraction.",
  api: 'function',
  sql: ['extract'],
  parameters: [{ name: 'field', kind: 'operand' }, COLUMN],
  notation: ([field, source]) => `extract(${field} FROM ${source})`,
  resolve([field, source], text) {
    const isSpan = source.expression.type.kind === 'duration';
    const part = isSpan ? requireChoice(field, SPAN_FIELDS, text) : requireChoice(field, FIELDS, text);
    const isOfClock = CLOCK_PARTS.includes(part);
    const type: DataType = part === 'second' ? SECONDS : isSpan && isOfClock ? { kind: 'int8' } : INT32;
    const value = isSpan ? source.expression : requireTime(source, isOfClock ? TIMESTAMP : DATE, text);
    return { type, args: [field.expression, value] };
  },
  compute(call) {
    const part = choiceOf(FIELDS, call.literal(0)) as Part;
    const source = activeColumn(call, 1);
    if (source.type.kind !== 'duration' && part !== 'second') return partIn(source, part, call.text);
    const counts = countIn(inUnitOf(source, TIMESTAMP, call.text), part, source.type.kind === 'duration', call);
    return {
      ...castColumn(counts, part === 'second' ? { ...SECONDS, scale: 0 } : call.type, call.text),
      type: call.type,
    };
  },
  spark([field, source], spark, types) {
    const time = types[1].kind === 'date' ? source : spark.cast(source, types[1], TIMESTAMP, 'extract');
    return spark.fn(
      'date_part',
      field,
      types[1].kind === 'duration' ? spark.fn('-', time, spark.literal(0n, TIMESTAMP)) : time,
    );
  },
};

export const datePart: ScalarFunction = {
  ...extract,
  doc: 'The same as `extract`.',
  sql: ['date_part', 'datepart'],
  notation: undefined,
};

/** The days, hours, minutes or microseconds that are left once the next larger field is taken away. */
function countIn(micros: Column, field: string, keepsSign: boolean, call: Computation): Column {
  let rest = micros;
  if (field in NEXT_FIELD) {
    const [size] = INTERVAL_UNITS[NEXT_FIELD[field]];
    const whole = divideCounts(micros, size, keepsSign ? 'towardZero' : 'down');
    rest = timeArithmetic('minus', micros, multiplyCounts(whole, size, outOfRange(call.text, TIMESTAMP, micros)), {
      ...call,
      type: TIMESTAMP,
    });
  }
  return divideCounts(rest, field === 'second' ? 1n : INTERVAL_UNITS[field][0], 'towardZero');
}

const DATE_PERIODS = { year: 'YEAR YYYY YY', quarter: 'QUARTER', month: 'MONTH MM MON', week: 'WEEK' };
const PERIODS = {
  ...DATE_PERIODS,
  day: 'DAY DD',
  hour: 'HOUR',
  minute: 'MINUTE',
  second: 'SECOND',
  millisecond: 'MILLISECOND',
  microsecond: 'MICROSECOND',
};

export const dateTrunc: ScalarFunction = {
  kind: 'scalar',
  doc: "The timestamp at which a period began: `dateTrunc('month', column)`. The units run from `year` to `microsecond`.",
  api: 'function',
  sql: ['date_trunc'],
  parameters: [FORMAT, COLUMN],
  resolve([format, time], text) {
    requireChoice(format, PERIODS, text);
    return { type: TIMESTAMP, args: [format.expression, requireTimestamp(time, text)] };
  },
  compute(call) {
    const period = choiceOf(PERIODS, call.literal(0)) as string;
    const times = activeColumn(call, 1);
    const isOfDays = period in DATE_PERIODS;
    const size = isOfDays ? unitsPerDay(TIMESTAMP) : INTERVAL_UNITS[period][0];
    const periods = isOfDays
      ? firstDays(times, period as Part)
      : divideCounts(inUnitOf(times, TIMESTAMP, call.text), size, 'down');
    return { ...multiplyCounts(periods, size, outOfRange(call.text, TIMESTAMP, times)), type: TIMESTAMP };
  },
  spark: onTimestamps('date_trunc'),
};

export const trunc: ScalarFunction = {
  kind: 'scalar',
  doc: "The date on which a `year`, `quarter`, `month` or `week` began: `trunc(column, 'month')`.",
  api: 'function',
  sql: ['trunc'],
  parameters: [COLUMN, FORMAT],
  resolve([time, format], text) {
    requireChoice(format, DATE_PERIODS, text);
    return { type: DATE, args: [requireDate(time, text), format.expression] };
  },
  compute(call) {
    const times = activeColumn(call, 0);
    const days = firstDays(times, choiceOf(DATE_PERIODS, call.literal(1)) as Part);
    return countsAs(days, DATE, outOfRange(call.text, DATE, times));
  },
  spark: onTimestamps('trunc'),
};

export const lastDay: ScalarFunction = {
  kind: 'scalar',
  doc: 'The last date of the month.',
  api: 'function',
  sql: ['last_day'],
  parameters: [COLUMN],
  resolve: ([time], text) => ({ type: DATE, args: [requireDate(time, text)] }),
  compute: (call) => lastDays(activeColumn(call, 0), call.text),
  spark: onTimestamps('last_day'),
};

export const makeDate: ScalarFunction = {
  kind: 'scalar',
  doc: 'The date with these parts. One that does not exist is an error.',
  api: 'function',
  sql: ['make_date'],
  parameters: [
    { name: 'year', kind: 'value' },
    { name: 'month', kind: 'value' },
    { name: 'day', kind: 'value' },
  ],
  resolve: (operands, text) => ({ type: DATE, args: operands.map((operand) => requireCount(operand, INT32, text)) }),
  compute: (call) => makeDates(activeColumn(call, 0), call.column(1), call.column(2), call.text),
  spark: 'make_date',
};
