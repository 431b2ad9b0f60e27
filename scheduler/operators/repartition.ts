import type { Route } from '../../workers/shuffle/route.js';
import { count, type Dataset, store } from '../dataset.js';
import type { JobContext } from '../job-context.js';
import type { PlanOf } from '../plan.js';
import { exchange } from '../shuffle/exchange.js';
import { layOutKeys, rangeRoute } from '../shuffle/range-route.js';

/** As many as Spark draws, so that wherever its sample holds every key, ours does too and the bounds agree. */
const SAMPLES_PER_PARTITION = 300;
const MAX_SAMPLES = 2 ** 17;

export async function repartition(
  input: Dataset,
  { partitions: buckets, partitioning }: PlanOf<'repartition'>,
  job: JobContext,
): Promise<Dataset> {
  const send = async (dataset: Dataset, route: Route): Promise<Dataset> =>
    (await exchange(dataset, route, { stage: { name: 'shuffle' }, maxWeight: 1, roundTrip: false }, job)).buckets;

  switch (partitioning.by) {
    case 'hash':
      return send(input, { ...partitioning, buckets });
    case 'roundRobin':
      return send(await count(input, job), { ...partitioning, buckets });
    case 'range': {
      const stored = await store(input, job);
      if (stored.batches.length === 0) return { ...stored, partitions: 1 };
      const sampleRows = Math.min(MAX_SAMPLES, buckets * SAMPLES_PER_PARTITION);
      return send(
        stored,
        await rangeRoute(
          stored,
          { keys: layOutKeys(stored, partitioning.keys), buckets, sampleRows, splitTies: false },
          job,
        ),
      );
    }
  }
}
