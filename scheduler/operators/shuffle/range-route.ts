import { mayHoldNulls } from '../../../workers/columns/stored.js';
import type { KeyLayout, SortKey } from '../../../workers/core/sort-key.js';
import type { Route } from '../../../workers/operators/shuffle/route.js';
import { shuffleCalls } from '../../runtime/calls.js';
import type { StoredDataset } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import type { KeySample } from './key-sample.js';

export interface RangeRequest {
  readonly keys: readonly KeyLayout[];
  readonly buckets: number;
  /** Whether equal keys may be spread over several buckets, which no skew can then overfill. */
  readonly splitTies: boolean;
}

export function hasNulls({ batches }: StoredDataset, column: number): boolean {
  return batches.some(({ stored }) => mayHoldNulls(stored.columns[column]));
}

/** Keys that compare across all the batches of a dataset. */
export function layOutKeys(dataset: StoredDataset, keys: readonly SortKey[]): KeyLayout[] {
  return keys.map((key) => ({ ...key, nullable: hasNulls(dataset, key.column) }));
}

/** Picks bounds that cut the sampled keys into even ranges. */
export async function rangeRoute(sample: KeySample, request: RangeRequest, job: JobContext): Promise<Route> {
  const { keys, buckets, splitTies } = request;
  const bounds = await job.runCall(
    'bounds',
    'a descriptor',
    shuffleCalls.chooseBounds({
      samples: sample.pieces,
      keys: keys.map((key, column) => ({ ...key, column })),
      buckets,
      splitTies,
    }),
  );
  return { by: 'range', keys, bounds, buckets: bounds.rows + 1 };
}
