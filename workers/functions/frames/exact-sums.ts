// The float sums of a `groupBy`. Each batch gives a group's sum exactly, as a few doubles called its terms, and only
// the sum of all the terms is rounded. So the result is the same wherever batches are cut.
import { allocateColumn, type Column, makeColumn } from '../../columns/column.js';
import type { Groups } from '../../columns/groups.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, allocateInt32, allocateZeros, asFloat64 } from '../../columns/memory/scratch.js';
import { BINARY, FLOAT64 } from '../../core/types.js';
import type { LocalFrames, Reducer } from './sorted-table.js';

const kernels = loadKernels('exact-sums');

/** The type of a column of terms. Both reducers take either that or float64. */
export const TERMS = BINARY;

const PAIR_BYTES = 16;
/** What the kernel may write for one frame before it knows whether to keep it. */
const SPARE_BYTES = 8 * 71;

function termsOf({ type, values, offsets, validity }: Column): [Uint8Array, Int32Array | null, Uint8Array | null] {
  return [values, type.kind === TERMS.kind ? offsets : null, validity];
}

/** Two terms for each group. They are enough unless its values differ in size by some fifteen digits. */
function pairsOf(rows: Column, { count, numbers }: Groups): Float64Array | undefined {
  const pairs = allocateZeros(PAIR_BYTES * count);
  return kernels.addByGroup(numbers, ...termsOf(rows), rows.length, pairs) ? asFloat64(pairs) : undefined;
}

function condense({ rows, starts, ends }: Pick<LocalFrames, 'rows' | 'starts' | 'ends'>): Column {
  const { length } = starts;
  const [offsets, values] = [allocateInt32(length + 1), allocate(rows.values.length + SPARE_BYTES)];
  kernels.condenseFrames(...termsOf(rows), starts, ends, length, offsets, values);
  return makeColumn(TERMS, length, { offsets, values: values.subarray(0, offsets[length]) });
}

/** Gives terms, for the groups of one batch. */
export const partialFloats: Reducer = {
  name: 'terms',
  reduce: condense,
  byGroup(rows, groups) {
    const values = pairsOf(rows, groups);
    if (values === undefined) return undefined;
    const offsets = allocateInt32(groups.count + 1);
    for (let i = 0; i < offsets.length; i++) offsets[i] = PAIR_BYTES * i;
    return makeColumn(TERMS, groups.count, { offsets, values });
  },
};

/** Gives the float64 nearest to the exact sum, for frames that are whole groups. */
export const exactFloats: Reducer = {
  name: 'exact sum',
  summarize: (rows) => condense({ rows, starts: Int32Array.of(0), ends: Int32Array.of(rows.length) }),
  reduce({ rows, summaries, starts, ends }) {
    const sums = allocateColumn(FLOAT64, starts.length);
    const extra = summaries?.values ?? null;
    kernels.roundFrames(...termsOf(rows), extra, (extra?.length ?? 0) / 8, starts, ends, starts.length, sums.values);
    return sums;
  },
  byGroup(rows, groups) {
    const pairs = pairsOf(rows, groups);
    if (pairs === undefined) return undefined;
    const column = allocateColumn(FLOAT64, groups.count);
    const sums = asFloat64(column.values);
    for (let i = 0; i < sums.length; i++) sums[i] = pairs[2 * i] + pairs[2 * i + 1];
    return column;
  },
};
