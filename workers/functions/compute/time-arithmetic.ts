import { intersectValidity, type RowSet } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { onlyRows, spread } from '../../columns/gather.js';
import { isYearMonth } from '../../core/intervals.js';
import { isInteger } from '../../core/type-traits.js';
import { type DataType, INT32, INT64 } from '../../core/types.js';
import { countsAs, inUnitOf, outOfRange, shiftMonths } from './calendar.js';
import { numberKernels, OPERATORS, type Operator, rowMask, throwIfRefused, toInt64 } from './numbers.js';

interface Wanted {
  readonly type: DataType;
  readonly text: string;
  readonly length: number;
  readonly active: RowSet;
}

/** Combines dates, timestamps, intervals and counts. Times are first brought to the unit of the result. */
export function timeArithmetic(operator: Operator, left: Column, right: Column, call: Wanted): Column {
  const { type, text, length, active } = call;
  // Even a single value can overflow as its unit is changed, which it must not do unless a row needs it.
  const [a, b] = [left, right].map((side) => {
    const column = isYearMonth(side.type) ? { ...side, type: INT32 } : side;
    return active === null ? column : onlyRows(spread(column, length), active);
  });
  if (isYearMonth(right.type) && !isYearMonth(type))
    return shiftMonths(a, b, operator === 'plus' ? 1 : -1, length, text);

  const [x, y] = [a, b].map((side) => toInt64(isInteger(side.type) ? side : inUnitOf(side, type, text)));
  const validity = intersectValidity(x.validity, y.validity);
  const out = allocateColumn(INT64, length, validity);
  const refuse = outOfRange(text, type, a, b);
  const row = numberKernels.combineIntegers(
    OPERATORS.indexOf(operator),
    x.values,
    rowMask(x, length),
    y.values,
    rowMask(y, length),
    validity,
    length,
    out.values,
  );
  throwIfRefused(row, refuse);
  return countsAs(out, type, refuse);
}
