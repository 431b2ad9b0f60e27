import { INT64 } from '../core/types.js';
import { allocateColumn, type Column, NO_OFFSETS } from './column.js';
import { loadKernels } from './memory/load-kernels.js';
import { copyBytes, hasScratchScope, withScratch } from './memory/scratch.js';
import type { ColumnReader } from './slice.js';

const kernels = loadKernels('sequence');

const WIDTH = 8;

/** Stands for a stored column of consecutive ids. It takes no slab, and is filled when it is loaded. */
export interface StoredSequence {
  readonly type: typeof INT64;
  /** In decimal, since a shuffle's descriptors travel as JSON. */
  readonly firstId: string;
}

export function storedSequence(firstId: bigint): StoredSequence {
  return { type: INT64, firstId: String(firstId) };
}

/** An int64 column of `start`, `start + step`, and so on. The last value must fit. */
export function sequenceColumn(start: bigint, step: bigint, length: number): Column {
  const column = allocateColumn(INT64, length);
  kernels.fillSequence(column.values, length, start, step);
  return column;
}

export function sequenceReader({ type, firstId }: StoredSequence): ColumnReader {
  const fill = (start: number, end: number): Uint8Array =>
    sequenceColumn(BigInt(firstId) + BigInt(start / WIDTH), 1n, (end - start) / WIDTH).values;
  return {
    type,
    validity: () => null,
    offsets: () => NO_OFFSETS,
    // The caller's thread may read outside any scratch scope, and a kernel cannot write anywhere else.
    values: (start, end) => (hasScratchScope() ? fill(start, end) : withScratch(() => fill(start, end).slice())),
    copyValues: (start, end, target, at) => withScratch(() => copyBytes(fill(start, end), target, at)),
    children: [],
  };
}
