import { allocateColumn, type Column } from '../../columns/column.js';
import { allocateInt32, asFloat64 } from '../../columns/memory/scratch.js';
import { mapRows, type Refusal } from '../../columns/values/row-by-row.js';
import { fitterFor, scalarReader } from '../../columns/values/scalars.js';
import { parseDecimal, powerOfTen, rescale } from '../../core/decimal.js';
import { isFloat } from '../../core/type-traits.js';
import { type DataType, FLOAT64, INT64 } from '../../core/types.js';
import { convertNumbers, functionKernels, ROUNDINGS, type Rounding, scaleOf, toFloat } from './numbers.js';
import { roundSmallDecimals } from './small-decimals.js';

/** The greatest power of ten that a float64 holds exactly. */
const MAX_EXACT_POWER = 22;
/** No number of any type has a digit further than this from its point. */
const MAX_SCALE = 400;

/** Rounds to `decimals` places, or if that is negative to tens, hundreds and so on. A float rounds only by halves. */
export function roundNumbers(
  column: Column,
  decimals: number,
  rounding: Rounding,
  type: DataType,
  refuse: Refusal,
): Column {
  const scale = Math.max(-MAX_SCALE, Math.min(MAX_SCALE, decimals));
  if (isFloat(type)) return toFloat(roundFloats(toFloat(column), scale, rounding), type);
  const from = scaleOf(column.type);
  if (scale >= from && from === scaleOf(type)) return { ...column, type };
  const to = Math.min(scale, from);
  const small = roundSmallDecimals(column, to, rounding, type);
  if (small) return type.kind === 'decimal' ? small : convertNumbers(small, type, refuse);

  const [read, fit, divisor] = [scalarReader(column), fitterFor(type), powerOfTen(from - to)];
  const rounded = (row: number): bigint => roundQuotient(BigInt(read(row) as bigint), divisor, rounding);
  return mapRows(type, column.length, column.validity, (row) => fit(rescale(rounded(row), to, scaleOf(type))), refuse);
}

/** Rounds floats to int64s. */
export function wholeFloats({ values, length, validity }: Column, rounding: Rounding): Column {
  const out = allocateColumn(INT64, length, validity);
  functionKernels.wholeFloats(ROUNDINGS.indexOf(rounding), values, length, out.values);
  return out;
}

/** Spark rounds the shortest digits that stand for a float, and not its binary value. */
function roundFloats({ values, length, validity }: Column, scale: number, rounding: Rounding): Column {
  const out = allocateColumn(FLOAT64, length, validity);
  const [given, results, leftovers] = [asFloat64(values), asFloat64(out.values), allocateInt32(length)];
  const [over, under] = [-scale, scale].map((exponent) => Number(`1e${Math.max(0, exponent)}`));
  const code = ROUNDINGS.indexOf(rounding);
  const rows =
    Math.abs(scale) > MAX_EXACT_POWER
      ? given.keys()
      : leftovers.subarray(0, functionKernels.roundFloats(code, values, over, under, length, results, leftovers));
  for (const row of rows) results[row] = roundWritten(given[row], scale, rounding);
  return out;
}

function roundWritten(value: number, scale: number, rounding: Rounding): number {
  if (!Number.isFinite(value)) return value;
  const text = value.toExponential();
  // There are at most 16 digits after the first.
  const exactScale = Math.max(scale, 16 - Number(text.split('e')[1]));
  const digits = parseDecimal(text, exactScale) as bigint;
  return Number(`${roundQuotient(digits, powerOfTen(exactScale - scale), rounding)}e${-scale}`);
}

function roundQuotient(value: bigint, divisor: bigint, rounding: Rounding): bigint {
  const [quotient, rest, sign] = [value / divisor, value % divisor, value < 0n ? -1n : 1n];
  if (rounding === 'floor') return rest < 0n ? quotient - 1n : quotient;
  if (rounding === 'ceiling') return rest > 0n ? quotient + 1n : quotient;
  const tieBreak = rounding === 'halfUp' ? 1n : quotient & 1n;
  return 2n * rest * sign + tieBreak > divisor ? quotient + sign : quotient;
}
