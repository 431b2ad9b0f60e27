import type { StoredBatch } from '../../workers/memory/stored.js';
import type { Recipe } from '../../workers/protocol.js';
import { type KeyLayout, MAX_SORT_ROWS } from '../../workers/sort/order.js';
import {
  batchStarts,
  type CountedBatch,
  type CountedDataset,
  mapRecipes,
  rowCalls,
  rowCount,
  store,
} from '../dataset.js';
import type { JobContext } from '../job-context.js';
import { concatBatches, totalWeight } from '../sharding.js';
import { type Exchange, exchange, sendBack } from './exchange.js';
import { rangeRoute } from './range-route.js';

/** Ranges aim at one full batch. One that comes out heavier than this is cut again. */
const MAX_RANGE_WEIGHT = 2;
/** Sorting a batch takes about this many times its size in scratch space. */
const SORT_OVERHEAD = 8;
/** Keeps a range's size within about a fifth of the aim. */
const SAMPLES_PER_RANGE = 32;
/** More would make pieces too small to be worth a read. A larger table is cut in several rounds. */
const MAX_RANGES = 1024;

/** `funnel` uses one worker, and `parallel` all of them, however few the rows. */
export type Strategy = 'funnel' | 'parallel';

/** A table cut into ranges of its keys. To sort each run on its own is to sort the table. */
export interface KeyRanges {
  /** In key order. Within a run, rows are still in their old order. */
  readonly runs: readonly CountedBatch[];
  /** Given a result for each row of each run, gives for each input batch a recipe for its rows' results. */
  sendBack(results: readonly StoredBatch[]): Promise<Recipe[]>;
}

/** For what fits one range, 262,144 narrow rows, one task is faster than sampling and shuffling: see docs/performance.md. */
export function chooseStrategy(input: CountedDataset): Strategy {
  return totalWeight(input.batches) <= MAX_RANGE_WEIGHT ? 'funnel' : 'parallel';
}

function fitsOneTask(input: CountedDataset, { budget }: JobContext): boolean {
  return (
    totalWeight(input.batches) * budget.batchBytes * SORT_OVERHEAD <= budget.scratchBytes &&
    rowCount(input) <= MAX_SORT_ROWS
  );
}

/** A sample sort, short of the sorting. The input must have rows, and cheap recipes: they are followed twice. */
export async function cutByKeys(
  input: CountedDataset,
  keys: readonly KeyLayout[],
  options: { readonly strategy: Strategy; readonly roundTrip: boolean },
  job: JobContext,
): Promise<KeyRanges> {
  const funnel = options.strategy === 'funnel';
  if (rowCount(input) === 1 || (funnel && fitsOneTask(input, job))) return oneRun(input);
  if (keys.length === 0)
    return { runs: input.batches, sendBack: async (results) => results.map((stored) => rowCalls.load({ stored })) };

  const buckets = rangeCount(input, job);
  const route = await rangeRoute(
    input,
    { keys, buckets, sampleRows: buckets * SAMPLES_PER_RANGE, splitTies: true, funnel },
    job,
  );
  const sent = await exchange(
    input,
    route,
    { stage: { name: 'shuffle', funnel }, maxWeight: MAX_RANGE_WEIGHT, roundTrip: options.roundTrip },
    job,
  );

  const ranges: Array<{ dataset: CountedDataset; inner?: KeyRanges }> = [];
  for (const batches of byBucket(sent)) {
    const dataset = { partitions: 1, batches, volatile: false };
    ranges.push({ dataset, inner: batches.length > 1 ? await cutByKeys(dataset, keys, options, job) : undefined });
  }
  return {
    runs: ranges.flatMap(({ dataset, inner }) => inner?.runs ?? dataset.batches),
    async sendBack(results) {
      const perBatch: StoredBatch[] = [];
      let next = 0;
      for (const { dataset, inner } of ranges) {
        const ours = results.slice(next, next + (inner?.runs.length ?? 1));
        next += ours.length;
        const recipes = await inner?.sendBack(ours);
        const stored =
          recipes &&
          (await store(
            mapRecipes(dataset, (_, i) => recipes[i]),
            job,
            'send back',
          ));
        perBatch.push(...(stored?.batches.map((batch) => batch.stored) ?? ours));
      }
      return sendBack(sent, perBatch);
    },
  };
}

function oneRun(input: CountedDataset): KeyRanges {
  const starts = batchStarts(input);
  return {
    runs: [concatBatches(input.batches)],
    sendBack: async ([stored]) =>
      input.batches.map((_, i) => rowCalls.load({ stored, start: starts[i], end: starts[i + 1] })),
  };
}

function rangeCount(input: CountedDataset, { budget: { workers } }: JobContext): number {
  const weight = totalWeight(input.batches);
  // The sample is sorted by one task, so it must not be more than a few batches either.
  const most = Math.min(MAX_RANGES, Math.floor((MAX_RANGE_WEIGHT * rowCount(input)) / weight / SAMPLES_PER_RANGE));
  return Math.max(2, Math.min(most, workers * Math.ceil(weight / workers)));
}

function byBucket({ buckets }: Exchange): CountedBatch[][] {
  const groups = Array.from({ length: buckets.partitions }, (): CountedBatch[] => []);
  for (const batch of buckets.batches) groups[batch.partition].push(batch);
  return groups.filter((group) => group.length > 0);
}
