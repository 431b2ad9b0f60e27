// Moving dates, and measuring between them. The operators are in definition/time-operators.ts.

import type { Column } from '../../columns/column.js';
import { literalAs } from '../../core/expression.js';
import {
  countsMonths,
  DAY_TIME,
  INTERVAL_UNITS,
  parseInterval,
  printInterval,
  YEAR_MONTH,
} from '../../core/intervals.js';
import { BOOLEAN, DATE, INT32, INT64, TIMESTAMP } from '../../core/types.js';
import { divideCounts, inUnitOf, monthsBetween, shiftMonths } from '../compute/calendar.js';
import { timeArithmetic } from '../compute/time-arithmetic.js';
import { COLUMN, type Computation, type ScalarFunction } from '../definition/entry.js';
import {
  activeColumn,
  choiceOf,
  literalText,
  onTimestamps,
  requireChoice,
  requireCount,
  requireDate,
  requireTimestamp,
} from '../definition/time-arguments.js';

export const interval: ScalarFunction = {
  kind: 'scalar',
  doc: "A span of time, as SQL writes it after `INTERVAL`: `interval('30 minutes')`, or `interval('1 year 6 months')`.",
  api: 'function',
  sql: [],
  parameters: [{ name: 'text', kind: 'operand' }],
  notation([text]) {
    try {
      return printInterval(parseInterval(text));
    } catch {
      // Resolving the call reports what is wrong with it.
      return `interval(${text})`;
    }
  },
  /** The arguments become the amount, and whether it was written in days. */
  resolve([written], text) {
    const span = parseInterval(String(literalText(written, 'text', text)));
    if (countsMonths(span)) return { type: YEAR_MONTH, args: [literalAs(Number(span.amount), INT32)] };
    return { type: DAY_TIME, args: [literalAs(span.amount, DAY_TIME), literalAs(span.to === 'day', BOOLEAN)] };
  },
  compute: ({ column, type }) => ({ ...column(0), type }),
  spark: ([amount], { fn, int }, [type]) =>
    type.kind === 'duration' ? amount : fn('make_ym_interval', int(0), amount),
};

function datesOf(call: Computation, index: number): Column {
  return inUnitOf(activeColumn(call, index), DATE, call.text);
}

function shift(sql: string[], count: string, doc: string, compute: ScalarFunction['compute']): ScalarFunction {
  return {
    kind: 'scalar',
    doc,
    api: 'function',
    sql,
    parameters: [COLUMN, { name: count, kind: 'value' }],
    resolve: ([start, by], text) => ({ type: DATE, args: [requireDate(start, text), requireCount(by, INT32, text)] }),
    compute,
    spark: onTimestamps(sql[0]),
  };
}

export const dateAdd = shift(['date_add', 'dateadd'], 'days', 'The date that many days later.', (call) =>
  timeArithmetic('plus', datesOf(call, 0), call.operand(1), call),
);
export const dateSub = shift(['date_sub'], 'days', 'The date that many days earlier.', (call) =>
  timeArithmetic('minus', datesOf(call, 0), call.operand(1), call),
);
export const addMonths = shift(
  ['add_months'],
  'months',
  'The date that many months later. A day that the month lacks becomes its last.',
  (call) => shiftMonths(datesOf(call, 0), call.operand(1), 1, call.length, call.text),
);

export const datediff: ScalarFunction = {
  kind: 'scalar',
  doc: 'The days from the date of `start` to the date of `end`.',
  api: 'function',
  sql: ['datediff', 'date_diff'],
  parameters: [
    { name: 'end', kind: 'column' },
    { name: 'start', kind: 'column' },
  ],
  resolve: (operands, text) => ({ type: INT32, args: operands.map((operand) => requireDate(operand, text)) }),
  compute: (call) => timeArithmetic('minus', datesOf(call, 0), datesOf(call, 1), call),
  spark: onTimestamps('datediff'),
};

const MONTHS_IN: Readonly<Record<string, bigint>> = { year: 12n, quarter: 3n, month: 1n };
const UNITS = {
  ...{ year: 'YEAR', quarter: 'QUARTER', month: 'MONTH', week: 'WEEK', day: 'DAY', hour: 'HOUR', minute: 'MINUTE' },
  ...{ second: 'SECOND', millisecond: 'MILLISECOND', microsecond: 'MICROSECOND' },
};

export const timestampdiff: ScalarFunction = {
  kind: 'scalar',
  doc: "The whole units from `start` to `end`: `timestampdiff('minute', start, end)`. The units run from `year` to `microsecond`.",
  api: 'function',
  sql: ['timestampdiff'],
  parameters: [
    { name: 'unit', kind: 'operand' },
    { name: 'start', kind: 'column' },
    { name: 'end', kind: 'column' },
  ],
  resolve([unit, ...times], text) {
    requireChoice(unit, UNITS, text);
    return { type: INT64, args: [unit.expression, ...times.map((time) => requireTimestamp(time, text))] };
  },
  compute(call) {
    const unit = choiceOf(UNITS, call.literal(0)) as string;
    const [starts, ends] = [1, 2].map((index) => inUnitOf(activeColumn(call, index), TIMESTAMP, call.text));
    if (unit in MONTHS_IN) return divideCounts(monthsBetween(starts, ends), MONTHS_IN[unit], 'towardZero');
    const span = timeArithmetic('minus', ends, starts, { ...call, type: DAY_TIME });
    return divideCounts(span, INTERVAL_UNITS[unit][0], 'towardZero');
  },
  spark: onTimestamps('timestampdiff'),
};
