import type { SortKey } from '../core/sort-key.js';
import type { Top } from '../core/top.js';
import { BINARY, type DataType, widthOf } from '../core/types.js';
import { type Batch, batchOf } from './batch.js';
import { isValid, makeColumn } from './column.js';
import { gatherBatch, gatherColumn } from './gather.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocateInt32, allocateZeros, inScratch } from './memory/scratch.js';
import { markChanges, sortedOrder } from './sort.js';
import { type Keys, keysOf } from './sort-keys.js';

const kernels = loadKernels('top');

/** A sample of more than this share of the rows would save too little. */
const MAX_SAMPLE_SHARE = 1 / 4;

/** A kernel can compare values of these kinds as they are, which is several times faster than making keys of them. */
const PLAIN_KINDS: ReadonlyArray<DataType['kind']> = ['int32', 'int64', 'float64', 'date', 'timestamp'];

/**
 * The rows that are in `top`, in key order. The top of a sample ends at a key that no row of the real top is above, so
 * only the rows up to that key are sorted. A sample of √(most × rows) leaves about as many, in whatever order they are.
 */
export function topRows(batch: Batch, keys: readonly SortKey[], top: Top): Int32Array {
  const rows = keys.length > 0 ? narrowByValue(batch, keys[0], top) : undefined;
  if (rows === undefined) return topOfKeys(keysOf(batch, keys), top);
  return asRowsOf(rows, topOfKeys(keysOf(gatherBatch(batch, rows), keys), top));
}

/** Evenly spaced rows, or undefined if there are too few to be worth sampling. */
function sampleRows(length: number, { most }: Top): Int32Array | undefined {
  const size = Math.ceil(Math.sqrt(most * length));
  if (size >= length * MAX_SAMPLE_SHARE) return undefined;
  const sample = allocateInt32(size);
  for (let i = 0; i < size; i++) sample[i] = Math.floor((i * length) / size);
  return sample;
}

/** The last row in the top of a sample, given the sample's keys. Undefined if the top may go on past the sample. */
function boundIn(sample: Int32Array, keys: Keys, top: Top): number | undefined {
  const leaders = sortedTop(keys, top);
  return leaders.length < sample.length ? sample[leaders[leaders.length - 1]] : undefined;
}

/** The rows that the first key alone leaves in the running, if that is quick to tell and they are few. */
function narrowByValue(batch: Batch, key: SortKey, top: Top): Int32Array | undefined {
  const stored = batch.column(key.column);
  const { type, length, validity } = stored;
  const sample = PLAIN_KINDS.includes(type.kind) ? sampleRows(length, top) : undefined;
  if (sample === undefined) return undefined;
  const values = inScratch(stored.values);
  const sampled = batchOf(sample.length, [gatherColumn({ ...stored, values }, sample)]);
  const bound = boundIn(sample, keysOf(sampled, [{ ...key, column: 0 }]), top);
  if (bound === undefined || !isValid(stored, bound)) return undefined;
  const rows = allocateInt32(length);
  const isFloat = type.kind === 'float64';
  const count = kernels.valuesUpTo(values, widthOf(type), isFloat, validity, length, bound, key.descending, rows);
  return count < length * MAX_SAMPLE_SHARE ? rows.subarray(0, count) : undefined;
}

function topOfKeys(keys: Keys, top: Top): Int32Array {
  const { bytes, offsets, width, length } = keys;
  const sample = sampleRows(length, top);
  const bound = sample && boundIn(sample, gatherKeys(keys, sample), top);
  if (bound === undefined) return sortedTop(keys, top);
  const lastTie = top.ranking === 'rowNumber' ? bound : length;
  const room = allocateInt32(length);
  const rows = room.subarray(0, kernels.rowsUpTo(bytes, offsets, width, length, bound, lastTie, room));
  return asRowsOf(rows, sortedTop(gatherKeys(keys, rows), top));
}

/** Replaces each place in `rows` with the row that is there. */
function asRowsOf(rows: Int32Array, places: Int32Array): Int32Array {
  for (let i = 0; i < places.length; i++) places[i] = rows[places[i]];
  return places;
}

function gatherKeys({ bytes, offsets, width, length }: Keys, rows: Int32Array): Keys {
  const type: DataType = offsets ? BINARY : { kind: 'opaque', name: 'key', bytes: width };
  const gathered = gatherColumn(makeColumn(type, length, { offsets: offsets ?? undefined, values: bytes }), rows);
  return { length: rows.length, bytes: gathered.values, offsets: offsets && gathered.offsets, width };
}

function sortedTop(keys: Keys, { ranking, most }: Top): Int32Array {
  const order = sortedOrder(keys);
  if (ranking === 'rowNumber' || order.length <= most) return order.subarray(0, most);
  const opensPeers = allocateZeros(order.length);
  markChanges(keys, order, 1, opensPeers);
  let end = 1;
  for (let rank = 1; end < order.length; end++) {
    if (opensPeers[end]) rank = ranking === 'rank' ? end + 1 : rank + 1;
    if (rank > most) break;
  }
  return order.subarray(0, end);
}
