import { INT64 } from '../core/types.js';
import { allocateColumn, type Column } from './column.js';
import { loadKernels } from './memory/load-kernels.js';
import { copyBytes, hasScratchScope, withScratch } from './memory/scratch.js';
import type { ColumnReader } from './slice.js';

const kernels = loadKernels('sequence');

const WIDTH = 8;
/** Fewer ids than this are stored whole, so that a small job's caller compiles no kernel to read them. */
const MANY_IDS = 1024;

/** Columns of ids, whose first two values imply the rest. */
const evenIds = new WeakSet<Column>();

/** An int64 column of `start`, `start + step`, and so on. The last value must fit. */
export function sequenceColumn(start: bigint, step: bigint, length: number): Column {
  const column = allocateColumn(INT64, length);
  kernels.fillSequence(column.values, length, start, step);
  return column;
}

/** The same, for ids. They are stored as their first two, since to fill a column is faster than to copy it. */
export function sequenceOfIds(start: bigint, step: bigint, length: number): Column {
  const column = sequenceColumn(start, step, length);
  if (length >= MANY_IDS) evenIds.add(column);
  return column;
}

/** The bytes from which `sequenceReader` can make the whole column, if it is such a one. */
export function seedOf(column: Column): Uint8Array | undefined {
  return evenIds.has(column) ? column.values.subarray(0, 2 * WIDTH) : undefined;
}

export function sequenceReader(seed: Uint8Array): Pick<ColumnReader, 'values' | 'copyValues'> {
  const [first, second] = new BigInt64Array(seed.buffer, seed.byteOffset, 2);
  const step = second - first;
  const fill = (start: number, end: number): Uint8Array =>
    sequenceColumn(first + step * BigInt(start / WIDTH), step, (end - start) / WIDTH).values;
  return {
    // The caller's thread may read outside any scratch scope, and a kernel cannot write anywhere else.
    values: (start, end) => (hasScratchScope() ? fill(start, end) : withScratch(() => fill(start, end).slice())),
    copyValues: (start, end, target, at) => withScratch(() => copyBytes(fill(start, end), target, at)),
  };
}
