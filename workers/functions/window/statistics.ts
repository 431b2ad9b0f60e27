// How values are spread, and where they lie in their order.
import { emptyBitmap } from '../../columns/bitmap.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocateFloat64, asFloat64 } from '../../columns/memory/scratch.js';
import { RowcallError } from '../../core/errors.js';
import { isNumeric } from '../../core/type-traits.js';
import { FLOAT64 } from '../../core/types.js';
import type { WindowCall } from '../../core/window-call.js';
import { COLUMN } from '../definition/entry.js';
import { requireNumber } from '../definition/requirements.js';
import { type Resolution, type TypedOperand, widen } from '../definition/typing.js';
import { AGGREGATE, type Aggregate, type Framed } from '../definition/window-entry.js';
import { countValid, onlyRow } from '../frames/reducers.js';
import { type Reducer, reduceFrames } from '../frames/sorted-table.js';

const moments = loadKernels('moments');

function resolveFloats([value]: readonly TypedOperand[], text: string): Resolution {
  requireNumber(value, text);
  return { type: FLOAT64, args: [widen(value, FLOAT64)] };
}

function spreadOf(measure: 'standard deviation' | 'variance', of: 'sample' | 'population', sql: string[]): Aggregate {
  const reducer: Reducer = {
    name: 'moments',
    summarize({ values, validity, length }) {
      const summary = allocateColumn({ kind: 'opaque', name: 'moments', bytes: moments.momentBytes() }, 1);
      moments.summarize(values, validity, length, summary.values);
      return summary;
    },
    reduce({ rows, summaries, starts, ends }) {
      const out = allocateColumn(FLOAT64, starts.length, emptyBitmap(starts.length));
      const between = [summaries?.values ?? null, summaries?.length ?? 0] as const;
      const frames = [starts, ends, starts.length] as const;
      const kind = [of === 'sample', measure === 'variance'] as const;
      moments.spreads(rows.values, rows.validity, ...between, ...frames, ...kind, out.values, out.validity);
      return out;
    },
  };
  return {
    ...AGGREGATE,
    doc: `The ${measure} of a ${of}, or null ${of === 'sample' ? 'for fewer than two values' : 'if there are no values'}.`,
    sql,
    resolve: resolveFloats,
    reductions: ({ args: [column] }) => [{ column, reducer }],
    finish: ([results]) => results,
    // A group's exact moments in one batch would often be larger than its rows there.
    merge: () => undefined,
    spark: sql[0],
  };
}

export const stddev = spreadOf('standard deviation', 'sample', ['stddev', 'std']);
export const stddevSamp = spreadOf('standard deviation', 'sample', ['stddev_samp']);
export const stddevPop = spreadOf('standard deviation', 'population', ['stddev_pop']);
export const variance = spreadOf('variance', 'sample', ['variance']);
export const varSamp = spreadOf('variance', 'sample', ['var_samp']);
export const varPop = spreadOf('variance', 'population', ['var_pop']);

export const percentile: Aggregate = {
  ...AGGREGATE,
  doc: 'The exact value that lies `fraction` of the way through the sorted values, interpolated between the two nearest. Its window cannot have an order or a frame.',
  sql: ['percentile'],
  parameters: [COLUMN, { name: 'fraction', kind: 'operand' }],
  notation: ([value, fraction]) => `percentile(${value}, ${fraction}, 1)`,
  needsSortedValues: true,
  resolve: (operands, text) => ({ ...resolveFloats(operands, text), n: fractionOf(operands[1], text) }),
  reductions: ({ args: [column] }) => [{ column, reducer: countValid }],
  finish: ([counts], call, framed) => interpolate(asFloat64(counts.values), call, framed),
  merge: () => undefined,
  spark: ({ aggregate, double, args: [value] }, { n }) => aggregate('percentile', value, double(n)),
};

export const median: Aggregate = {
  ...percentile,
  doc: 'The middle value, or the mean of the middle two. Its window cannot have an order or a frame.',
  sql: ['median'],
  parameters: [COLUMN],
  notation: undefined,
  resolve: (operands, text) => ({ ...resolveFloats(operands, text), n: 0.5 }),
};

function fractionOf({ expression, text }: TypedOperand, context: string): number {
  const { type } = expression;
  const digits = expression.kind === 'literal' && isNumeric(type) ? expression.value : null;
  const fraction = Number(type.kind === 'decimal' ? `${digits}e${-type.scale}` : `${digits}`);
  if (fraction >= 0 && fraction <= 1) return fraction;
  throw new RowcallError('TYPE_MISMATCH', `The fraction in ${context} must be a literal from 0 to 1, not ${text}.`);
}

/** Each frame is in order of value with its nulls last, so only two of its rows are read, however many it has. */
function interpolate(
  counts: Float64Array,
  { args: [column], n: fraction }: WindowCall,
  { runs, frames }: Framed,
): Column {
  const { length } = counts;
  const valuesAt = (round: (position: number) => number): Column => {
    const [starts, ends] = [allocateFloat64(length), allocateFloat64(length)];
    for (let i = 0; i < length; i++) {
      starts[i] = frames.starts[i] + round(Math.max(0, counts[i] - 1) * fraction);
      ends[i] = starts[i] + 1;
    }
    return reduceFrames(runs, { column, reducer: onlyRow }, { starts, ends });
  };
  const [below, above] = [valuesAt(Math.floor), valuesAt(Math.ceil)];
  const out = allocateColumn(FLOAT64, length, below.validity);
  const [lows, highs, results] = [below, above, out].map(({ values }) => asFloat64(values));
  for (let i = 0; i < length; i++) {
    const position = (counts[i] - 1) * fraction;
    // These are Spark's very operations, so that the last digit is the same.
    const between = (Math.ceil(position) - position) * lows[i] + (position - Math.floor(position)) * highs[i];
    results[i] = lows[i] === highs[i] ? lows[i] : between;
  }
  return out;
}
