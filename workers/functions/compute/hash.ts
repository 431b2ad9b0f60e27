import { getBit, intersectValidity } from '../../columns/bitmap.js';
import { type Column, isValid } from '../../columns/column.js';
import { gatherColumn } from '../../columns/gather.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, allocateInt32, withScratch } from '../../columns/memory/scratch.js';
import { isFloat } from '../../core/type-traits.js';
import { type DataType, layoutOf, widthOf } from '../../core/types.js';
import { castColumn } from './cast.js';
import { toInt64 } from './numbers.js';

const kernels = loadKernels('hash');

const SEED = 42;
/** Spark hashes a decimal of up to this many digits as an int64. */
const MAX_COMPACT_DIGITS = 18;

/** Spark's `hash()` of each row of `columns`. */
export function hashRows(columns: readonly Column[], length: number): Int32Array {
  const hashes = allocateInt32(length).fill(SEED);
  for (const column of columns) withScratch(() => mixIn(column, hashes));
  return hashes;
}

/** The type that Spark reads in place of one that it lacks. */
function sparkType(type: DataType): DataType {
  if (type.kind === 'timestamp' || type.kind === 'duration') return { ...type, unit: 'us' };
  if (type.kind === 'time') return { ...type, unit: 'ns' };
  if (type.kind === 'uint64') return { kind: 'decimal', precision: 20, scale: 0 };
  return type.kind === 'uint32' ? { kind: 'int64' } : type;
}

function mixIn(original: Column, hashes: Int32Array): void {
  const column = castColumn(original, sparkType(original.type), 'a hash key');
  const { type, length, validity, values, offsets } = column;
  const width = widthOf(type);
  const layout = layoutOf(type);

  if (layout === 'bytes') kernels.hashBytes(offsets, values, validity, length, hashes);
  else if (layout === 'list') mixInItems(column, hashes);
  else if (layout === 'struct') {
    for (const child of column.children)
      mixIn({ ...child, validity: intersectValidity(child.validity, validity) }, hashes);
  } else if (layout === 'bits') {
    const integers = allocateInt32(length);
    for (let row = 0; row < length; row++) integers[row] = Number(getBit(values, row));
    kernels.hashFixed(integers, 4, 4, validity, length, hashes);
  } else if (isFloat(type)) kernels.hashFloats(values, width, validity, length, hashes);
  else if (type.kind === 'decimal') {
    if (type.precision <= MAX_COMPACT_DIGITS) kernels.hashFixed(values, width, 8, validity, length, hashes);
    else kernels.hashWideDecimals(values, width, validity, length, hashes, allocate(width));
  } else if (width >= 4 || type.kind === 'opaque') kernels.hashFixed(values, width, width, validity, length, hashes);
  else if (width > 0) kernels.hashFixed(toInt64(column).values, 8, 4, validity, length, hashes);
}

/** Each item seeds the next, so round n mixes in the nth item of every list that has one. */
function mixInItems(list: Column, hashes: Int32Array): void {
  const { length, offsets, children } = list;
  const rows = allocateInt32(length);
  const items = allocateInt32(length);
  const partial = allocateInt32(length);
  let count = 0;
  for (let row = 0; row < length; row++) if (isValid(list, row)) rows[count++] = row;

  for (let round = 0; count > 0; round++) {
    const before = count;
    count = 0;
    for (const row of rows.subarray(0, before)) {
      if (offsets[row] + round >= offsets[row + 1]) continue;
      rows[count] = row;
      items[count] = offsets[row] + round;
      partial[count++] = hashes[row];
    }
    withScratch(() => mixIn(gatherColumn(children[0], items.subarray(0, count)), partial));
    for (let i = 0; i < count; i++) hashes[rows[i]] = partial[i];
  }
}
