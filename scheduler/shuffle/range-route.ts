import { mayHoldNulls } from '../../workers/memory/stored.js';
import { firstWhere } from '../../workers/rows/positions.js';
import type { Route } from '../../workers/shuffle/route.js';
import type { KeyLayout, SortKey } from '../../workers/sort/order.js';
import { batchStarts, type CountedDataset, pickColumns, rowCount, type StoredDataset, stageOver } from '../dataset.js';
import type { JobContext } from '../job-context.js';
import { shuffleCalls } from './exchange.js';

export interface RangeRequest {
  readonly keys: readonly KeyLayout[];
  readonly buckets: number;
  readonly sampleRows: number;
  /** Whether equal keys may be spread over several buckets, which no skew can then overfill. */
  readonly splitTies: boolean;
  readonly funnel?: boolean;
}

export function hasNulls({ batches }: StoredDataset, column: number): boolean {
  return batches.some(({ stored }) => mayHoldNulls(stored.columns[column]));
}

/** Keys that compare across all the batches of a dataset. */
export function layOutKeys(dataset: StoredDataset, keys: readonly SortKey[]): KeyLayout[] {
  return keys.map((key) => ({ ...key, nullable: hasNulls(dataset, key.column) }));
}

/** Samples the keys, and picks bounds that cut them into even ranges. The input must have rows. */
export async function rangeRoute(input: CountedDataset, request: RangeRequest, job: JobContext): Promise<Route> {
  const { keys, buckets, splitTies, funnel } = request;
  const starts = batchStarts(input);
  const positions = samplePositions(rowCount(input), request.sampleRows);
  const cuts = starts.map((start) => firstWhere(0, positions.length, (i) => positions[i] >= start));

  const keyColumns = pickColumns(
    input,
    keys.map((key) => key.column),
  );
  const samples = await job.runStage(
    stageOver(keyColumns, { name: 'sample', toDriver: 'descriptors', funnel }, ({ recipe }, i) =>
      shuffleCalls.sample({ input: recipe, firstRow: starts[i], positions: positions.slice(cuts[i], cuts[i + 1]) }),
    ),
  );
  const bounds = await job.runCall(
    'bounds',
    'a descriptor',
    shuffleCalls.chooseBounds({
      samples: { batches: samples, bounds: samples.flatMap(({ rows }) => [0, rows]) },
      keys: keys.map((key, column) => ({ ...key, column })),
      buckets,
      splitTies,
    }),
  );
  return { by: 'range', keys, bounds, buckets: bounds.rows + 1 };
}

/**
 * One row from each of `count` even stretches, at a scrambled place so that periodic data cannot fool it.
 * They depend on the row count alone, so every run picks the same rows.
 */
function samplePositions(rows: number, count: number): Float64Array {
  const positions = new Float64Array(Math.min(rows, count));
  const stretch = rows / positions.length;
  let random = 1;
  for (let i = 0; i < positions.length; i++) {
    random = (Math.imul(random, 1664525) + 1013904223) >>> 0;
    positions[i] = Math.floor(i * stretch) + Math.floor((random / 2 ** 32) * Math.floor(stretch));
  }
  return positions;
}
