import { intersectValidity } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { type DataType, FLOAT64, INT64, isFloat, type TypeOfKind, typeName } from '../../core/types.js';
import { RowcallError } from '../../core/errors.js';
import { textReader } from '../../columns/values/print.js';
import { divideRounded, powerOfTen, rescale } from '../../core/decimal.js';
import { fitterFor, scalarReader } from '../../columns/values/scalars.js';
import {
  convertNumbers,
  numberKernels,
  OPERATORS,
  type Operator,
  type Refusal,
  throwIfRefused,
  toFloat,
  toInt64,
} from './numbers.js';
import { mapRows } from '../../columns/values/row-by-row.js';
import { combineSmallDecimals } from './small-decimals.js';

const SYMBOLS = { plus: '+', minus: '-', times: '*', div: '/', mod: '%' };

/** Both sides have the result's type, unless it is a decimal. Overflow and division by zero are errors, as in Spark. */
export function arithmetic(operator: Operator, left: Column, right: Column, type: DataType, text: string): Column {
  const { length } = left;
  const validity = intersectValidity(left.validity, right.validity);
  const refuse: Refusal = (row) => {
    const sum = `${textReader(left)(row)} ${SYMBOLS[operator]} ${textReader(right)(row)}`;
    return (operator === 'div' || operator === 'mod') && Number(scalarReader(right)(row)) === 0
      ? new RowcallError(
          'DIVIDE_BY_ZERO',
          `${text} divides by zero at ${sum}. Guard it with when(), or filter those rows out.`,
        )
      : new RowcallError('OVERFLOW', `${text} overflows ${typeName(type)} at ${sum}. Cast an operand to a wider type.`);
  };
  if (type.kind === 'decimal') {
    const fast = combineSmallDecimals(operator, { ...left, validity }, { ...right, validity }, type);
    return fast ?? mapRows(type, length, validity, decimalRow(operator, left, right, type), refuse);
  }

  const [wideType, widen, combine] = isFloat(type)
    ? [FLOAT64, toFloat, numberKernels.combineFloats]
    : [INT64, toInt64, numberKernels.combineIntegers];
  const wide = allocateColumn(wideType, length, validity);
  const code = OPERATORS.indexOf(operator);
  throwIfRefused(combine(code, widen(left).values, widen(right).values, validity, length, wide.values), refuse);
  return convertNumbers(wide, type, refuse);
}

function decimalRow(
  operator: Operator,
  left: Column,
  right: Column,
  type: TypeOfKind<'decimal'>,
): Parameters<typeof mapRows>[3] {
  const [readLeft, readRight] = [left, right].map(scalarReader);
  const [leftScale, rightScale] = [left, right].map((column) => (column.type as TypeOfKind<'decimal'>).scale);
  const scale = Math.max(leftScale, rightScale);
  const fit = fitterFor(type);
  return (row) => {
    const a = rescale(readLeft(row) as bigint, leftScale, scale);
    const b = rescale(readRight(row) as bigint, rightScale, scale);
    if (operator === 'plus' || operator === 'minus')
      return fit(rescale(operator === 'plus' ? a + b : a - b, scale, type.scale));
    if (operator === 'times') return fit(rescale(a * b, 2 * scale, type.scale));
    if (b === 0n) return undefined;
    return fit(operator === 'div' ? divideRounded(a * powerOfTen(type.scale), b) : rescale(a % b, scale, type.scale));
  };
}
