import { ascending, type SortKey } from '../../workers/core/sort-key.js';
import type { Schema } from '../../workers/core/types.js';
import type { Route } from '../../workers/operators/shuffle/route.js';
import { count, type Dataset, pickColumns, type StoredDataset, store } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { COUNT_ROWS } from './aggregate.js';
import type { PlanOf } from './plan.js';
import { exchange } from './shuffle/exchange.js';
import { type KeySample, sampleKeys } from './shuffle/key-sample.js';
import { layOutKeys, rangeRoute } from './shuffle/range-route.js';
import { window } from './window.js';

/** As many as Spark draws, so that wherever its sample holds every key, ours does too and the bounds agree. */
const SAMPLES_PER_PARTITION = 300;
const MAX_SAMPLES = 2 ** 17;

export async function repartition(
  input: Dataset,
  { partitions: buckets, partitioning, schema }: PlanOf<'repartition'>,
  job: JobContext,
): Promise<Dataset> {
  switch (partitioning.by) {
    case 'hash':
      return send(input, { ...partitioning, buckets }, job);
    case 'roundRobin':
      return send(await count(input, job), { ...partitioning, buckets }, job);
    case 'range':
      return byRange(await store(input, job), schema, partitioning.keys, buckets, job);
  }
}

async function send(input: Dataset, route: Route, job: JobContext): Promise<Dataset> {
  return (await exchange(input, route, { stage: { name: 'shuffle' }, maxWeight: 1, roundTrip: false }, job)).dataset;
}

/**
 * Users see these ranges, so they must not depend on the budget, as a thinned sample does. Long keys are therefore
 * replaced by their ranks, which have the same order and the same ties, and so give the same ranges.
 */
async function byRange(
  input: StoredDataset,
  schema: Schema,
  keys: readonly SortKey[],
  buckets: number,
  job: JobContext,
): Promise<Dataset> {
  if (input.batches.length === 0) return { ...input, partitions: 1 };
  const rows = Math.min(MAX_SAMPLES, buckets * SAMPLES_PER_PARTITION);
  const cut = async (table: StoredDataset, by: readonly SortKey[], sample: KeySample): Promise<Dataset> =>
    send(table, await rangeRoute(sample, { keys: layOutKeys(table, by), buckets, splitTies: false }, job), job);

  const sample = await sampleKeys(input, { keys, rows }, job);
  if (!sample.thinned) return cut(input, keys, sample);

  const calls = [{ ...COUNT_ROWS, name: 'rank' } as const];
  const ranked = await job.scoped(async () =>
    store(await window(input, schema, { partitionBy: [], orderBy: keys, calls }, job), job),
  );
  const rank = [ascending(schema.length)];
  return pickColumns(await cut(ranked, rank, await sampleKeys(ranked, { keys: rank, rows }, job)), [...schema.keys()]);
}
