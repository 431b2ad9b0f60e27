import { intersectValidity } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { columnOfScalars } from '../../columns/values/scalars.js';
import { commonType } from '../../core/common-type.js';
import { type DataType, INT32, INT64, NULL, widthOf } from '../../core/types.js';
import { overflowIn } from '../compute/arithmetic.js';
import { convertNumbers, functionKernels, rowMask, toInt64 } from '../compute/numbers.js';
import { COLUMN, type Computation, OPERATOR, OTHER, type ScalarFunction } from '../definition/entry.js';
import { integerType } from '../definition/number-operands.js';
import { cast, type Resolution, type TypedOperand, widen, widenAll } from '../definition/typing.js';

/** Spark's names, in the kernel's order. */
const OPERATORS = ['&', '|', '^', 'shiftleft', 'shiftright', 'shiftrightunsigned'] as const;
type BitOperator = (typeof OPERATORS)[number];

function combine(operator: BitOperator, left: Column, right: Column, call: Computation): Column {
  const { type, length } = call;
  const wide = allocateColumn(INT64, length, intersectValidity(left.validity, right.validity));
  const [a, b] = [left, right].map((side) => [toInt64(side).values, rowMask(side, length)] as const);
  functionKernels.combineBits(OPERATORS.indexOf(operator), ...a, ...b, 8 * widthOf(type), length, wide.values);
  return convertNumbers(wide, type, overflowIn(call, wide));
}

function resolveBitwise(operands: readonly TypedOperand[], text: string): Resolution {
  const common = operands.reduce((type, operand) => commonType(type, integerType(operand, text)) as DataType, NULL);
  const type = common.kind === 'null' ? INT32 : common;
  return { type, args: widenAll(operands, type) };
}

function bitwise(symbol: BitOperator, doc: string): ScalarFunction {
  return {
    ...OPERATOR,
    doc,
    parameters: [COLUMN, OTHER],
    notation: ([left, right]) => `(${left} ${symbol} ${right})`,
    resolve: resolveBitwise,
    compute: (call) => combine(symbol, call.operand(0), call.operand(1), call),
    spark: symbol,
  };
}

export const bitwiseAnd = bitwise('&', 'The bits that both integers have: `a & b` in SQL.');
export const bitwiseOr = bitwise('|', 'The bits that either integer has: `a | b` in SQL.');
export const bitwiseXor = bitwise('^', 'The bits that just one of two integers has: `a ^ b` in SQL.');

export const bitwiseNot: ScalarFunction = {
  kind: 'scalar',
  doc: 'The integer with every bit flipped: `~a` in SQL.',
  api: 'function',
  sql: [],
  parameters: [COLUMN],
  notation: ([value]) => `~${value}`,
  resolve: resolveBitwise,
  compute: (call) => combine('^', call.operand(0), columnOfScalars(INT32, [-1]), call),
  spark: '~',
};

function shift(name: BitOperator, doc: string): ScalarFunction {
  return {
    kind: 'scalar',
    doc,
    api: 'function',
    sql: [name],
    parameters: [COLUMN, { name: 'bits', kind: 'value' }],
    resolve([value, distance], text) {
      const [given] = [value, distance].map((operand) => integerType(operand, text));
      const type = given.kind === 'int64' ? INT64 : INT32;
      return { type, args: [widen(value, type), cast(distance, INT32)] };
    },
    compute: (call) => combine(name, call.operand(0), call.operand(1), call),
    spark: name,
  };
}

export const shiftLeft = shift('shiftleft', '`a << bits`, as an int32 or an int64. `bits` counts modulo 32 or 64.');
export const shiftRight = shift('shiftright', '`a >> bits`, which keeps the sign.');
export const shiftRightUnsigned = shift('shiftrightunsigned', '`a >>> bits`, which brings in zeros.');
