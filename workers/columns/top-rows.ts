import type { Top } from '../core/top.js';
import { BINARY, type DataType } from '../core/types.js';
import { makeColumn } from './column.js';
import { gatherColumn } from './gather.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocateInt32, allocateZeros } from './memory/scratch.js';
import { markChanges, sortedOrder } from './sort.js';
import type { Keys } from './sort-keys.js';

const kernels = loadKernels('top');

/** A sample of more than this share of the rows would save too little. */
const MAX_SAMPLE_SHARE = 1 / 4;

/**
 * The rows that are in `top`, in key order. The top of a sample ends at a key that no row of the real top is above, so
 * only the rows up to that key are sorted. A sample of √(most × rows) leaves about as many, in whatever order they are.
 */
export function topRows(keys: Keys, top: Top): Int32Array {
  const { bytes, offsets, width, length } = keys;
  const size = Math.ceil(Math.sqrt(top.most * length));
  if (size >= length * MAX_SAMPLE_SHARE) return sortedTop(keys, top);

  const sample = allocateInt32(size);
  for (let i = 0; i < size; i++) sample[i] = Math.floor((i * length) / size);
  const leaders = topAmong(sample, keys, top);
  if (leaders.length === size) return sortedTop(keys, top);

  const bound = leaders[leaders.length - 1];
  const lastTie = top.ranking === 'rowNumber' ? bound : length;
  const rows = allocateInt32(length);
  return topAmong(rows.subarray(0, kernels.rowsUpTo(bytes, offsets, width, length, bound, lastTie, rows)), keys, top);
}

/** `rows` are in row order. */
function topAmong(rows: Int32Array, keys: Keys, top: Top): Int32Array {
  const order = sortedTop(gatherKeys(keys, rows), top);
  for (let i = 0; i < order.length; i++) order[i] = rows[order[i]];
  return order;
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
