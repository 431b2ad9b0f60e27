import { getBit, intersectValidity } from '../../columns/bitmap.js';
import { allocateColumn, type Column, isValid } from '../../columns/column.js';
import { gatherColumn } from '../../columns/gather.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, allocateInt32, withScratch } from '../../columns/memory/scratch.js';
import { isFloat } from '../../core/type-traits.js';
import { BINARY, type DataType, FLOAT64, layoutOf, widthOf } from '../../core/types.js';
import { castColumn } from './cast.js';
import { toInt64 } from './numbers.js';

const murmur3 = loadKernels('hash');
const xxhash = loadKernels('xxhash');

/** The kernels of one algorithm, and room for a hash a row. */
interface Hashing<Hashes> {
  readonly kernels: Pick<typeof murmur3, 'hashFixed' | 'hashBytes'>;
  readonly allocate: (length: number) => Hashes;
}

const MURMUR3: Hashing<Int32Array> = { kernels: murmur3, allocate: allocateInt32 };
const XXHASH: Hashing<BigInt64Array> = {
  kernels: xxhash,
  allocate(length) {
    const { buffer, byteOffset } = allocate(8 * length);
    return new BigInt64Array(buffer, byteOffset, length);
  },
};

const SEED = 42;
/** Spark hashes a decimal of up to this many digits as an int64. */
const MAX_COMPACT_DIGITS = 18;

/** Spark's `hash()` of each row of `columns`. */
export function hashRows(columns: readonly Column[], length: number): Int32Array {
  const hashes = MURMUR3.allocate(length).fill(SEED);
  for (const column of columns) withScratch(() => mixIn(column, hashes, MURMUR3));
  return hashes;
}

/** Spark's `xxhash64()` of each row of `columns`. */
export function xxhashRows(columns: readonly Column[], length: number): BigInt64Array {
  const hashes = XXHASH.allocate(length);
  xxhash.fillSeeds(BigInt(SEED), length, hashes);
  for (const column of columns) withScratch(() => mixIn(column, hashes, XXHASH));
  return hashes;
}

/** A float64 from 0 up to 1 for each row: the top 53 bits of its `xxhash64()`. */
export function hashFractions(columns: readonly Column[], length: number): Column {
  const out = allocateColumn(FLOAT64, length);
  withScratch(() => xxhash.toFractions(xxhashRows(columns, length), length, out.values));
  return out;
}

/** The type that Spark reads in place of one that it lacks. */
function sparkType(type: DataType): DataType {
  if (type.kind === 'timestamp' || type.kind === 'duration') return { ...type, unit: 'us' };
  if (type.kind === 'time') return { ...type, unit: 'ns' };
  if (type.kind === 'uint64') return { kind: 'decimal', precision: 20, scale: 0 };
  return type.kind === 'uint32' ? { kind: 'int64' } : type;
}

function mixIn<Hashes extends Int32Array | BigInt64Array>(
  original: Column,
  hashes: Hashes,
  hashing: Hashing<Hashes>,
): void {
  const { kernels } = hashing;
  const column = castColumn(original, sparkType(original.type), 'a hash key');
  const { type, length, validity, values, offsets } = column;
  const width = widthOf(type);
  const layout = layoutOf(type);

  if (layout === 'bytes') kernels.hashBytes(offsets, values, validity, length, hashes);
  else if (layout === 'list') mixInItems(column, hashes, hashing);
  else if (layout === 'struct') {
    for (const child of column.children)
      mixIn({ ...child, validity: intersectValidity(child.validity, validity) }, hashes, hashing);
  } else if (layout === 'bits') {
    const integers = allocateInt32(length);
    for (let row = 0; row < length; row++) integers[row] = Number(getBit(values, row));
    kernels.hashFixed(integers, 4, 4, validity, length, hashes);
  } else if (isFloat(type)) {
    const bits = allocate(values.length);
    murmur3.canonicalFloats(values, width, length, bits);
    kernels.hashFixed(bits, width, width, validity, length, hashes);
  } else if (type.kind === 'decimal' && type.precision <= MAX_COMPACT_DIGITS) {
    kernels.hashFixed(values, width, 8, validity, length, hashes);
  } else if (type.kind === 'decimal') {
    const bytes = allocateColumn(BINARY, length, validity, values.length);
    murmur3.shortestDecimals(values, width, length, bytes.offsets, bytes.values);
    kernels.hashBytes(bytes.offsets, bytes.values, validity, length, hashes);
  } else if (width >= 4 || type.kind === 'opaque') kernels.hashFixed(values, width, width, validity, length, hashes);
  else if (width > 0) kernels.hashFixed(toInt64(column).values, 8, 4, validity, length, hashes);
}

/** Each item seeds the next, so round n mixes in the nth item of every list that has one. */
function mixInItems<Hashes extends Int32Array | BigInt64Array>(
  list: Column,
  hashes: Hashes,
  hashing: Hashing<Hashes>,
): void {
  const { length, offsets, children } = list;
  const rows = allocateInt32(length);
  const items = allocateInt32(length);
  const partial = hashing.allocate(length);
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
    withScratch(() => mixIn(gatherColumn(children[0], items.subarray(0, count)), partial, hashing));
    for (let i = 0; i < count; i++) hashes[rows[i]] = partial[i];
  }
}
