// The aggregates beyond counts and sums, a line each. What they do comes from their entries.
import { builderOf, type Column, type ColumnLike, type ColumnList } from './column.js';

type OfColumn = (column: ColumnLike) => Column;

export const countDistinct: (...columns: ColumnList) => Column = builderOf('countDistinct');
export const countIf: OfColumn = builderOf('countIf');
export const minBy: (column: ColumnLike, key: ColumnLike) => Column = builderOf('minBy');
export const maxBy: (column: ColumnLike, key: ColumnLike) => Column = builderOf('maxBy');
export const boolAnd: OfColumn = builderOf('boolAnd');
export const boolOr: OfColumn = builderOf('boolOr');

export const stddev: OfColumn = builderOf('stddev');
export const stddevSamp: OfColumn = builderOf('stddevSamp');
export const stddevPop: OfColumn = builderOf('stddevPop');
export const variance: OfColumn = builderOf('variance');
export const varSamp: OfColumn = builderOf('varSamp');
export const varPop: OfColumn = builderOf('varPop');
export const median: OfColumn = builderOf('median');
export const percentile: (column: ColumnLike, fraction: number) => Column = builderOf('percentile');

export const collectList: OfColumn = builderOf('collectList');
export const collectSet: OfColumn = builderOf('collectSet');
