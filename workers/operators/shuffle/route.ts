import type { Batch } from '../../columns/batch.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocate, allocateInt32, allocateZeros, asFloat64, asInt32 } from '../../columns/memory/scratch.js';
import { keysOf } from '../../columns/sort-keys.js';
import { loadBatch, type StoredBatch } from '../../columns/stored.js';
import { lastAtMost } from '../../core/binary-search.js';
import type { KeyLayout } from '../../core/sort-key.js';
import { hashRows, xxhashRows } from '../../functions/compute/hash.js';

const kernels = loadKernels('shuffle');

const GUIDE_BYTES = 64 * 1024;

/** How a row's bucket is chosen. */
export type Route = { readonly buckets: number } & (
  | { readonly by: 'roundRobin' }
  | { readonly by: 'hash'; readonly columns: readonly number[] }
  /** Equal keys go together, as with `hash`, but not where Spark would put them. It is quicker. */
  | { readonly by: 'key'; readonly columns: readonly number[] }
  /** `bounds` has a column for each key and then a float64 row position. Each row is the last that its bucket takes. */
  | { readonly by: 'range'; readonly keys: readonly KeyLayout[]; readonly bounds: StoredBatch }
  /** Column 0 holds float64 positions in another table, whose batches start at `starts`. */
  | { readonly by: 'position'; readonly starts: readonly number[] }
  /** The last column holds int32 bucket numbers. Each `span` neighbouring ones share a bucket in this round. */
  | { readonly by: 'label'; readonly span: number }
);

/** A batch's rows, bucket by bucket. */
export interface Grouping {
  /** Where each bucket starts, and then the row count. */
  readonly starts: Int32Array;
  /** The row at each new place, and the new place of each row. Absent if no row moves. */
  readonly moves?: { readonly order: Int32Array; readonly places: Int32Array };
}

/** `firstRow` is the batch's position in its table. */
export function groupRows(batch: Batch, route: Route, firstRow: number): Grouping {
  const places = bucketsOf(batch, route, firstRow);
  const starts = asInt32(allocateZeros(4 * (route.buckets + 1)));
  const order = allocateInt32(batch.length);
  const moved = kernels.groupByBucket(places, batch.length, route.buckets, starts, order);
  return { starts, moves: moved ? { order, places } : undefined };
}

/** Each row's bucket, in scratch space. */
export function bucketsOf(batch: Batch, route: Route, firstRow: number): Int32Array {
  const { length } = batch;
  if (route.by === 'hash') {
    const hashes = hashRows(route.columns.map(batch.column), length);
    kernels.bucketsByHash(hashes, length, route.buckets);
    return hashes;
  }

  const buckets = asInt32(allocateZeros(4 * length));
  if (route.by === 'key') {
    kernels.bucketsByWideHash(xxhashRows(route.columns.map(batch.column), length), length, route.buckets, buckets);
  } else if (route.by === 'roundRobin') {
    const first = firstRow % route.buckets;
    for (let row = 0; row < length; row++) buckets[row] = (first + row) % route.buckets;
  } else if (route.by === 'position') {
    const positions = asFloat64(batch.column(0).values);
    for (let row = 0; row < length; row++) buckets[row] = lastAtMost(route.starts, positions[row]);
  } else if (route.by === 'label') {
    const labels = asInt32(batch.column(batch.width - 1).values);
    for (let row = 0; row < length; row++) buckets[row] = labels[row] / route.span;
  } else if (route.bounds.rows > 0) {
    const keys = keysOf(batch, route.keys);
    const stored = loadBatch(route.bounds);
    const bounds = keysOf(
      stored,
      route.keys.map((key, column) => ({ ...key, column })),
    );
    const boundRows = stored.column(route.keys.length).values;
    const words = allocate(8 * length + 24 * bounds.length);
    kernels.bucketsByRange(
      keys.bytes,
      keys.offsets,
      keys.width,
      length,
      firstRow,
      bounds.bytes,
      bounds.offsets,
      boundRows,
      bounds.length,
      words,
      allocate(GUIDE_BYTES),
      buckets,
    );
  }
  return buckets;
}
