// The functions of dates and timestamps, a line each. See functions.ts.
import { builderOf, type Column, type ColumnLike } from './column.js';

type OfColumn = (column: ColumnLike) => Column;
type WithFormat = (column: ColumnLike, format?: string) => Column;
type Count = ColumnLike | number;

export const year: OfColumn = builderOf('year');
export const quarter: OfColumn = builderOf('quarter');
export const month: OfColumn = builderOf('month');
export const day: OfColumn = builderOf('day');
export const dayofmonth: OfColumn = builderOf('dayofmonth');
export const hour: OfColumn = builderOf('hour');
export const minute: OfColumn = builderOf('minute');
export const second: OfColumn = builderOf('second');
export const weekofyear: OfColumn = builderOf('weekofyear');
export const dayofweek: OfColumn = builderOf('dayofweek');
export const dayofyear: OfColumn = builderOf('dayofyear');
export const extract: (field: string, column: ColumnLike) => Column = builderOf('extract');
export const datePart: (field: string, column: ColumnLike) => Column = builderOf('datePart');
export const dateTrunc: (format: string, column: ColumnLike) => Column = builderOf('dateTrunc');
export const trunc: (column: ColumnLike, format: string) => Column = builderOf('trunc');
export const lastDay: OfColumn = builderOf('lastDay');
export const makeDate: (year: Count, month: Count, day: Count) => Column = builderOf('makeDate');

export const interval: (text: string) => Column = builderOf('interval');
export const dateAdd: (column: ColumnLike, days: Count) => Column = builderOf('dateAdd');
export const dateSub: (column: ColumnLike, days: Count) => Column = builderOf('dateSub');
export const addMonths: (column: ColumnLike, months: Count) => Column = builderOf('addMonths');
export const datediff: (end: ColumnLike, start: ColumnLike) => Column = builderOf('datediff');
export const timestampdiff: (unit: string, start: ColumnLike, end: ColumnLike) => Column = builderOf('timestampdiff');

export const dateFormat: (column: ColumnLike, format: string) => Column = builderOf('dateFormat');
export const fromUnixtime: WithFormat = builderOf('fromUnixtime');
export const toDate: WithFormat = builderOf('toDate');
export const toTimestamp: WithFormat = builderOf('toTimestamp');
export const unixTimestamp: WithFormat = builderOf('unixTimestamp');
export const fromUtcTimestamp: (column: ColumnLike, zone: string | Column) => Column = builderOf('fromUtcTimestamp');
export const toUtcTimestamp: (column: ColumnLike, zone: string | Column) => Column = builderOf('toUtcTimestamp');
