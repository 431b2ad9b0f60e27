// Brings each key of a load together with the entries of a key map that might have it. A join would first store the
// whole map, and then sort both sides. Here keys are only hashed, and a small load never holds the map at all.
import type { Call, Recipe } from '../../workers/columns/protocol.js';
import type { StoredBatch } from '../../workers/columns/stored.js';
import type { Matching } from '../../workers/operators/key-map.js';
import { keyMapCalls, rowCalls } from '../runtime/calls.js';
import {
  type CountedDataset,
  type Dataset,
  type PlannedBatch,
  plannedFromStored,
  stageOver,
} from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { concatBatches, totalWeight } from '../runtime/sharding.js';
import { exchange } from './shuffle/exchange.js';

/** In full batches. A bucket's table should stay in the CPU's cache. */
const BUCKET_WEIGHT = 1 / 4;
/** Without a shuffle every batch of the load reads all the entries. That may cost this many times both their sizes. */
const MAX_REREADS = 2;

type Routine = (matching: Matching) => Call<StoredBatch>;

export interface Matched {
  /** For each batch of the load, a recipe for what the routine made of its rows. */
  readonly results: Recipe[];
  /** Whether equal keys all went to one call. */
  readonly keptKeysTogether: boolean;
}

/** The load has `width` columns, and the entries start with the same. */
export async function matchKeys(
  load: CountedDataset,
  allEntries: Dataset,
  width: number,
  routine: Routine,
  job: JobContext,
): Promise<Matched> {
  if (load.batches.length === 0) return { results: [], keptKeysTogether: true };
  const loadWeight = totalWeight(load.batches);
  const isSmallLoad = loadWeight <= 1 && totalWeight(allEntries.batches) > 1;
  const entries = isSmallLoad ? await neededEntries(load, allEntries, job) : allEntries;
  const mapWeight = totalWeight(entries.batches);
  if (mapWeight * load.batches.length > MAX_REREADS * (loadWeight + mapWeight))
    return matchInBuckets(load, entries, width, routine, job);

  const results = await runMatches(load, () => entries.batches, routine, job);
  return { results: results.map((stored) => rowCalls.load({ stored })), keptKeysTogether: results.length === 1 };
}

async function neededEntries(load: CountedDataset, entries: Dataset, job: JobContext): Promise<Dataset> {
  const keys = concatBatches(load.batches).recipe;
  const kept = await job.runStage(
    stageOver(entries, { name: 'scan keys', toDriver: 'descriptors' }, ({ recipe }) =>
      keyMapCalls.keepNeeded({ keys, entries: [recipe] }),
    ),
  );
  return { ...entries, partitions: 1, batches: kept.flat().map((stored) => plannedFromStored(stored, 0, job.budget)) };
}

async function matchInBuckets(
  load: CountedDataset,
  entries: Dataset,
  width: number,
  routine: Routine,
  job: JobContext,
): Promise<Matched> {
  const buckets = Math.max(job.budget.workers, Math.ceil(totalWeight(load.batches) / BUCKET_WEIGHT));
  const route = { by: 'key', columns: [...new Array(width).keys()], buckets } as const;
  const stage = { name: 'shuffle' };
  const sent = await exchange(load, route, { stage, maxWeight: 1, roundTrip: true }, job);
  const results = await job.scoped(async () => {
    const { dataset } = await exchange(entries, route, { stage, maxWeight: 1, roundTrip: false }, job);
    const byBucket = Array.from({ length: buckets }, (): PlannedBatch[] => []);
    for (const batch of dataset.batches) byBucket[batch.partition].push(batch);
    return runMatches(sent.dataset, ({ partition }) => byBucket[partition], routine, job);
  });
  const { batches } = sent.dataset;
  return {
    results: await sent.sendBack(results),
    keptKeysTogether: batches.every(({ partition }, i) => partition !== batches[i - 1]?.partition),
  };
}

function runMatches(
  { batches }: Dataset,
  entriesFor: (batch: PlannedBatch) => readonly PlannedBatch[],
  routine: Routine,
  job: JobContext,
): Promise<StoredBatch[]> {
  return job.runStage({
    name: 'match keys',
    toDriver: 'descriptors',
    calls: batches.map((batch) =>
      routine({ keys: batch.recipe, entries: entriesFor(batch).map(({ recipe }) => recipe) }),
    ),
    weights: batches.map((batch) => batch.weight + totalWeight(entriesFor(batch))),
  });
}
