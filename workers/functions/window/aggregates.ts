import { type Column, makeColumn } from '../../columns/column.js';
import { allocateFloat64, asFloat64 } from '../../columns/memory/scratch.js';
import { asDecimal } from '../../core/common-type.js';
import { RowcallError } from '../../core/errors.js';
import { literalAs } from '../../core/expression.js';
import { isInteger, typeName } from '../../core/type-traits.js';
import { BOOLEAN, type DataType, FLOAT64, INT64, MAX_DECIMAL_DIGITS, type Schema } from '../../core/types.js';
import type { WindowCall } from '../../core/window-call.js';
import { convertNumbers } from '../compute/numbers.js';
import { COLUMN } from '../definition/entry.js';
import { requireNumber, requireType } from '../definition/requirements.js';
import { asGiven, type Resolution, type TypedOperand, widen } from '../definition/typing.js';
import { AGGREGATE, type Aggregate, type Framed, type WindowInput } from '../definition/window-entry.js';
import { exactFloats, partialFloats, TERMS } from '../frames/exact-sums.js';
import { countValid, runningFloats, slidingFloats, sumIntegers, WIDE_SUM } from '../frames/reducers.js';
import type { Reduction } from '../frames/sorted-table.js';
import { finishAverage, finishSum, sumsAsFloats } from '../frames/sums.js';

/** What Spark adds to the precision of a decimal's sum, and to the precision and scale of its average. */
const SUM_DIGITS = 10;
const AVERAGE_DIGITS = 4;

export const count: Aggregate = {
  ...AGGREGATE,
  doc: 'Counts the values that are not null, or with no column or `*` the rows.',
  sql: ['count'],
  parameters: [{ name: 'column', kind: 'column', optional: true, star: true }],
  sqlArity: [1, 1],
  notation: (args) => `count(${args.join(', ') || '1'})`,
  resolve: (operands) => ({ type: INT64, args: asGiven(operands), nullable: false }),
  reductions: counting,
  finish([counted], _, framed) {
    const values = countsOf(counted, framed);
    return convertNumbers(
      makeColumn(FLOAT64, values.length, { values }),
      INT64,
      () => new Error('A count is not whole'),
    );
  },
  ofNoRows: 0n,
  merge: (call, partial) => ({ ...call, name: 'sum', args: [partial(call)] }),
  spark: ({ aggregate, int, args: [value = int(1)] }) => aggregate('count', value),
};

export const countDistinct: Aggregate = {
  ...count,
  doc: 'Counts the distinct values that are not null, or of several columns the combinations without a null. SQL writes `count(DISTINCT ...)`. It cannot have a window.',
  sql: [],
  parameters: [{ name: 'columns', kind: 'column', repeats: { least: 1 } }],
  sqlArity: undefined,
  notation: (args) => `count(DISTINCT ${args.join(', ')})`,
  distinct: true,
  resolve: (operands) => ({ name: 'count', type: INT64, args: asGiven(operands), nullable: false }),
};

export const countIf: Aggregate = {
  ...count,
  doc: 'Counts the rows in which the condition is true.',
  sql: ['count_if'],
  parameters: [{ ...COLUMN, name: 'condition' }],
  notation: undefined,
  resolve([condition], text) {
    const args = [requireType(condition, BOOLEAN, text), literalAs(true, BOOLEAN)];
    const whereTrue = { kind: 'call', name: 'when', text, type: BOOLEAN, args, nullable: true } as const;
    return { name: 'count', type: INT64, args: [whereTrue], nullable: false };
  },
};

export const sum: Aggregate = {
  ...AGGREGATE,
  doc: 'The sum of the values, or null if there are none. Integers add up to an int64, and overflow is an error.',
  sql: ['sum'],
  resolve: ([value], text) => resolveSum(value, text, INT64, [SUM_DIGITS, 0]),
  reductions: (call, inputs) => [summing(call, inputs), ...counting(call, inputs)],
  finish: ([sums, counted], call, framed) => finishSum(call, sums, countsOf(counted, framed)),
  merge: (call, partial, inputs) => ({ ...call, args: [partial(wideSum(call, inputs))] }),
  spark: 'sum',
};

/** When it merges, each row is a batch's sum, and a second argument says of how many values. */
export const avg: Aggregate = {
  ...AGGREGATE,
  doc: 'The mean of the values, or null if there are none.',
  sql: ['avg', 'mean'],
  resolve: ([value], text) => resolveSum(value, text, FLOAT64, [AVERAGE_DIGITS, AVERAGE_DIGITS]),
  reductions: (call, inputs) => [
    summing(call, inputs),
    ...(call.args.length > 1 ? [{ column: call.args[1], reducer: sumIntegers }] : counting(call, inputs)),
  ],
  finish([sums, counted], call, framed) {
    const counts = call.args.length > 1 ? sumsAsFloats(counted) : countsOf(counted, framed);
    return finishAverage(call, framed.inputs[call.args[0]].type, sums, counts);
  },
  merge(call, partial, inputs) {
    return { ...call, args: [partial(wideSum(call, inputs)), partial({ ...call, name: 'count', type: INT64 })] };
  },
  spark: 'avg',
};

/** Integers give `ofIntegers`, floats a float64, and decimals one with more digits and decimals. */
function resolveSum(
  value: TypedOperand,
  text: string,
  ofIntegers: DataType,
  [digits, decimals]: readonly number[],
): Resolution {
  requireNumber(value, text);
  const { type } = value.expression;
  if (isInteger(type) && type.kind !== 'uint64') return { type: ofIntegers, args: [value.expression] };
  if (type.kind !== 'decimal' && type.kind !== 'uint64') return { type: FLOAT64, args: [widen(value, FLOAT64)] };
  const decimal = asDecimal(type);
  if (decimal.precision > MAX_DECIMAL_DIGITS)
    throw new RowcallError(
      'UNSUPPORTED',
      `${text} cannot add ${typeName(type)}. Cast it to at most 38 digits, or to float64.`,
    );
  const precision = Math.min(MAX_DECIMAL_DIGITS, decimal.precision + digits);
  const scale = Math.min(precision, decimal.scale + decimals);
  return { type: { kind: 'decimal', precision, scale }, args: [widen(value, decimal)] };
}

/** A column with no nulls needs no counting: a frame's size says how many values it has. */
function counting({ args: [column] }: WindowCall, inputs: readonly WindowInput[]): Reduction[] {
  return inputs[column]?.nullable ? [{ column, reducer: countValid }] : [];
}

function countsOf(counted: Column | undefined, { frames: { starts, ends } }: Framed): Float64Array {
  if (counted) return asFloat64(counted.values);
  const sizes = allocateFloat64(starts.length);
  for (let i = 0; i < sizes.length; i++) sizes[i] = ends[i] - starts[i];
  return sizes;
}

function addsFloats({ args: [column] }: WindowCall, inputs: readonly WindowInput[]): boolean {
  return ['float64', TERMS.kind].includes(inputs[column].type.kind);
}

function summing(call: WindowCall, inputs: readonly WindowInput[]): Reduction {
  const ofFrames = call.frame.start === -Infinity ? runningFloats : slidingFloats;
  const ofGroups = call.type.kind === TERMS.kind ? partialFloats : exactFloats;
  const floats = call.isGrouped ? ofGroups : ofFrames;
  return { column: call.args[0], reducer: addsFloats(call, inputs) ? floats : sumIntegers };
}

/** A batch's sum may overflow where the group's does not, and must not be rounded. */
function wideSum(call: WindowCall, inputs: Schema): WindowCall {
  if (addsFloats(call, inputs)) return { ...call, name: 'sum', type: TERMS };
  const { type } = inputs[call.args[0]];
  return { ...call, name: 'sum', type: { ...WIDE_SUM, scale: type.kind === 'decimal' ? type.scale : 0 } };
}
