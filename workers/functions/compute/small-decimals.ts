// The fast way with decimals: as int64 digits. Each step gives nothing if a value of the batch does not fit or is at
// fault, and the caller then goes row by row with bigints, which also finds the error.
import { allocateColumn, type Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { withScratch } from '../../columns/memory/scratch.js';
import { columnOfScalars } from '../../columns/values/scalars.js';
import { powerOfTen } from '../../core/decimal.js';
import { isInteger } from '../../core/type-traits.js';
import { type DataType, INT64, INT64_MAX, type TypeOfKind, widthOf } from '../../core/types.js';
import {
  fitsInt64,
  functionKernels,
  numberKernels,
  OPERATORS,
  type Operation,
  ROUNDINGS,
  type Rounding,
  toInt64,
} from './numbers.js';

type Bytes = Uint8Array;
type Decimal = TypeOfKind<'decimal'>;

const kernels = loadKernels('decimal');

const DECIMAL_BYTES = 16;
const INT64_DIGITS = 18;

/** An int64 column that stands for its values divided by 10^scale. */
type Digits = (Column & { readonly scale: number }) | undefined;

/** Casts an integer or a decimal to a decimal or a float64. */
export function castSmallDecimals(column: Column, type: DataType): Column | undefined {
  if (type.kind === 'decimal') return toDecimals(column, type, () => digitsOf(column));
  if (type.kind !== 'float64') return undefined;
  return filled(column, type, (out) => {
    const digits = digitsOf(column);
    // While a float holds both operands exactly, their quotient is correctly rounded.
    const exact = digits && digits.scale <= INT64_DIGITS && rescale(digits, digits.scale, 2n ** 53n);
    if (exact) kernels.divideAsFloats(exact.values, exact.length, Number(powerOfTen(exact.scale)), out);
    return exact;
  });
}

/** Both operands have the result's nulls. */
export function combineSmallDecimals(
  operator: Operation,
  left: Column,
  right: Column,
  type: Decimal,
): Column | undefined {
  return toDecimals(left, type, () => {
    const [a, b] = [digitsOf(left), digitsOf(right)];
    if (a === undefined || b === undefined) return undefined;
    const { length, validity } = a;
    if (operator === 'div') {
      const dividend = type.scale + b.scale >= a.scale ? rescale(a, type.scale + b.scale) : undefined;
      return (
        dividend &&
        computed(a, type.scale, (out) => kernels.divideRounded(dividend.values, b.values, 1, validity, length, out))
      );
    }
    const scale = operator === 'times' ? a.scale + b.scale : Math.max(a.scale, b.scale);
    const [x, y] = operator === 'times' ? [a, b] : [rescale(a, scale), rescale(b, scale)];
    const code = OPERATORS.indexOf(operator);
    return (
      x &&
      y &&
      computed(
        a,
        scale,
        (out) => numberKernels.combineIntegers(code, x.values, -1, y.values, -1, validity, length, out) < 0,
      )
    );
  });
}

/** Rounds integers or decimals to a smaller `scale`. Unless `type` is a decimal, the result is an int64. */
export function roundSmallDecimals(
  column: Column,
  scale: number,
  rounding: Rounding,
  type: DataType,
): Column | undefined {
  const round = (): Digits => {
    const digits = digitsOf(column);
    if (digits === undefined || digits.scale - scale > INT64_DIGITS) return undefined;
    const out = allocateColumn(INT64, column.length, column.validity);
    const divisor = powerOfTen(digits.scale - scale);
    functionKernels.roundQuotients(ROUNDINGS.indexOf(rounding), digits.values, divisor, column.length, out.values);
    return { ...out, scale };
  };
  return type.kind === 'decimal' ? toDecimals(column, type, round) : rescale(round(), 0);
}

/** A column for the rows of `like`, if `fill` succeeds. What `fill` allocates is freed. */
function filled(like: Column, type: DataType, fill: (out: Bytes) => unknown): Column | undefined {
  const out = allocateColumn(type, like.length, like.validity);
  return withScratch(() => Boolean(fill(out.values))) ? out : undefined;
}

function computed(like: Column, scale: number, fill: (out: Bytes) => unknown): Digits {
  const column = filled(like, INT64, fill);
  return column && { ...column, scale };
}

function digitsOf(column: Column): Digits {
  const { type, values, validity, length } = column;
  if (isInteger(type) && fitsInt64(type)) return { ...toInt64(column), scale: 0 };
  if (type.kind !== 'decimal' || widthOf(type) !== DECIMAL_BYTES || type.scale < 0) return undefined;
  return computed(column, type.scale, (out) => kernels.narrowDecimals(values, validity, length, out));
}

function rescale(digits: Digits, scale: number, most = INT64_MAX): Digits {
  if (digits === undefined || Math.abs(scale - digits.scale) > INT64_DIGITS) return undefined;
  const { values, validity, length } = digits;
  const factor = powerOfTen(Math.abs(scale - digits.scale));
  if (scale >= digits.scale)
    return computed(digits, scale, (out) => kernels.scaleUp(values, validity, length, factor, most, out));
  const divisor = columnOfScalars(INT64, [factor]).values;
  return rescale(
    computed(digits, scale, (out) => kernels.divideRounded(values, divisor, 0, validity, length, out)),
    scale,
    most,
  );
}

function toDecimals(like: Column, type: Decimal, compute: () => Digits): Column | undefined {
  if (widthOf(type) !== DECIMAL_BYTES) return undefined;
  const most = type.precision > INT64_DIGITS ? INT64_MAX : powerOfTen(type.precision) - 1n;
  return filled(like, type, (out) => {
    const digits = rescale(compute(), type.scale, most);
    if (digits) kernels.widenDecimals(digits.values, digits.length, out);
    return digits;
  });
}
