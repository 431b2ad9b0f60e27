// The API's text functions, a line each. What they do, and the comments that editors show, come from their entries.
import { builderOf, type Column, type ColumnLike, type Operand } from './column.js';

type OfColumn = (column: ColumnLike) => Column;
type Values = Array<Operand | readonly Operand[]>;
type Pad = (column: ColumnLike, length: Operand, filler?: Operand) => Column;
type Trim = (column: ColumnLike, characters?: Operand) => Column;

export const upper: OfColumn = builderOf('upper');
export const initcap: OfColumn = builderOf('initcap');
export const concat: (...values: Values) => Column = builderOf('concat');
export const concatWs: (separator: Operand, ...values: Values) => Column = builderOf('concatWs');
export const formatString: (format: string, ...values: Values) => Column = builderOf('formatString');
export const lpad: Pad = builderOf('lpad');
export const rpad: Pad = builderOf('rpad');
export const replace: (column: ColumnLike, search: Operand, replacement?: Operand) => Column = builderOf('replace');
export const hex: OfColumn = builderOf('hex');
export const base64: OfColumn = builderOf('base64');

export const length: OfColumn = builderOf('length');
export const substring: (column: ColumnLike, position: Operand, length?: Operand) => Column = builderOf('substring');
export const left: (column: ColumnLike, length: Operand) => Column = builderOf('left');
export const right: (column: ColumnLike, length: Operand) => Column = builderOf('right');
export const trim: Trim = builderOf('trim');
export const ltrim: Trim = builderOf('ltrim');
export const rtrim: Trim = builderOf('rtrim');
export const splitPart: (column: ColumnLike, delimiter: Operand, field: Operand) => Column = builderOf('splitPart');
export const instr: (column: ColumnLike, part: Operand) => Column = builderOf('instr');

export const split: (column: ColumnLike, pattern: Operand, limit?: Operand) => Column = builderOf('split');
export const regexpExtract: (column: ColumnLike, pattern: Operand, group?: Operand) => Column =
  builderOf('regexpExtract');
export const regexpReplace: (column: ColumnLike, pattern: Operand, replacement: Operand, position?: Operand) => Column =
  builderOf('regexpReplace');

export const collate: (column: ColumnLike, collation: string) => Column = builderOf('collate');
