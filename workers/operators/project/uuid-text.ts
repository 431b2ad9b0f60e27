import { allocateColumn, type Column } from '../../columns/column.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { STRING } from '../../core/types.js';

const kernels = loadKernels('sequence');

/** A string column with a version 4 UUID for each 16 random bytes. */
export function uuidText(random: Uint8Array): Column {
  const rows = random.length / 16;
  const column = allocateColumn(STRING, rows, null, rows * 36);
  kernels.printUuids(random, rows, column.offsets, column.values);
  return column;
}
