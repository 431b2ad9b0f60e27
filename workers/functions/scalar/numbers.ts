import { emptyBitmap } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { onlyRows } from '../../columns/gather.js';
import { asDecimal } from '../../core/common-type.js';
import { RowcallError } from '../../core/errors.js';
import { isFloat } from '../../core/type-traits.js';
import { BOOLEAN, INT64, widthOf } from '../../core/types.js';
import { arithmetic, arithmeticOrNull, overflowIn } from '../compute/arithmetic.js';
import { compare } from '../compute/compare.js';
import { booleanColumn, choose, intersect, rowsWhere } from '../compute/logic.js';
import {
  convertNumbers,
  functionKernels,
  mapFloats,
  type Operator,
  throwIfRefused,
  toInt64,
} from '../compute/numbers.js';
import {
  COLUMN,
  type Computation,
  OPERATOR,
  OTHER,
  type Parameter,
  type ScalarFunction,
  type Shorthand,
  shorthand,
} from '../definition/entry.js';
import { numberType, overFloats } from '../definition/number-operands.js';
import { requireKnownOrder, requireOrdered } from '../definition/requirements.js';
import { is, mismatch, type Resolution, type TypedOperand, unify, widen, widenAll } from '../definition/typing.js';
import { div, minus, mod, plus, times } from './arithmetic.js';

export * from './bits.js';
export * from './powers.js';
export * from './rounding.js';

const TWO_VALUES: readonly Parameter[] = [
  { name: 'a', kind: 'value' },
  { name: 'b', kind: 'value' },
];

export const abs: ScalarFunction = {
  kind: 'scalar',
  doc: 'The number without its sign. Overflow is an error.',
  api: 'function',
  sql: ['abs'],
  parameters: [COLUMN],
  resolve([value], text) {
    const type = numberType(value, text);
    return { type, args: [widen(value, type)] };
  },
  compute: (call) => withoutSign(onlyRows(call.column(0), call.active), call),
  spark: 'abs',
};

function withoutSign(value: Column, call: Computation): Column {
  const { type, length } = call;
  const refuse = overflowIn(call, value);
  if (isFloat(type)) return convertNumbers(mapFloats(value, functionKernels.absFloats), type, refuse);
  const out = allocateColumn(type.kind === 'decimal' ? type : INT64, length, value.validity);
  if (type.kind === 'decimal') {
    functionKernels.absDecimals(value.values, widthOf(type) / widthOf(INT64), length, out.values);
    return out;
  }
  throwIfRefused(functionKernels.absIntegers(toInt64(value).values, value.validity, length, out.values), refuse);
  return convertNumbers(out, type, refuse);
}

export const sign: ScalarFunction = {
  kind: 'scalar',
  doc: '-1, 0 or 1, as a float64.',
  api: 'function',
  sql: ['sign'],
  parameters: [COLUMN],
  resolve: overFloats,
  compute: ({ column }) => mapFloats(column(0), functionKernels.signs),
  spark: 'sign',
};

export const signum: Shorthand = {
  ...shorthand('signum', ['a'], '`sign`.', ([a], { call }) => call('sign', a)),
  notation: ([value]) => `SIGNUM(${value})`,
};

export const isnan: ScalarFunction = {
  kind: 'scalar',
  doc: 'Whether a number is NaN. It is false for a null.',
  api: 'function',
  sql: ['isnan'],
  parameters: [COLUMN],
  resolve: (operands, text) => ({ ...overFloats(operands, text), type: BOOLEAN, nullable: false }),
  compute({ length, column }) {
    const [{ values, validity }, found] = [column(0), emptyBitmap(length)];
    functionKernels.findNaNs(values, validity, length, found);
    return booleanColumn(length, found);
  },
  spark: 'isnan',
};

function extreme(name: string, beats: 'gt' | 'lt'): ScalarFunction {
  return {
    kind: 'scalar',
    doc: `The ${name} of the values that are not null, in the order of a sort. In the API a string is a column's name here.`,
    api: 'function',
    sql: [name],
    parameters: [{ name: 'values', kind: 'value', repeats: { least: 2 } }],
    resolve(operands, text) {
      if (operands.length < 2) throw new RowcallError('INVALID_ARGUMENT', `${text} needs at least two values.`);
      for (const operand of operands) requireKnownOrder(requireOrdered(operand, text));
      const type = unify(operands, text);
      return {
        type,
        args: widenAll(operands, type),
        nullable: operands.every(({ expression }) => expression.nullable),
      };
    },
    compute({ length, argumentCount, operand }) {
      let best = operand(0);
      for (let i = 1; i < argumentCount; i++) {
        const next = operand(i);
        const stays = intersect(best.validity, rowsWhere(compare(beats, next, best, length), true), length, false);
        best = choose(
          [
            { rows: stays, column: best },
            { rows: null, column: next },
          ],
          length,
        );
      }
      return best;
    },
    spark: name,
  };
}

export const greatest = extreme('greatest', 'gt');
export const least = extreme('least', 'lt');

/** An operator's own rules for types, but for numbers alone. */
function resolveLike(operator: Operator, operands: readonly TypedOperand[], text: string): Resolution {
  for (const operand of operands) numberType(operand, text);
  return { plus, minus, times, div, mod }[operator].resolve(operands, text);
}

export const intDiv: ScalarFunction = {
  ...OPERATOR,
  doc: 'The quotient of integers or decimals without its fraction, as an int64: `a DIV b` in SQL.',
  sql: ['div'],
  parameters: [COLUMN, OTHER],
  notation: ([left, right]) => `(${left} div ${right})`,
  resolve(operands, text) {
    const types = operands.map((each) => (each.expression.type.kind === 'null' ? INT64 : numberType(each, text)));
    const float = operands[types.findIndex(isFloat)];
    if (float) throw mismatch(`${text} needs integers or decimals, but ${is(float)}. Cast it first.`, float);
    const hasDecimal = types.some(({ kind }) => kind === 'decimal');
    return { type: INT64, args: operands.map((each, i) => widen(each, hasDecimal ? asDecimal(types[i]) : INT64)) };
  },
  compute: (call) => arithmetic('intDiv', call.operand(0), call.operand(1), call),
  spark(args, { fn, long, asType }, [type]) {
    const quotient = fn('div', ...args);
    // Spark lets a quotient of decimals wrap around. The cast adds nothing, but fails where that would happen.
    return type.kind === 'decimal' ? fn('+', quotient, fn('*', long(0), asType(fn('/', ...args), INT64))) : quotient;
  },
};

export const pmod: ScalarFunction = {
  kind: 'scalar',
  doc: 'The remainder of `a` by `b`, which is never negative if `b` is positive.',
  api: 'function',
  sql: ['pmod'],
  parameters: TWO_VALUES,
  resolve: (operands, text) => resolveLike('mod', operands, text),
  compute: (call) => arithmetic('pmod', call.operand(0), call.operand(1), call),
  spark: 'pmod',
};

function attempt(name: string, operator: Operator, doc: string): ScalarFunction {
  return {
    kind: 'scalar',
    doc,
    api: 'function',
    sql: [name],
    parameters: TWO_VALUES,
    resolve: (operands, text) => ({ ...resolveLike(operator, operands, text), nullable: true }),
    compute: (call) => arithmeticOrNull(operator, call.operand(0), call.operand(1), call),
    spark: name,
  };
}

export const tryAdd = attempt('try_add', 'plus', 'The sum of two numbers, or null if it overflows.');
export const trySubtract = attempt('try_subtract', 'minus', 'The difference of two numbers, or null if it overflows.');
export const tryMultiply = attempt('try_multiply', 'times', 'The product, or null if it overflows.');
export const tryDivide = attempt('try_divide', 'div', 'The quotient, or null if `b` is 0 or it overflows.');
export const tryMod = attempt('try_mod', 'mod', 'The remainder, or null if `b` is 0.');
