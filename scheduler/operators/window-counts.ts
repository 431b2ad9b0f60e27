import type { KeyLayout } from '../../workers/core/sort-key.js';
import { COUNTED_RANKINGS, type CountedRanking, type WindowSpec } from '../../workers/operators/window/spec.js';
import { windowCalls } from '../runtime/calls.js';
import { mapRecipes, type StoredDataset, stageOver, store } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { rowCount } from '../runtime/row-counts.js';

/** The share of a full batch's rows that one batch's distinct keys may be. Past it, merging them is the slow part. */
const MAX_DISTINCT_SHARE = 1 / 2;

export function canRankByCounts({ calls }: WindowSpec): boolean {
  return calls.every(({ name }) => (COUNTED_RANKINGS as readonly string[]).includes(name));
}

/**
 * `zipWithIndex` for each key: workers count each batch's rows by key, one task takes the prefix sums, and workers
 * fill from their offsets. Only the distinct keys are sorted. Undefined if they outgrow the room of one batch, or if
 * the rows that have one key are not in the order of `inOrderBy`.
 */
export async function rankByCounts(
  keys: StoredDataset,
  { partitionBy, orderBy, calls }: WindowSpec,
  job: JobContext,
  inOrderBy: readonly KeyLayout[] = [],
): Promise<StoredDataset | undefined> {
  const { batchRows, batchBytes } = job.budget;
  const rankings = calls.map(({ name }) => name as CountedRanking);
  const found = await job.runStage(
    stageOver(keys, { name: 'count keys', toDriver: 'descriptors' }, ({ stored }) =>
      windowCalls.tally({
        input: stored,
        keys: [...partitionBy, ...orderBy],
        inOrderBy,
        most: batchRows * MAX_DISTINCT_SHARE,
      }),
    ),
  );
  const tallies = found.filter((tally) => tally !== undefined);
  if (tallies.length < found.length) return undefined;

  const room = { mostKeys: Math.min(batchRows, rowCount(keys)), mostBytes: batchBytes };
  const merged = await job.runCall(
    'add counts',
    'descriptors',
    windowCalls.mergeTallies({ tallies, partitionBy, orderBy, inOrderBy, ...room }),
  );
  if (merged === undefined) return undefined;
  const ranked = mapRecipes(keys, (_, i) =>
    windowCalls.rankByTally({ numbers: tallies[i].numbers, place: merged.places[i], ranks: merged.ranks, rankings }),
  );
  return store(ranked, job, 'rank by counts');
}
