// From a frame's sum and its count of values to the result of sum() or avg().
import { emptyBitmap, setBit } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { asFloat64 } from '../../columns/memory/scratch.js';
import { mapRows } from '../../columns/values/row-by-row.js';
import { fitterFor, rangeOf, scalarReader } from '../../columns/values/scalars.js';
import { divideRounded, powerOfTen } from '../../core/decimal.js';
import { RowcallError } from '../../core/errors.js';
import { typeName } from '../../core/type-traits.js';
import { type DataType, FLOAT64, widthOf } from '../../core/types.js';
import type { WindowCall } from '../../core/window-call.js';
import { frameKernels } from './kernels.js';

function overflow({ text, type }: WindowCall): RowcallError {
  return new RowcallError(
    'OVERFLOW',
    `${text} overflows ${typeName(type)}. Cast the column to decimal(38,0) or float64 first.`,
  );
}

/** A frame with no values has no sum. */
function whereCounted(counts: Float64Array): Uint8Array | null {
  if (!counts.includes(0)) return null;
  const validity = emptyBitmap(counts.length);
  for (let i = 0; i < counts.length; i++) if (counts[i] > 0) setBit(validity, i);
  return validity;
}

export function finishSum(call: WindowCall, sums: Column, counts: Float64Array): Column {
  const { type } = call;
  const validity = whereCounted(counts);
  if (widthOf(type) === widthOf(sums.type)) return { ...sums, type, validity };
  const out = allocateColumn(type, sums.length, validity);
  const [least, most] = rangeOf(type);
  const [low, high] = [BigInt.asIntN(64, most), most >> 64n];
  if (frameKernels.narrowSums(sums.values, sums.length, low, high, least < -most, widthOf(type), out.values) >= 0)
    throw overflow(call);
  return out;
}

/** A `WIDE_SUM` of integers, not decimals, as float64. */
export function sumsAsFloats(sums: Column): Float64Array {
  if (sums.type.kind === 'float64') return asFloat64(sums.values);
  const floats = allocateColumn(FLOAT64, sums.length);
  frameKernels.sumsToFloats(sums.values, sums.length, floats.values);
  return asFloat64(floats.values);
}

export function finishAverage(call: WindowCall, addend: DataType, sums: Column, counts: Float64Array): Column {
  const { type } = call;
  const validity = whereCounted(counts);
  if (type.kind === 'decimal' && addend.kind === 'decimal') {
    const [read, fit, shift] = [scalarReader(sums), fitterFor(type), powerOfTen(type.scale - addend.scale)];
    const average = (row: number): ReturnType<typeof fit> =>
      fit(divideRounded((read(row) as bigint) * shift, BigInt(counts[row])));
    return mapRows(type, sums.length, validity, average, () => overflow(call));
  }
  const out = allocateColumn(type, sums.length, validity);
  const [totals, averages] = [sumsAsFloats(sums), asFloat64(out.values)];
  for (let i = 0; i < averages.length; i++) averages[i] = totals[i] / counts[i];
  return out;
}
