import type { StoredBatch } from '../../../workers/columns/stored.js';
import { type KeyLayout, MAX_SORT_ROWS } from '../../../workers/core/sort-key.js';
import type { CountedBatch, CountedDataset } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { rowCount } from '../../runtime/row-counts.js';
import { concatBatches, totalWeight } from '../../runtime/sharding.js';
import { exchange } from './exchange.js';
import { sampleKeys } from './key-sample.js';
import { type Moved, storeSentBack } from './moved.js';
import { rangeRoute } from './range-route.js';
import { hasManySmallBatches, joinSmallBatches, regrouped } from './small-batches.js';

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

  const buckets = rangeCount(input, job);
  const sample = await sampleKeys(input, { keys, rows: buckets * SAMPLES_PER_RANGE, funnel }, job);
  const sent = await exchange(
    input,
    await rangeRoute(sample, { keys, buckets, splitTies: true }, job),
    { stage: { name: 'shuffle', funnel }, maxWeight: MAX_RANGE_WEIGHT, roundTrip: options.roundTrip },
    job,
  );

  const ranges: Array<{ range: CountedDataset; inner?: Moved }> = [];
  for (const range of byBucket(sent.dataset)) {
    ranges.push({ range, inner: range.batches.length > 1 ? await moveToRuns(range, keys, options, job) : undefined });
  }
  return {
    dataset: inOnePartition(ranges.flatMap(({ range, inner }) => (inner?.dataset ?? range).batches)),
    async sendBack(results) {
      const perRange: Array<readonly StoredBatch[]> = [];
      let next = 0;
      for (const { range, inner } of ranges) {
        const ours = results.slice(next, next + (inner?.dataset.batches.length ?? 1));
        next += ours.length;
        perRange.push(inner ? await storeSentBack(range, inner, ours, job) : ours);
      }
      return sent.sendBack(perRange.flat());
    },
  };
}

function inOnePartition(batches: readonly CountedBatch[]): CountedDataset {
  return { partitions: 1, batches, volatile: false };
}

function rangeCount(input: CountedDataset, { budget: { workers } }: JobContext): number {
  const weight = totalWeight(input.batches);
  // The sample is sorted by one task, so it must not be more than a few batches either.
  const most = Math.min(MAX_RANGES, Math.floor((MAX_RANGE_WEIGHT * rowCount(input)) / weight / SAMPLES_PER_RANGE));
  return Math.max(2, Math.min(most, workers * Math.ceil(weight / workers)));
}

function byBucket(buckets: CountedDataset): CountedDataset[] {
  const groups = Array.from({ length: buckets.partitions }, (): CountedBatch[] => []);
  for (const batch of buckets.batches) groups[batch.partition].push(batch);
  return groups.filter((group) => group.length > 0).map(inOnePartition);
}
