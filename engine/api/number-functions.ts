// The functions of numbers and ids. What they do, and the comments that editors show, come from their entries.
import { builderOf, type Column, type ColumnLike, type ColumnList, type Operand } from './column.js';

type OfColumn = (column: ColumnLike) => Column;
type Rounding = (column: ColumnLike, scale?: number) => Column;
type Shift = (column: ColumnLike, bits: ColumnLike | number) => Column;
/** A string is a column's name. */
type OfTwo = (a: Operand, b: Operand) => Column;

export const abs: OfColumn = builderOf('abs');
export const sign: OfColumn = builderOf('sign');
export const isnan: OfColumn = builderOf('isnan');
export const greatest: (...values: Operand[]) => Column = builderOf('greatest');
export const least: (...values: Operand[]) => Column = builderOf('least');
export const pmod: OfTwo = builderOf('pmod');

export const round: Rounding = builderOf('round');
export const bround: Rounding = builderOf('bround');
export const floor: Rounding = builderOf('floor');
export const ceil: Rounding = builderOf('ceil');

export const power: (base: Operand, exponent: Operand) => Column = builderOf('power');
export const sqrt: OfColumn = builderOf('sqrt');
export const exp: OfColumn = builderOf('exp');
export const ln: OfColumn = builderOf('ln');
export const log: (base: Operand, value?: Operand) => Column = builderOf('log');
export const log2: OfColumn = builderOf('log2');
export const log10: OfColumn = builderOf('log10');

export const bitwiseNot: OfColumn = builderOf('bitwiseNot');
export const shiftLeft: Shift = builderOf('shiftLeft');
export const shiftRight: Shift = builderOf('shiftRight');
export const shiftRightUnsigned: Shift = builderOf('shiftRightUnsigned');

export const tryAdd: OfTwo = builderOf('tryAdd');
export const trySubtract: OfTwo = builderOf('trySubtract');
export const tryMultiply: OfTwo = builderOf('tryMultiply');
export const tryDivide: OfTwo = builderOf('tryDivide');
export const tryMod: OfTwo = builderOf('tryMod');

export const xxhash64: (...columns: ColumnList) => Column = builderOf('xxhash64');
export const md5: OfColumn = builderOf('md5');
export const sha1: OfColumn = builderOf('sha1');
export const sha2: (column: ColumnLike, bits: 0 | 224 | 256 | 384 | 512) => Column = builderOf('sha2');
export const crc32: OfColumn = builderOf('crc32');
export const rand: (seed?: number | bigint) => Column = builderOf('rand');
export const inputFileName: () => Column = builderOf('inputFileName');
