// The forms of reducers that leave a batch's rows where they are: see `Reducer.byGroup`.
import { allocateColumn, type Column, makeColumn } from '../../columns/column.js';
import { gatherColumn } from '../../columns/gather.js';
import { type Groups, groupKernels, sizesOf } from '../../columns/groups.js';
import { allocateInt32, allocateZeros, asFloat64 } from '../../columns/memory/scratch.js';
import { encodeKeys } from '../../columns/sort-keys.js';
import { type DataType, FLOAT64, widthOf } from '../../core/types.js';
import { toInt64 } from '../compute/numbers.js';

export function countByGroup({ validity }: Column, groups: Groups): Column {
  const counts = allocateColumn(FLOAT64, groups.count);
  asFloat64(counts.values).set(sizesOf(groups, validity));
  return counts;
}

/** Sums of `type`, which has 32 bytes. Decimals are left to the general form. */
export function sumByGroup(rows: Column, { count, numbers }: Groups, type: DataType): Column | undefined {
  if (rows.type.kind === 'decimal') return undefined;
  const values = allocateZeros(count * widthOf(type));
  groupKernels.addIntegers(numbers, toInt64(rows).values, rows.validity, rows.length, count, values);
  return makeColumn(type, count, { values });
}

export function extremeByGroup(rows: Column, { count, numbers }: Groups, descending: boolean): Column {
  const keys = encodeKeys(rows.length, [{ column: rows, descending, nullsFirst: true, nullable: false }]);
  const picks = allocateInt32(count).fill(-1);
  groupKernels.pickLeast(numbers, keys.bytes, keys.offsets, keys.width, rows.validity, rows.length, picks);
  return gatherColumn(rows, picks, true);
}
