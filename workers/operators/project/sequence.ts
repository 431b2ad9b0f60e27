import { allocateColumn, type Column } from '../../columns/column.js';
import { INT64, STRING } from '../../core/types.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';

const kernels = loadKernels<{
  fillSequence(out: Uint8Array, count: number, start: bigint, step: bigint): void;
  spellUuids(random: Uint8Array, count: number, offsets: Int32Array, out: Uint8Array): void;
}>('sequence');

/** An int64 column of `start`, `start + step`, and so on. The last value must fit. */
export function sequenceColumn(start: bigint, step: bigint, length: number): Column {
  const column = allocateColumn(INT64, length);
  kernels.fillSequence(column.values, length, start, step);
  return column;
}

/** A string column with a version 4 UUID for each 16 random bytes. */
export function uuidText(random: Uint8Array): Column {
  const rows = random.length / 16;
  const column = allocateColumn(STRING, rows, null, rows * 36);
  kernels.spellUuids(random, rows, column.offsets, column.values);
  return column;
}
