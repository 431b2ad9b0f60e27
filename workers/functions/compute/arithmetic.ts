import { intersectValidity, type RowSet } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { spread } from '../../columns/gather.js';
import { textReader } from '../../columns/values/print.js';
import { mapRows, type Refusal } from '../../columns/values/row-by-row.js';
import { columnOfScalars, fitterFor, scalarReader } from '../../columns/values/scalars.js';
import { divideRounded, powerOfTen, rescale } from '../../core/decimal.js';
import { RowcallError } from '../../core/errors.js';
import { unlessRowError } from '../../core/row-error.js';
import { isFloat, typeName } from '../../core/type-traits.js';
import { type DataType, FLOAT64, INT64, widthOf } from '../../core/types.js';
import { compare } from './compare.js';
import { rowsWhere } from './logic.js';
import {
  convertNumbers,
  numberKernels,
  OPERATORS,
  type Operation,
  rowMask,
  scaleOf,
  throwIfRefused,
  toFloat,
  toInt64,
} from './numbers.js';
import { combineSmallDecimals } from './small-decimals.js';

export const SYMBOLS = { plus: '+', minus: '-', times: '*', div: '/', mod: '%', pmod: 'pmod', intDiv: 'div' };

const DIVISIONS: readonly Operation[] = ['div', 'mod', 'pmod', 'intDiv'];

interface Wanted {
  readonly type: DataType;
  readonly text: string;
  readonly length: number;
  readonly active: RowSet;
}

/** Both sides have the result's type, unless they are decimals. Overflow and division by zero are errors, as in Spark. */
export function arithmetic(operator: Operation, left: Column, right: Column, call: Wanted): Column {
  const { type, text, length, active } = call;
  const validity = intersectValidity(intersectValidity(left.validity, right.validity), active);
  const [leftMask, rightMask] = [rowMask(left, length), rowMask(right, length)];
  const refuse: Refusal = (row) => {
    const sum = `${textReader(left)(row & leftMask)} ${SYMBOLS[operator]} ${textReader(right)(row & rightMask)}`;
    return DIVISIONS.includes(operator) && Number(scalarReader(right)(row & rightMask)) === 0
      ? new RowcallError(
          'DIVIDE_BY_ZERO',
          `${text} divides by zero at ${sum}. Guard it with when(), or filter those rows out.`,
        )
      : new RowcallError('OVERFLOW', `${text} overflows ${typeName(type)} at ${sum}. Cast an operand to a wider type.`);
  };
  if (left.type.kind === 'decimal') {
    const [a, b] = [left, right].map((side) => ({ ...spread(side, length), validity }));
    const small = type.kind === 'decimal' ? combineSmallDecimals(operator, a, b, type) : undefined;
    return small ?? mapRows(type, length, validity, exactRow(operator, a, b, type), refuse);
  }

  const [wideType, widen, combine] = isFloat(type)
    ? [FLOAT64, toFloat, numberKernels.combineFloats]
    : [INT64, toInt64, numberKernels.combineIntegers];
  const wide = allocateColumn(wideType, length, validity);
  const code = OPERATORS.indexOf(operator);
  throwIfRefused(
    combine(code, widen(left).values, leftMask, widen(right).values, rightMask, validity, length, wide.values),
    refuse,
  );
  return convertNumbers(wide, type, refuse);
}

/** The same, with a null in place of each error. */
export function arithmeticOrNull(operator: Operation, left: Column, right: Column, call: Wanted): Column {
  const { type, length } = call;
  const zero = columnOfScalars(right.type, [isFloat(right.type) || widthOf(right.type) < 8 ? 0 : 0n]);
  // Zeros are common, and are left out beforehand. Only a batch that overflows goes row by row.
  const rows = DIVISIONS.includes(operator) ? rowsWhere(compare('neq', right, zero, length), true) : null;
  return unlessRowError(
    () => arithmetic(operator, left, right, { ...call, active: rows }),
    () => {
      const compute = exactRow(operator, spread(left, length), spread(right, length), type);
      return mapRows(type, length, intersectValidity(left.validity, right.validity), (row) => compute(row) ?? null);
    },
  );
}

/** The error of a function of one number whose result does not fit its type. */
export function overflowIn({ text, type }: Wanted, operand: Column): Refusal {
  return (row) =>
    new RowcallError(
      'OVERFLOW',
      `${text} overflows ${typeName(type)} at ${textReader(operand)(row)}. Cast it to a wider type.`,
    );
}

/** Computes one row of integers or decimals with bigints. */
function exactRow(operator: Operation, left: Column, right: Column, type: DataType): Parameters<typeof mapRows>[3] {
  const [readLeft, readRight] = [left, right].map(scalarReader);
  const [leftScale, rightScale, resultScale] = [left.type, right.type, type].map(scaleOf);
  const scale = Math.max(leftScale, rightScale);
  const fit = fitterFor(type);
  return (row) => {
    const a = rescale(BigInt(readLeft(row) as bigint), leftScale, scale);
    const b = rescale(BigInt(readRight(row) as bigint), rightScale, scale);
    if (operator === 'plus' || operator === 'minus')
      return fit(rescale(operator === 'plus' ? a + b : a - b, scale, resultScale));
    if (operator === 'times') return fit(rescale(a * b, 2 * scale, resultScale));
    if (b === 0n) return undefined;
    if (operator === 'intDiv') return fit(a / b);
    if (operator === 'div') return fit(divideRounded(a * powerOfTen(resultScale), b));
    const rest = a % b;
    return fit(rescale(operator === 'pmod' && rest < 0n && b > 0n ? rest + b : rest, scale, resultScale));
  };
}
