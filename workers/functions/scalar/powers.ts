// These loops are JS, because Node's Math comes from fdlibm as Spark's does, and so all but always has the same last digit.
// A kernel would have another library's.
import { clearBit, copyBitmap, intersectValidity } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { asFloat64 } from '../../columns/memory/scratch.js';
import { FLOAT64 } from '../../core/types.js';
import { functionKernels, mapFloats, rowMask } from '../compute/numbers.js';
import { COLUMN, type ScalarFunction, shorthand } from '../definition/entry.js';
import { overFloats } from '../definition/number-operands.js';

const OF_FLOATS = { kind: 'scalar', api: 'function', parameters: [COLUMN], resolve: overFloats } as const;

/** Spark names these columns in capitals. */
function spelled(name: string): Pick<ScalarFunction, 'sql' | 'spark' | 'notation'> {
  return { sql: [name], spark: name, notation: (args) => `${name.toUpperCase()}(${args.join(', ')})` };
}

export const sqrt: ScalarFunction = {
  ...OF_FLOATS,
  ...spelled('sqrt'),
  doc: 'The square root, which is NaN for a negative number.',
  compute: ({ column }) => mapFloats(column(0), functionKernels.squareRoots),
};

export const exp: ScalarFunction = {
  ...OF_FLOATS,
  ...spelled('exp'),
  doc: 'e to the power of the number.',
  compute: ({ column }) => mapEach(column(0), Math.exp),
};

export const power: ScalarFunction = {
  ...OF_FLOATS,
  ...spelled('power'),
  doc: 'The base to the power of the exponent, as a float64.',
  parameters: [
    { name: 'base', kind: 'value' },
    { name: 'exponent', kind: 'value' },
  ],
  compute: ({ length, operand }) => combineEach(operand(0), operand(1), length, Math.pow),
};

export const pow = shorthand('pow', ['base', 'exponent'], '`power`.', (args, { call }) => call('power', ...args));

export const ln: ScalarFunction = {
  ...OF_FLOATS,
  doc: 'The natural logarithm, which is null for 0 and below.',
  sql: ['ln'],
  resolve: (operands, text) => ({ ...overFloats(operands, text), nullable: true }),
  compute: ({ column }) => mapEach(onlyPositive(column(0)), Math.log),
  spark: 'ln',
};

export const log10: ScalarFunction = {
  ...ln,
  ...spelled('log10'),
  doc: 'The logarithm to base 10, which is null for 0 and below.',
  compute: ({ column }) => mapEach(onlyPositive(column(0)), Math.log10),
};

export const log2: ScalarFunction = {
  ...ln,
  ...spelled('log2'),
  doc: 'The logarithm to base 2, which is null for 0 and below.',
  compute: ({ column }) => mapEach(onlyPositive(column(0)), (value) => logTo(2, value)),
};

export const log: ScalarFunction = {
  ...ln,
  ...spelled('log'),
  doc: 'The logarithm of `value` to a base. Of one argument, it is the natural logarithm.',
  parameters: [
    { name: 'base', kind: 'value' },
    { name: 'value', kind: 'value', optional: true },
  ],
  notation: (args) => `LOG(${args.length === 1 ? 'E(), ' : ''}${args.join(', ')})`,
  compute(call) {
    if (call.argumentCount === 1) return ln.compute(call);
    return combineEach(onlyPositive(call.column(0)), onlyPositive(call.column(1)), call.length, logTo);
  },
};

function logTo(base: number, value: number): number {
  return Math.log(value) / Math.log(base);
}

/** The column with nulls for 0 and below. NaN stays. */
function onlyPositive(column: Column): Column {
  const [values, validity] = [asFloat64(column.values), copyBitmap(column.validity, column.length)];
  for (let row = 0; row < values.length; row++) if (values[row] <= 0) clearBit(validity, row);
  return { ...column, validity };
}

function mapEach(column: Column, map: (value: number) => number): Column {
  return combineEach(column, column, column.length, map);
}

function combineEach(left: Column, right: Column, length: number, combine: (a: number, b: number) => number): Column {
  const out = allocateColumn(FLOAT64, length, intersectValidity(left.validity, right.validity));
  const [a, b, results] = [left, right, out].map(({ values }) => asFloat64(values));
  const [leftMask, rightMask] = [rowMask(left, length), rowMask(right, length)];
  for (let row = 0; row < length; row++) results[row] = combine(a[row & leftMask], b[row & rightMask]);
  return out;
}
