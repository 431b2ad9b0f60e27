import { emptyBitmap, intersectValidity } from '../../columns/bitmap.js';
import { type Column, makeColumn } from '../../columns/column.js';
import { encodeKeys } from '../../columns/sort-keys.js';
import { BOOLEAN, layoutOf } from '../../core/types.js';
import { fitsInt64, numberKernels, rowMask, toInt64 } from './numbers.js';

const [LESS, EQUAL, GREATER] = [1, 2, 4];
const ACCEPTED = { eq: EQUAL, neq: LESS | GREATER, lt: LESS, lte: LESS | EQUAL, gt: GREATER, gte: GREATER | EQUAL };

export type Comparison = keyof typeof ACCEPTED;

/** Compares two columns of one type, in the order that a sort gives them: NaN equals NaN, and -0 equals 0. */
export function compare(comparison: Comparison, left: Column, right: Column, length: number): Column {
  const { type } = left;
  const [leftMask, rightMask] = [rowMask(left, length), rowMask(right, length)];
  const accepted = ACCEPTED[comparison];
  const values = emptyBitmap(length);
  if (fitsInt64(type)) {
    numberKernels.compareIntegers(
      toInt64(left).values,
      leftMask,
      toInt64(right).values,
      rightMask,
      length,
      accepted,
      values,
    );
  } else if (layoutOf(type) === 'bytes') {
    numberKernels.compareValues(
      left.offsets,
      left.values,
      leftMask,
      right.offsets,
      right.values,
      rightMask,
      0,
      length,
      accepted,
      values,
    );
  } else {
    const [a, b] = [left, right].map((column) =>
      encodeKeys(column.length, [{ column, descending: false, nullsFirst: true, nullable: false }]),
    );
    numberKernels.compareValues(null, a.bytes, leftMask, null, b.bytes, rightMask, a.width, length, accepted, values);
  }
  return makeColumn(BOOLEAN, length, { validity: intersectValidity(left.validity, right.validity), values });
}
