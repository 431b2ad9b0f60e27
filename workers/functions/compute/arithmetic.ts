import { intersectValidity, type RowSet } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { spread } from '../../columns/gather.js';
import { textReader } from '../../columns/values/print.js';
import { mapRows, type Refusal } from '../../columns/values/row-by-row.js';
import { fitterFor, scalarReader } from '../../columns/values/scalars.js';
import { divideRounded, powerOfTen, rescale } from '../../core/decimal.js';
import { RowcallError } from '../../core/errors.js';
import { isFloat, typeName } from '../../core/type-traits.js';
import { type DataType, FLOAT64, INT64, type TypeOfKind } from '../../core/types.js';
import {
  convertNumbers,
  numberKernels,
  OPERATORS,
  type Operator,
  rowMask,
  throwIfRefused,
  toFloat,
  toInt64,
} from './numbers.js';
import { combineSmallDecimals } from './small-decimals.js';

export const SYMBOLS = { plus: '+', minus: '-', times: '*', div: '/', mod: '%' };

interface Wanted {
  readonly type: DataType;
  readonly text: string;
  readonly length: number;
  readonly active: RowSet;
}

/** Both sides have the result's type, unless it is a decimal. Overflow and division by zero are errors, as in Spark. */
export function arithmetic(operator: Operator, left: Column, right: Column, call: Wanted): Column {
  const { type, text, length, active } = call;
  const validity = intersectValidity(intersectValidity(left.validity, right.validity), active);
  const [leftMask, rightMask] = [rowMask(left, length), rowMask(right, length)];
  const refuse: Refusal = (row) => {
    const sum = `${textReader(left)(row & leftMask)} ${SYMBOLS[operator]} ${textReader(right)(row & rightMask)}`;
    return (operator === 'div' || operator === 'mod') && Number(scalarReader(right)(row & rightMask)) === 0
      ? new RowcallError(
          'DIVIDE_BY_ZERO',
          `${text} divides by zero at ${sum}. Guard it with when(), or filter those rows out.`,
        )
      : new RowcallError('OVERFLOW', `${text} overflows ${typeName(type)} at ${sum}. Cast an operand to a wider type.`);
  };
  if (type.kind === 'decimal') {
    const [a, b] = [left, right].map((side) => ({ ...spread(side, length), validity }));
    return (
      combineSmallDecimals(operator, a, b, type) ??
      mapRows(type, length, validity, decimalRow(operator, a, b, type), refuse)
    );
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
