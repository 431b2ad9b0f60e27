import { type KeyLayout, MAX_SORT_ROWS } from '../../../workers/core/sort-key.js';
import { mapAtOnce } from '../../runtime/at-once.js';
import type { CountedBatch, CountedDataset } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { prefixSums, rowCount } from '../../runtime/row-counts.js';
import { compact, concatBatches, totalWeight } from '../../runtime/sharding.js';
import { exchange } from './exchange.js';
import { sampleKeys } from './key-sample.js';
import { chain, type Moved, storeSentBack } from './moved.js';
import { rangeRoute } from './range-route.js';
import { hasManySmallBatches, joinSmallBatches, regrouped } from './small-batches.js';

/** Ranges aim at one full batch. One that comes out heavier than this is cut again. */
const MAX_RANGE_WEIGHT = 2;
/** To give each of many workers a range, ranges may be as light as this, and lighter if there are only a few. */
const MIN_RANGE_WEIGHT = 1 / 4;
const FEW_RANGES = 4;
/** Sorting a batch takes about this many times its size in scratch space. */
const SORT_OVERHEAD = 8;
/** Keeps a range's size within about a fifth of the aim. */
const SAMPLES_PER_RANGE = 32;
/** More would make pieces too small to be worth a read. A larger table is cut in several rounds. */
const MAX_RANGES = 1024;

/** `funnel` uses one worker, and `parallel` all of them, however few the rows. */
export type Strategy = 'funnel' | 'parallel';

/** A table cut into ranges of its keys. To sort each run on its own is to sort the table. */
export interface KeyRanges extends Pick<Moved, 'sendBack'> {
  /** In key order. Within a run, rows are still in their old order. */
  readonly runs: readonly CountedBatch[];
}

/** For what fits one range, 262,144 narrow rows, one task is faster than sampling and shuffling: see docs/performance.md. */
export function chooseStrategy(input: CountedDataset): Strategy {
  return totalWeight(input.batches) <= MAX_RANGE_WEIGHT ? 'funnel' : 'parallel';
}

export function fitsOneTask(input: CountedDataset, { budget }: JobContext): boolean {
  return (
    totalWeight(input.batches) * budget.batchBytes * SORT_OVERHEAD <= budget.scratchBytes &&
    rowCount(input) <= MAX_SORT_ROWS
  );
}

interface CutOptions {
  readonly strategy: Strategy;
  readonly roundTrip: boolean;
}

/** A sample sort, short of the sorting. The input must have rows, and cheap recipes: they are followed twice. */
export async function cutByKeys(
  input: CountedDataset,
  keys: readonly KeyLayout[],
  options: CutOptions,
  job: JobContext,
): Promise<KeyRanges> {
  const { dataset, sendBack } = await moveToRuns(input, keys, options, job);
  return { runs: dataset.batches, sendBack };
}

async function moveToRuns(
  input: CountedDataset,
  keys: readonly KeyLayout[],
  options: CutOptions,
  job: JobContext,
): Promise<Moved> {
  const funnel = options.strategy === 'funnel';
  if (rowCount(input) === 1 || (funnel && fitsOneTask(input, job)))
    return regrouped(input, inOnePartition([concatBatches(input.batches)]));
  if (keys.length === 0) return hasManySmallBatches(input) ? joinSmallBatches(input, job) : regrouped(input, input);

  const scale = scaleOf(input, job);
  if (scale === 1) return shuffleToRuns(input, keys, options, 1, job);
  const joined = regrouped(input, compact(input, scale));
  return chain(joined, await shuffleToRuns(joined.dataset, keys, options, scale, job), job);
}

/** Ranges aim at `scale` full batches. */
async function shuffleToRuns(
  input: CountedDataset,
  keys: readonly KeyLayout[],
  options: CutOptions,
  scale: number,
  job: JobContext,
): Promise<Moved> {
  const funnel = options.strategy === 'funnel';
  const buckets = rangeCount(input, scale, job);
  const sample = await sampleKeys(input, { keys, rows: buckets * SAMPLES_PER_RANGE, funnel }, job);
  const sent = await exchange(
    input,
    await rangeRoute(sample, { keys, buckets, splitTies: true }, job),
    { stage: { name: 'shuffle', funnel }, maxWeight: MAX_RANGE_WEIGHT * scale, roundTrip: options.roundTrip },
    job,
  );
  const ranges = byBucket(sent.dataset);
  if (ranges.length === sent.dataset.batches.length) return { ...sent, dataset: inOnePartition(sent.dataset.batches) };

  // One range's stages are too small to fill the pool, so several ranges are cut at once.
  const atOnce = funnel ? 1 : job.budget.workers;
  const inner = await mapAtOnce(ranges, atOnce, async (range) =>
    range.batches.length > 1 ? moveToRuns(range, keys, options, job) : undefined,
  );
  const runs = ranges.map((range, i) => (inner[i]?.dataset ?? range).batches);
  const starts = prefixSums(runs.map(({ length }) => length));
  return {
    dataset: inOnePartition(runs.flat()),
    async sendBack(results) {
      const perRange = await mapAtOnce(inner, atOnce, async (move, i) => {
        const ours = results.slice(starts[i], starts[i + 1]);
        return move ? storeSentBack(ranges[i], move, ours, job) : ours;
      });
      return sent.sendBack(perRange.flat());
    },
  };
}

/**
 * How many full batches to treat as one. A table of more than `MAX_RANGES` batches would move twice or more, unless
 * its batches and ranges are made larger, which they are as far as scratch space allows.
 */
function scaleOf(input: CountedDataset, job: JobContext): number {
  return Math.max(1, Math.min(largestScale(job), Math.ceil(totalWeight(input.batches) / MAX_RANGES)));
}

function largestScale({ budget }: JobContext): number {
  return Math.max(1, Math.floor(budget.scratchBytes / (budget.batchBytes * SORT_OVERHEAD * MAX_RANGE_WEIGHT)));
}

function inOnePartition(batches: readonly CountedBatch[]): CountedDataset {
  return { partitions: 1, batches, volatile: false };
}

function rangeCount(input: CountedDataset, scale: number, job: JobContext): number {
  const { workers } = job.budget;
  const weight = totalWeight(input.batches) / scale;
  // The sample is sorted by one task, so it must be no larger than a range could be.
  const sampleRows = (MAX_RANGE_WEIGHT * largestScale(job) * rowCount(input)) / totalWeight(input.batches);
  const most = Math.min(MAX_RANGES, Math.floor(sampleRows / SAMPLES_PER_RANGE));
  const forEachWorker = workers * Math.ceil(weight / workers);
  return Math.max(2, Math.min(most, forEachWorker, Math.max(FEW_RANGES, Math.ceil(weight / MIN_RANGE_WEIGHT))));
}

function byBucket(buckets: CountedDataset): CountedDataset[] {
  const groups = Array.from({ length: buckets.partitions }, (): CountedBatch[] => []);
  for (const batch of buckets.batches) groups[batch.partition].push(batch);
  return groups.filter((group) => group.length > 0).map(inOnePartition);
}
