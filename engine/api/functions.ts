// The API's functions, a line each. What they do, and the comments that editors show, come from their entries.
import { builderOf, type Column, type ColumnLike, type ColumnList, type Operand } from './column.js';

type OfColumn = (column: ColumnLike) => Column;
type IgnoreNulls = boolean | { readonly ignoreNulls?: boolean };
type Shift = (column: ColumnLike, offset?: number, otherwise?: Operand, ignoreNulls?: IgnoreNulls) => Column;

export const coalesce: (...values: Operand[]) => Column = builderOf('coalesce');
export const lower: OfColumn = builderOf('lower');
export const hash: (...columns: ColumnList) => Column = builderOf('hash');
export const monotonicallyIncreasingId: () => Column = builderOf('monotonicallyIncreasingId');
export const sparkPartitionId: () => Column = builderOf('sparkPartitionId');
export const uuid: () => Column = builderOf('uuid');

export const rowNumber: () => Column = builderOf('rowNumber');
export const rank: () => Column = builderOf('rank');
export const denseRank: () => Column = builderOf('denseRank');
export const percentRank: () => Column = builderOf('percentRank');
export const cumeDist: () => Column = builderOf('cumeDist');
export const ntile: (buckets: number) => Column = builderOf('ntile');
export const lag: Shift = builderOf('lag');
export const lead: Shift = builderOf('lead');
export const nthValue: (column: ColumnLike, n: number, ignoreNulls?: IgnoreNulls) => Column = builderOf('nthValue');

export const first: (column: ColumnLike, ignoreNulls?: IgnoreNulls) => Column = builderOf('first');
export const last: (column: ColumnLike, ignoreNulls?: IgnoreNulls) => Column = builderOf('last');
export const count: (column?: ColumnLike) => Column = builderOf('count');
export const sum: OfColumn = builderOf('sum');
export const avg: OfColumn = builderOf('avg');
export const min: OfColumn = builderOf('min');
export const max: OfColumn = builderOf('max');
