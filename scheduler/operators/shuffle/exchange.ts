import type { Route } from '../../../workers/operators/shuffle/route.js';
import { shuffleCalls } from '../../runtime/calls.js';
import { type Dataset, mapRecipes, stageOver } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { prefixSums } from '../../runtime/row-counts.js';
import { shareList } from '../../runtime/share-list.js';
import { chain, type Moved } from './moved.js';
import { dealPieces, storeTable } from './pieces.js';
import { hasManySmallBatches, joinSmallBatches } from './small-batches.js';

/** A batch may always be cut into this many pieces. With fewer, the rounds would cost more than they save. */
const MIN_FAN_OUT = 32;

export interface ExchangeOptions {
  readonly stage: { readonly name: string; readonly funnel?: boolean };
  /** A bucket heavier than this comes as several batches. */
  readonly maxWeight: number;
  /** Whether `sendBack` will be used. */
  readonly roundTrip: boolean;
}

/**
 * The one way that rows move. Each batch is rewritten bucket by bucket, and a bucket is read as pieces of those.
 * The result has a partition for each bucket, with its rows in their old order. Routes that go by row position need a
 * counted input.
 *
 * The driver keeps a few numbers for each piece, and there can be batches times buckets of those. So small batches are
 * joined first, and if the pieces would still be too many, the rows move in several rounds.
 */
export async function exchange(
  input: Dataset,
  route: Route,
  options: ExchangeOptions,
  job: JobContext,
): Promise<Moved> {
  // A piece is never split, so no batch that is to be cut into pieces may be made heavier than a bucket's batch.
  const maxWeight = Math.min(1, options.maxWeight);
  const joined = hasManySmallBatches(input, maxWeight) ? await joinSmallBatches(input, job, maxWeight) : undefined;
  const source: Dataset = joined?.dataset ?? input;

  const spans = spansOfRounds(source, route.buckets, job.budget.shufflePieces);
  const inRounds = spans.length > 1;
  let rows = inRounds ? labelled(source, route) : source;
  let moved = joined;
  for (const span of spans) {
    const round = await runRound(
      rows,
      inRounds ? { by: 'label', span, buckets: Math.ceil(route.buckets / span) } : route,
      span > 1 ? { ...options, maxWeight } : options,
      job,
    );
    moved = moved ? chain(moved, round, job) : round;
    rows = round.dataset;
  }
  return moved as Moved;
}

/**
 * For each round, how many neighbouring buckets it keeps together. For 10,000 buckets that may be [100, 1]: the first
 * round cuts each batch into 100 pieces, and leaves batches that the second can cut into no more than 100.
 */
function spansOfRounds({ batches }: Dataset, buckets: number, maxPieces: number): number[] {
  const pieces = batches.reduce((sum, { rows = buckets }) => sum + Math.min(rows, buckets), 0);
  const maxFanOut = Math.max(MIN_FAN_OUT, maxPieces / batches.length);
  if (pieces <= maxPieces || buckets <= maxFanOut) return [1];
  const rounds = Math.ceil(Math.log(buckets) / Math.log(maxFanOut));
  const fanOut = Math.ceil(buckets ** (1 / rounds));
  return Array.from({ length: rounds }, (_, round) => fanOut ** (rounds - 1 - round));
}

/** A route may go by a row's position, which the first round changes. So each row takes its bucket's number along. */
function labelled(input: Dataset, route: Route): Dataset {
  const firstRows = firstRowsOf(input);
  return mapRecipes(input, ({ recipe }, i) => shuffleCalls.label({ input: recipe, route, firstRow: firstRows[i] }));
}

function firstRowsOf({ batches }: Dataset): number[] {
  return prefixSums(batches.map((batch) => batch.rows ?? 0));
}

async function runRound(input: Dataset, route: Route, options: ExchangeOptions, job: JobContext): Promise<Moved> {
  const firstRows = firstRowsOf(input);
  const scattered = await job.runStage(
    stageOver(input, { ...options.stage, toDriver: 'bucket sizes' }, ({ recipe }, i) =>
      shuffleCalls.scatter({ input: recipe, route, firstRow: firstRows[i], keepPlaces: options.roundTrip }),
    ),
  );
  const { batches: dealt, forward, back } = await dealPieces(scattered, options.maxWeight, job);
  const sources = await shareList(
    scattered.map(({ stored }) => stored),
    job,
  );
  const tables = await storeTable(forward, job);
  const batches = dealt.map(({ bucket, rows, weight }, i) => ({
    partition: bucket,
    rows,
    weight,
    recipe: shuffleCalls.collect({ batches: sources, table: tables[i] }),
  }));
  const places = scattered.map((each) => each.places);
  return {
    dataset: { partitions: route.buckets, batches, volatile: false },
    async sendBack(results) {
      const shared = await shareList(results, job);
      const backTables = await storeTable(back, job);
      return backTables.map((table, i) => shuffleCalls.collect({ batches: shared, table, places: places[i] }));
    },
  };
}
