import { emptyBitmap, intersectValidity } from '../../columns/bitmap.js';
import { type Column, makeColumn } from '../../columns/column.js';
import { BOOLEAN, layoutOf } from '../../core/types.js';
import { encodeKeys } from '../../columns/sort-keys.js';
import { fitsInt64, numberKernels, toInt64 } from './numbers.js';

const [LESS, EQUAL, GREATER] = [1, 2, 4];
const ACCEPTED = { eq: EQUAL, neq: LESS | GREATER, lt: LESS, lte: LESS | EQUAL, gt: GREATER, gte: GREATER | EQUAL };

export type Comparison = keyof typeof ACCEPTED;

/** Compares two columns of one type, in the order that a sort gives them: NaN equals NaN, and -0 equals 0. */
export function compare(comparison: Comparison, left: Column, right: Column): Column {
  const { type, length } = left;
  const accepted = ACCEPTED[comparison];
  const values = emptyBitmap(length);
  if (fitsInt64(type)) {
    numberKernels.compareIntegers(toInt64(left).values, toInt64(right).values, length, accepted, values);
  } else if (layoutOf(type) === 'bytes') {
    numberKernels.compareValues(left.offsets, left.values, right.offsets, right.values, 0, length, accepted, values);
  } else {
    const [a, b] = [left, right].map((column) =>
      encodeKeys(length, [{ column, descending: false, nullsFirst: true, nullable: false }]),
    );
    numberKernels.compareValues(null, a.bytes, null, b.bytes, a.width, length, accepted, values);
  }
  return makeColumn(BOOLEAN, length, { validity: intersectValidity(left.validity, right.validity), values });
}
