import { onRowError } from '../../workers/core/row-error.js';
import { ascending } from '../../workers/core/sort-key.js';
import { INT32 } from '../../workers/core/types.js';
import type { WindowCall } from '../../workers/core/window-call.js';
import type { Matches } from '../../workers/operators/join.js';
import { joinCalls, rowCalls } from '../runtime/calls.js';
import {
  type CountedBatch,
  type CountedDataset,
  type Dataset,
  mapRecipes,
  type PlannedBatch,
  pickColumns,
  repeatable,
  stageOver,
  store,
} from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { union } from '../runtime/sharding.js';
import { COUNT_ROWS } from './aggregate.js';
import { hashJoin, isSmallSide } from './hash-join.js';
import { cutPairs } from './join-pairs.js';
import type { PlanOf } from './plan.js';
import { heaviestRow, lookUp } from './shuffle/look-up.js';
import { sortRows } from './sort.js';
import { window } from './window.js';
import { beside } from './zip.js';

/**
 * A window over the keys of both sides tells each left row where its matches lie among the right rows in key order,
 * and it then looks them up. Left rows never move, which gives the order, and no key is too frequent for memory.
 * A small side needs no window: see hash-join.ts.
 */
export async function join(
  leftInput: Dataset,
  rightInput: Dataset,
  plan: PlanOf<'join'>,
  job: JobContext,
): Promise<Dataset> {
  const { how } = plan;
  const left = await repeatable(leftInput, job);
  // Storing computes every value. If one is bad, the keys alone can tell which rows are needed.
  let right = await onRowError(store(rightInput, job), async (error) => {
    if ((how !== 'inner' && how !== 'left') || rightInput.volatile) throw error;
    return store(await matchedOnRight(left, rightInput, plan, job), job);
  });
  if (!isSmallSide(right, left, job) && isSmallSide(left, right, job) && how !== 'right' && how !== 'full') {
    // The order is the left's, so a small left side can only serve to drop the right rows that match nothing.
    const keys = await store(pickColumns(left, plan.leftKeys), job, 'keys');
    const matched = await hashJoin(right, keys, reversedSemiJoin(plan), job);
    right = await store(matched, job);
  }
  if (isSmallSide(right, left, job)) return hashJoin(left, right, plan, job);

  const [leftMatches, rightMatches] = await job.scoped(() => findMatches(left, right, plan, job));

  if (how === 'semi' || how === 'anti') return { ...left, batches: keepRows(left, leftMatches, how === 'semi') };
  const batches: PlannedBatch[] = await pairRows(left, right, leftMatches, plan, job);
  if (how === 'right' || how === 'full') {
    const types = plan.left.schema.map((field) => field.type);
    for (const { weight, recipe } of keepRows(right, rightMatches, false)) {
      batches.push({ partition: left.partitions - 1, weight, recipe: joinCalls.padLeft({ input: recipe, types }) });
    }
  }
  return { ...left, batches };
}

/** The right rows that some left row matches, which is a semi join the other way round. */
function matchedOnRight(left: Dataset, right: Dataset, plan: PlanOf<'join'>, job: JobContext): Promise<Dataset> {
  return join(right, pickColumns(left, plan.leftKeys), reversedSemiJoin(plan), job);
}

/** From the right side to a table of the left's keys alone. */
function reversedSemiJoin(plan: PlanOf<'join'>): PlanOf<'join'> {
  return { ...plan, left: plan.right, leftKeys: plan.rightKeys, rightKeys: [...plan.leftKeys.keys()], how: 'semi' };
}

/** For each batch of each side: its keys, a marker, and the counts that workers/operators/join.ts reads. */
async function findMatches(
  left: CountedDataset,
  right: CountedDataset,
  plan: PlanOf<'join'>,
  job: JobContext,
): Promise<Matches[][]> {
  const keys = plan.leftKeys.length;
  const marked = (dataset: CountedDataset, columns: readonly number[], side: Matches['side']): CountedDataset =>
    mapRecipes(pickColumns(dataset, columns), ({ recipe }) => joinCalls.mark({ input: recipe, side }));
  const both = await store(
    await union([marked(left, plan.leftKeys, 'left'), marked(right, plan.rightKeys, 'right')], job),
    job,
    'keys',
  );

  const counting = (args: number[], start: number): WindowCall => ({
    ...COUNT_ROWS,
    args,
    frame: { unit: 'range', start, end: 0 },
  });
  const calls = [counting([keys], -Infinity), counting([keys], 0)];
  if (plan.how === 'right' || plan.how === 'full') calls.push(counting([], 0));
  const schema = [
    ...plan.leftKeys.map((key) => plan.left.schema[key]),
    { name: 'marker', type: INT32, nullable: true },
  ];
  const { batches } = await window(
    both,
    schema,
    { partitionBy: [], orderBy: [...plan.leftKeys.keys()].map(ascending), calls },
    job,
  );

  const leftCount = left.batches.length;
  return [
    batches.slice(0, leftCount).map(({ recipe }) => ({ recipe, keys, side: 'left' })),
    batches.slice(leftCount).map(({ recipe }) => ({ recipe, keys, side: 'right' })),
  ];
}

function keepRows({ batches }: Dataset, matches: readonly Matches[], matched: boolean): PlannedBatch[] {
  return batches.map(({ partition, weight, recipe }, i) => ({
    partition,
    weight,
    recipe: joinCalls.keep({ input: recipe, matches: matches[i], matched }),
  }));
}

async function pairRows(
  left: CountedDataset,
  right: CountedDataset,
  matches: readonly Matches[],
  plan: PlanOf<'join'>,
  job: JobContext,
): Promise<CountedBatch[]> {
  const outer = plan.how === 'left' || plan.how === 'full';
  const pairCounts = await job.runStage(
    stageOver(left, { name: 'count pairs', toDriver: 'row counts' }, (_, i) =>
      joinCalls.countPairs({ matches: matches[i], outer }),
    ),
  );
  const sorted = await job.scoped(async () =>
    store(await sortRows(right, plan.rightKeys.map(ascending), job), job, 'sort right'),
  );
  const pairs = cutPairs(left, pairCounts, heaviestRow(sorted), job).map(({ batch, start, end, ...size }) => {
    const range = { matches: matches[batch], outer, start, end };
    return {
      left: { ...size, recipe: joinCalls.leftOfPairs({ ...range, input: left.batches[batch].recipe }) },
      positions: { ...size, recipe: joinCalls.rightPositions(range) },
    };
  });

  const types = plan.right.schema.map((field) => field.type);
  const rights =
    sorted.batches.length > 0
      ? await lookUp(sorted, { ...left, batches: pairs.map((pair) => pair.positions) }, job)
      : pairs.map(({ left: { rows } }) => rowCalls.nulls({ types, rows }));
  return pairs.map((pair, i) => beside(pair.left, { recipe: rights[i], weight: pair.left.weight }));
}
