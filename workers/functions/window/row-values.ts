// Functions that give the value in one other row.

import { emptyBitmap, type RowSet, setBit } from '../../columns/bitmap.js';
import type { Column } from '../../columns/column.js';
import { allocateFloat64 } from '../../columns/memory/scratch.js';
import { WHOLE_GROUP, type WindowCall } from '../../core/window-call.js';
import { choose } from '../compute/logic.js';
import { COLUMN, type Parameter } from '../definition/entry.js';
import { asGiven, cast, type Resolution, type TypedOperand } from '../definition/typing.js';
import type { Aggregate, Framed, FrameFunction } from '../definition/window-entry.js';
import { windowKernels } from '../frames/kernels.js';
import { nthValid, onlyRow } from '../frames/reducers.js';
import { reduceFrames } from '../frames/sorted-table.js';

const IGNORE_NULLS: Parameter = { name: 'ignoreNulls', kind: 'ignoreNulls' };
const OTHERWISE: Parameter = { name: 'otherwise', kind: 'operand', optional: true };

/** The value in the nth row of the frame, counting from 1, or for an `n` of -1 in the last. */
function nthRow({ args: [column] }: WindowCall, n: number, { runs, frames }: Framed): Column {
  const { starts, ends } = frames;
  const shifted = (distance: number): Float64Array => {
    const out = allocateFloat64(starts.length);
    windowKernels.shiftWithin(n > 0 ? starts : ends, distance, starts, ends, starts.length, out);
    return out;
  };
  const rows = n > 0 ? { starts: shifted(n - 1), ends: shifted(n) } : { starts: shifted(-1), ends };
  return reduceFrames(runs, { column, reducer: onlyRow }, rows);
}

function picking(nOf: (call: WindowCall) => number): Pick<Aggregate, 'resolve' | 'reductions' | 'finish'> {
  return {
    resolve: (operands) => ({ type: operands[0].expression.type, args: asGiven(operands) }),
    reductions: (call) => (call.ignoreNulls ? [{ column: call.args[0], reducer: nthValid(nOf(call)) }] : []),
    finish: ([valid], call, framed) => valid ?? nthRow(call, nOf(call), framed),
  };
}

function atEnd(n: 1 | -1, sql: readonly string[]): Aggregate {
  return {
    kind: 'aggregate',
    doc: `The value in the ${sql[0]} row, or with \`ignoreNulls\` in the ${sql[0]} that has one.`,
    api: 'function',
    sql,
    parameters: [COLUMN, IGNORE_NULLS],
    ...picking(() => n),
    ofNoRows: null,
    merge: (call, partial) => ({ ...call, args: [partial(call)] }),
    // Spark's own first() and last() go by whichever row a task happens to meet.
    spark: ({ aggregate, fn, args: [value], place }, { ignoreNulls }) =>
      aggregate(n > 0 ? 'min_by' : 'max_by', value, ignoreNulls ? fn('when', fn('isnotnull', value), place) : place),
  };
}

export const first = atEnd(1, ['first', 'first_value', 'any_value']);
export const last = atEnd(-1, ['last', 'last_value']);

export const nthValue: FrameFunction = {
  kind: 'frame',
  doc: "The value in the frame's row `n`, counting from 1.",
  api: 'function',
  sql: ['nth_value'],
  parameters: [COLUMN, { name: 'n', kind: 'n', least: 1 }, IGNORE_NULLS],
  sqlArity: [2, 2],
  notation: ([value], { n, ignoreNulls }) => `nth_value(${value}, ${n})${ignoreNulls ? ' ignore nulls' : ''}`,
  ...picking(({ n }) => n),
  spark({ fn, boolean, named, fieldOf, args: [value], place, distance, overFrame }, { n, ignoreNulls, frame }) {
    const nth = fn('nth_value', value, distance(n), boolean(ignoreNulls));
    if (frame.unit === 'rows') return overFrame(nth, frame);
    // A frame of peers cannot be given a tie-breaker, so its nth row is found by `place`.
    if (frame.start === -Infinity) {
      const isReached = fn('>=', overFrame(fn('count', ignoreNulls ? value : place), frame), distance(n));
      return fn('when', isReached, overFrame(nth, WHOLE_GROUP));
    }
    const entry = fn('struct', place, named('value', value));
    const entries = overFrame(
      fn('collect_list', ignoreNulls ? fn('when', fn('isnotnull', value), entry) : entry),
      frame,
    );
    return fieldOf(fn('get', fn('sort_array', entries), distance(n - 1)), 'value');
  },
};

/** `otherwise`, the call's second argument, stands in for `values` outside the rows that `exist`. */
function orOtherwise(values: Column, exist: RowSet, { args }: WindowCall, framed: Framed): Column {
  if (args.length < 2) return values;
  const otherwise = { rows: null, column: framed.own(args[1]) };
  return choose([{ rows: exist, column: values }, otherwise], values.length);
}

/** What computes `lag` and `lead` when they ignore nulls. Its frame is all the rows on the side that the sign of `n` gives. */
export const shiftOverNulls: FrameFunction = {
  kind: 'frame',
  doc: 'The value that lies `n` values on, where nulls do not count.',
  api: 'none',
  sql: [],
  parameters: [COLUMN, { name: 'n', kind: 'n' }, OTHERWISE],
  resolve: (operands, _, { n }) => ({
    ...resolveShift(operands),
    name: 'shiftOverNulls',
    n,
    frame: n > 0 ? { ...WHOLE_GROUP, start: 1 } : { ...WHOLE_GROUP, end: -1 },
  }),
  reductions: ({ args: [column], n }) => [{ column, reducer: nthValid(n) }],
  finish: ([values], call, framed) => orOtherwise(values, values.validity, call, framed),
  spark: ({ fn, boolean, literal, args: [value, otherwise], distance, overRows }, { n, type }) =>
    overRows(fn(n > 0 ? 'lead' : 'lag', value, distance(Math.abs(n)), otherwise ?? literal(null, type), boolean(true))),
};

/** As in Spark, the default takes the value's type. */
function resolveShift(operands: readonly TypedOperand[]): Resolution {
  const { type } = operands[operands[0].expression.type.kind === 'null' ? operands.length - 1 : 0].expression;
  return { type, args: operands.map((operand) => cast(operand, type)) };
}

function shifting(name: string, direction: 1 | -1): FrameFunction {
  return {
    kind: 'frame',
    doc: `The value \`offset\` rows ${direction < 0 ? 'back' : 'on'}. \`otherwise\` stands in where there is no such row, but not for a null. With \`ignoreNulls\` only rows that have a value count.`,
    api: 'function',
    sql: [name],
    parameters: [COLUMN, { name: 'offset', kind: 'n', default: 1 }, OTHERWISE, IGNORE_NULLS],
    sqlArity: [1, 3],
    notation: ([value, otherwise = 'NULL'], { n }) => `${name}(${value}, ${n}, ${otherwise})`,
    shift: (n) => direction * n,
    resolve: (operands, text, { n, ignoreNulls }) =>
      ignoreNulls && n !== 0
        ? shiftOverNulls.resolve(operands, text, { n: direction * n, ignoreNulls })
        : resolveShift(operands),
    reductions: () => [],
    finish(_, call, framed) {
      const values = nthRow(call, 1, framed);
      if (call.args.length < 2) return values;
      const { starts, ends } = framed.frames;
      const exists = emptyBitmap(starts.length);
      for (let i = 0; i < starts.length; i++) if (starts[i] < ends[i]) setBit(exists, i);
      return orOtherwise(values, exists, call, framed);
    },
    spark: ({ fn, boolean, literal, args: [value, otherwise], distance, overRows }, { n, type }) =>
      overRows(fn(name, value, distance(n), otherwise ?? literal(null, type), boolean(false))),
  };
}

export const lag = shifting('lag', -1);
export const lead = shifting('lead', 1);
