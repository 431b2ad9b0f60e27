import { MAX_SORT_ROWS } from '../core/sort-key.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocate, allocateInt32, withScratch } from './memory/scratch.js';
import type { Keys } from './sort-keys.js';

const kernels = loadKernels('sort');

const COUNTER_BYTES = 24 * 1024;

/** The rows in key order. Ties keep their order. */
export function sortedOrder({ bytes, offsets, width, length }: Keys): Int32Array {
  if (length > MAX_SORT_ROWS) throw new Error(`A batch of ${length} rows is too long to sort`);
  const order = allocateInt32(length);
  withScratch(() => {
    const [words, spare, pending] = [allocate(8 * length), allocate(8 * length), allocate(6 * length)];
    kernels.sortKeys(bytes, offsets, width, length, words, spare, pending, allocate(COUNTER_BYTES), order);
  });
  return order;
}

/** Sets `flag` in `flags[i]` where row `order[i]` has another key than row `order[i - 1]`. `order` must sort the keys. */
export function markChanges(
  { bytes, offsets, width, length }: Keys,
  order: Int32Array,
  flag: number,
  flags: Uint8Array,
): void {
  kernels.markChanges(bytes, offsets, width, order, length, flag, flags);
}

/**
 * Finds where sorted `probes` fall among sorted `keys`, whose first is at position `base`: before their equals, or
 * with `afterEquals` after them. Starts at probe `first`, and returns the first probe that falls after all the keys.
 */
export function placeProbes(
  probes: Keys,
  first: number,
  keys: Keys,
  base: number,
  afterEquals: boolean,
  out: Float64Array,
): number {
  return kernels.mergeProbes(
    probes.bytes,
    probes.offsets,
    first,
    probes.length,
    keys.bytes,
    keys.offsets,
    keys.length,
    keys.width,
    afterEquals,
    base,
    out,
  );
}
