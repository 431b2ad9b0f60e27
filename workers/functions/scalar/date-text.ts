// Between times and text, by patterns.
import { type Column, nullColumn } from '../../columns/column.js';
import { mapRows } from '../../columns/values/row-by-row.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { RowcallError } from '../../core/errors.js';
import { type Expression, literalAs } from '../../core/expression.js';
import { isNumeric } from '../../core/type-traits.js';
import { DATE, type DataType, INT64, STRING, TIMESTAMP } from '../../core/types.js';
import { divideCounts, inUnitOf } from '../compute/calendar.js';
import { timeParser } from '../compute/parse-times.js';
import { printTimes } from '../compute/print-times.js';
import { DEFAULT_PATTERN, readPattern } from '../compute/time-pattern.js';
import { COLUMN, type Computation, type Parameter, type ScalarFunction } from '../definition/entry.js';
import {
  activeColumn,
  FORMAT,
  literalText,
  onTimestamps,
  requireCount,
  requireTime,
  requireTimestamp,
} from '../definition/time-arguments.js';
import { cast, type Resolution, type TypedOperand } from '../definition/typing.js';

const OPTIONAL_FORMAT: Parameter = { name: 'format', kind: 'operand', optional: true };
const UNIX_TIME: DataType = { kind: 'timestamp', unit: 's', zone: 'UTC' };

function requirePattern(format: TypedOperand | undefined, use: 'print' | 'parse', text: string): Expression {
  const pattern = format === undefined ? DEFAULT_PATTERN : literalText(format, 'pattern', text);
  if (pattern !== null) readPattern(pattern, use, text);
  return literalAs(pattern, STRING);
}

function withDefaultPattern(name: string): ScalarFunction['notation'] {
  return ([value, pattern = DEFAULT_PATTERN]) => `${name}(${value}, ${pattern})`;
}

function printed(times: Column, { literal, length, text }: Computation): Column {
  const pattern = literal(1) as string | null;
  if (pattern === null) return nullColumn(STRING, length);
  return printTimes(inUnitOf(times, TIMESTAMP, text), readPattern(pattern, 'print', text));
}

export const dateFormat: ScalarFunction = {
  kind: 'scalar',
  doc: 'A date or a timestamp as text, by a [pattern](dates.md#patterns) such as `yyyy-MM`.',
  api: 'function',
  sql: ['date_format'],
  parameters: [COLUMN, FORMAT],
  resolve: ([time, format], text) => ({
    type: STRING,
    args: [requireTimestamp(time, text), requirePattern(format, 'print', text)],
  }),
  compute: (call) => printed(activeColumn(call, 0), call),
  spark: onTimestamps('date_format'),
};

export const fromUnixtime: ScalarFunction = {
  kind: 'scalar',
  doc: 'Seconds since 1970 as text, by a pattern that is `yyyy-MM-dd HH:mm:ss` unless given.',
  api: 'function',
  sql: ['from_unixtime'],
  parameters: [COLUMN, OPTIONAL_FORMAT],
  notation: withDefaultPattern('from_unixtime'),
  resolve([seconds, format], text) {
    const count = isNumeric(seconds.expression.type) ? cast(seconds, INT64) : requireCount(seconds, INT64, text);
    return { type: STRING, args: [count, requirePattern(format, 'print', text)] };
  },
  compute: (call) => printed({ ...activeColumn(call, 0), type: UNIX_TIME }, call),
  spark: 'from_unixtime',
};

/** Text is read by the pattern. A value that is a time already has no use for one. */
function resolveParsing(type: DataType, [value, format]: readonly TypedOperand[], text: string): Resolution {
  if (value.expression.type.kind !== 'string') return { type, args: [requireTimestamp(value, text)] };
  return { type, args: [value.expression, requirePattern(format, 'parse', text)] };
}

function parsed(call: Computation): Column {
  const { argumentCount, length, literal, text } = call;
  const values = activeColumn(call, 0);
  if (argumentCount === 1) return values;
  const pattern = literal(1) as string | null;
  if (pattern === null) return nullColumn(TIMESTAMP, length);
  const [read, parse] = [scalarReader(values), timeParser(readPattern(pattern, 'parse', text))];
  const refuse = (row: number): RowcallError => {
    const value = JSON.stringify((read(row) as string).slice(0, 80));
    return new RowcallError(
      'INVALID_CAST',
      `${text} cannot read ${value}. Filter such rows out first, or change the pattern.`,
    );
  };
  return mapRows(TIMESTAMP, length, values.validity, (row) => parse(read(row) as string), refuse);
}

function conversion(name: string, type: DataType, doc: string): ScalarFunction {
  return {
    kind: 'scalar',
    doc,
    api: 'function',
    sql: [name],
    parameters: [COLUMN, OPTIONAL_FORMAT],
    resolve(operands, text) {
      const [value, format] = operands;
      if (format !== undefined) return resolveParsing(type, operands, text);
      const isSeconds = type.kind === 'timestamp' && isNumeric(value.expression.type);
      return { type, args: [isSeconds ? cast(value, type) : requireTime(value, type, text)] };
    },
    compute: (call) => inUnitOf(parsed(call), type, call.text),
    spark: onTimestamps(name),
  };
}

export const toDate = conversion(
  'to_date',
  DATE,
  'Text as a date, by a [pattern](dates.md#patterns). Without one, it is a cast.',
);
export const toTimestamp = conversion(
  'to_timestamp',
  TIMESTAMP,
  'Text as a timestamp, by a [pattern](dates.md#patterns). Without one, it is a cast.',
);

export const unixTimestamp: ScalarFunction = {
  kind: 'scalar',
  doc: 'The whole seconds since 1970. Text is read by a pattern that is `yyyy-MM-dd HH:mm:ss` unless given.',
  api: 'function',
  sql: ['unix_timestamp'],
  parameters: [COLUMN, OPTIONAL_FORMAT],
  notation: withDefaultPattern('unix_timestamp'),
  resolve: (operands, text) => resolveParsing(INT64, operands, text),
  compute: (call) => divideCounts(inUnitOf(parsed(call), TIMESTAMP, call.text), 1_000_000n, 'towardZero'),
  spark: onTimestamps('unix_timestamp'),
};
