import type { Pieces, StoredBatch } from '../../workers/memory/stored.js';
import { callsTo, type Recipe } from '../../workers/protocol.js';
import type { Route } from '../../workers/shuffle/route.js';
import type * as ShuffleRoutines from '../../workers/shuffle/routines.js';
import { type CountedBatch, type CountedDataset, type Dataset, prefixSums, stageOver, weightOf } from '../dataset.js';
import type { JobContext } from '../job-context.js';
import { Pacer } from '../pacer.js';

export const shuffleCalls = callsTo<typeof ShuffleRoutines>('shuffle');

export interface ExchangeOptions {
  readonly stage: { readonly name: string; readonly funnel?: boolean };
  /** A bucket heavier than this comes as several batches. */
  readonly maxWeight: number;
  /** Whether `sendBack` will be used. */
  readonly roundTrip: boolean;
}

/** Rows that have been sent to buckets. */
export interface Exchange {
  /** A partition for each bucket, with its rows in their old order. */
  readonly buckets: CountedDataset;
  readonly scattered: readonly ShuffleRoutines.Scattered[];
  /** For each input batch, where its rows went: three numbers (bucket batch, start, end) for each piece. */
  readonly destinations: readonly number[][];
}

/**
 * The one way that rows move. Each batch is rewritten bucket by bucket, and a bucket is read as pieces of those.
 * Only the pieces' sizes reach the driver. Routes that go by row position need a counted input.
 */
export async function exchange(
  input: Dataset,
  route: Route,
  { stage, maxWeight, roundTrip }: ExchangeOptions,
  job: JobContext,
): Promise<Exchange> {
  const firstRows = prefixSums(input.batches.map((batch) => batch.rows ?? 0));
  const scattered = await job.runStage(
    stageOver(input, { ...stage, toDriver: 'bucket sizes' }, ({ recipe }, i) =>
      shuffleCalls.scatter({ input: recipe, route, firstRow: firstRows[i], keepPlaces: roundTrip }),
    ),
  );

  const pacer = new Pacer(job.signal);
  const batches: CountedBatch[] = [];
  const destinations = scattered.map((): number[] => []);
  for (let bucket = 0; bucket < route.buckets; bucket++) {
    let pieces: Pieces = { batches: [], bounds: [] };
    let [rows, weight] = [0, 0];
    const endBatch = (): void => {
      if (rows > 0) batches.push({ partition: bucket, rows, weight, recipe: shuffleCalls.collect({ pieces }) });
      [pieces, rows, weight] = [{ batches: [], bounds: [] }, 0, 0];
    };
    for (let i = 0; i < scattered.length; i++) {
      const { stored, starts, bytes } = scattered[i];
      const size = starts[bucket + 1] - starts[bucket];
      if (size === 0) continue;
      const pieceWeight = weightOf(size, bytes[bucket], job.budget);
      if (weight + pieceWeight > maxWeight) endBatch();
      pieces.batches.push(stored);
      pieces.bounds.push(starts[bucket], starts[bucket + 1]);
      if (roundTrip) destinations[i].push(batches.length, rows, rows + size);
      rows += size;
      weight += pieceWeight;
    }
    endBatch();
    await pacer.pause();
  }
  return { buckets: { partitions: route.buckets, batches, volatile: false }, scattered, destinations };
}

/**
 * The way back. Given a result for each row of each bucket batch, gives for each input batch a recipe for its rows'
 * results, in row order. No row numbers travel: a batch knows where it sent its rows.
 */
export function sendBack({ scattered, destinations }: Exchange, results: readonly StoredBatch[]): Recipe[] {
  return destinations.map((triples, i) => {
    const pieces: Pieces = { batches: [], bounds: [] };
    for (let at = 0; at < triples.length; at += 3) {
      pieces.batches.push(results[triples[at]]);
      pieces.bounds.push(triples[at + 1], triples[at + 2]);
    }
    return shuffleCalls.collect({ pieces, places: scattered[i].places });
  });
}
