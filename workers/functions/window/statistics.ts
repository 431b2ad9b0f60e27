// How values are spread, and where they lie in their order.
import { emptyBitmap } from '../../columns/bitmap.js';
import { allocateColumn } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { asFloat64 } from '../../columns/memory/scratch.js';
import { RowcallError } from '../../core/errors.js';
import { isNumeric } from '../../core/type-traits.js';
import { FLOAT64 } from '../../core/types.js';
import type { Frame } from '../../core/window-call.js';
import { COLUMN } from '../definition/entry.js';
import { requireNumber } from '../definition/requirements.js';
import { type Resolution, type TypedOperand, widen } from '../definition/typing.js';
import { AGGREGATE, type Aggregate } from '../definition/window-entry.js';
import { groupPercentiles, slidingPercentiles } from '../frames/percentiles.js';
import { countValid } from '../frames/reducers.js';
import type { Reducer } from '../frames/sorted-table.js';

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

const PERCENTILE_FRAMES = 'Its frame is the whole group, or at most 10,000 rows.';

const slides = ({ start }: Frame): boolean => Number.isFinite(start);

export const percentile: Aggregate = {
  ...AGGREGATE,
  doc: `The exact value that lies \`fraction\` of the way through the sorted values, interpolated between the two nearest. ${PERCENTILE_FRAMES}`,
  sql: ['percentile'],
  parameters: [COLUMN, { name: 'fraction', kind: 'operand' }],
  notation: ([value, fraction]) => `percentile(${value}, ${fraction}, 1)`,
  needsSortedValues: true,
  resolve: (operands, text) => ({ ...resolveFloats(operands, text), n: fractionOf(operands[1], text) }),
  reductions: ({ args: [column], n, frame }) => [
    { column, reducer: slides(frame) ? slidingPercentiles(n) : countValid },
  ],
  finish: ([reduced], { args: [column], n, frame }, { runs, frames }) =>
    slides(frame) ? reduced : groupPercentiles(runs, column, frames, asFloat64(reduced.values), n),
  merge: () => undefined,
  spark: ({ aggregate, double, args: [value] }, { n }) => aggregate('percentile', value, double(n)),
};

export const median: Aggregate = {
  ...percentile,
  doc: `The middle value, or the mean of the middle two. ${PERCENTILE_FRAMES}`,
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
