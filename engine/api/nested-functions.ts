// Functions of structs, lists and maps, a line each. What they do comes from their entries.
import { builderOf, type Column, type ColumnLike, type Operand } from './column.js';

type OfColumn = (column: ColumnLike) => Column;
type OfValues = (...values: Array<Operand | readonly Operand[]>) => Column;

export const struct: OfValues = builderOf('struct');
export const namedStruct: OfValues = builderOf('namedStruct');
export const array: OfValues = builderOf('array');
export const size: OfColumn = builderOf('size');
export const get: (column: ColumnLike, index: ColumnLike | number) => Column = builderOf('get');

export const explode: OfColumn = builderOf('explode');
export const explodeOuter: OfColumn = builderOf('explodeOuter');
export const posexplode: OfColumn = builderOf('posexplode');
export const posexplodeOuter: OfColumn = builderOf('posexplodeOuter');
