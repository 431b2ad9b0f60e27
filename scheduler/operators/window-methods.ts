// The ways to compute a window without a shuffle. A glance at the first rows says which are worth trying, and each
// then checks the whole table, so a glance that misleads costs one pass and changes no result.

import { storedSequence } from '../../workers/columns/sequence.js';
import type { Trend } from '../../workers/columns/trends.js';
import type { KeyLayout } from '../../workers/core/sort-key.js';
import type { WindowSpec } from '../../workers/operators/window/spec.js';
import type { Glance } from '../../workers/operators/window/trend.js';
import { windowCalls } from '../runtime/calls.js';
import {
  type Dataset,
  mapRecipes,
  pickColumns,
  plannedFromStored,
  type StoredDataset,
  store,
} from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { batchStarts } from '../runtime/row-counts.js';
import { hasManySmallBatches } from './shuffle/small-batches.js';
import { stageOverStretches, stretchesOf } from './stretches.js';
import { canRankByCounts, rankByCounts } from './window-counts.js';
import { computeRuns } from './window-runs.js';

/** A glance takes this share of a full batch's rows. */
const GLANCE_SHARE = 1 / 32;
/** Among n rows with d values, about n² / 2d repeat an earlier one. This many do when d is half a batch's rows. */
const FEW_VALUES_REPEATS = 1 / 32;

/** A column for each call, in the batches of `keys`. Undefined if the rows have to be sorted after all. */
export async function withoutShuffle(
  keys: StoredDataset,
  spec: WindowSpec,
  job: JobContext,
): Promise<Dataset | undefined> {
  const { partitionBy, orderBy, calls } = spec;
  if (partitionBy.length + orderBy.length === 0 || hasManySmallBatches(keys)) return undefined;

  const { stored: input } = keys.batches[0];
  const rows = Math.min(input.rows, job.budget.batchRows * GLANCE_SHARE);
  const { groups, order, all, fallsInGroups } = await job.runCall(
    'glance',
    'a trend and a count',
    windowCalls.glance({ input, rows, partitionBy, orderBy }),
  );
  const hasFewValues = ({ distinct }: Glance): boolean => distinct <= rows * (1 - FEW_VALUES_REPEATS);
  const onlyNumbers = calls.every(({ name }) => name === 'rowNumber');

  if (onlyNumbers && partitionBy.length === 0) {
    const trends = order.rises && order.falls ? undefined : await findTrends(keys, orderBy, job);
    const numbers = trends && (await numberByTrend(keys, orderBy, trends, job));
    if (numbers) return pickColumns(numbers, new Array<number>(calls.length).fill(0));
  } else {
    // Ties go by row order, so the rows of a group that come in order are numbered as if the window had none.
    if (onlyNumbers && hasFewValues(groups) && !fallsInGroups) {
      // It is quicker to learn that the whole table is in order than that each group is.
      const inOrderBy = (await isInOrder(keys, orderBy, order, job)) ? [] : orderBy;
      const numbers = await rankByCounts(keys, { ...spec, orderBy: [] }, job, inOrderBy);
      if (numbers) return numbers;
      if (orderBy.length === 0) return computeInOrder(keys, spec, all, job);
    }
    const results = await computeInOrder(keys, spec, all, job);
    if (results) return results;
  }
  return canRankByCounts(spec) && hasFewValues(all) ? rankByCounts(keys, spec, job) : undefined;
}

/** Each batch's trend, or undefined if the keys both rise and fall in one of them. */
async function findTrends(
  { batches }: StoredDataset,
  keys: readonly KeyLayout[],
  job: JobContext,
): Promise<Trend[] | undefined> {
  const stretches = stretchesOf(batches, job);
  const found = await job.runStage(
    stageOverStretches(stretches, { name: 'check order', toDriver: 'trends' }, (stretch, i) =>
      windowCalls.findTrends({
        inputs: stretch.map(({ stored }) => stored),
        before: stretches[i - 1]?.at(-1)?.stored,
        keys,
      }),
    ),
  );
  return found.every((trends) => trends !== undefined) ? found.flat() : undefined;
}

async function isInOrder(
  dataset: StoredDataset,
  keys: readonly KeyLayout[],
  glance: Glance,
  job: JobContext,
): Promise<boolean> {
  if (keys.length === 0) return true;
  const trends = glance.falls ? undefined : await findTrends(dataset, keys, job);
  return trends?.every(({ falls }) => !falls) ?? false;
}

/** If the table is in the window's order, its batches are the runs that a shuffle would have made. */
async function computeInOrder(
  keys: StoredDataset,
  spec: WindowSpec,
  glance: Glance,
  job: JobContext,
): Promise<Dataset | undefined> {
  if (!(await isInOrder(keys, [...spec.partitionBy, ...spec.orderBy], glance, job))) return undefined;
  const results = await computeRuns(keys.batches, spec, { name: 'window in order', funnel: false }, job);
  return {
    ...keys,
    batches: results.map((stored, i) => plannedFromStored(stored, keys.batches[i].partition, job.budget)),
  };
}

/** One column of row numbers, if the keys never fall or never rise. */
async function numberByTrend(
  dataset: StoredDataset,
  keys: readonly KeyLayout[],
  trends: readonly Trend[],
  job: JobContext,
): Promise<Dataset | undefined> {
  const starts = batchStarts(dataset);
  if (!trends.some(({ falls }) => falls)) {
    job.noteStage('number in order');
    const batches = dataset.batches.map(({ rows, partition }, i) =>
      plannedFromStored({ rows, columns: [storedSequence(BigInt(starts[i] + 1))] }, partition, job.budget),
    );
    return { ...dataset, batches };
  }
  if (trends.some(({ rises }) => rises)) return undefined;

  // Ties may span any number of batches.
  const tiesBefore = trends.map(() => 0);
  const tiesAfter = trends.map(() => 0);
  const rowsOf = (batch: number): number => dataset.batches[batch].rows;
  for (let i = 1; i < trends.length; i++) {
    const { lastChange } = trends[i - 1];
    if (trends[i].firstChange !== 0) tiesBefore[i] = rowsOf(i - 1) + (lastChange < 0 ? tiesBefore[i - 1] : -lastChange);
  }
  for (let i = trends.length - 1; i > 0; i--) {
    const { firstChange } = trends[i];
    tiesAfter[i - 1] = firstChange < 0 ? rowsOf(i) + tiesAfter[i] : firstChange;
  }
  const numbers = mapRecipes(dataset, ({ stored }, i) =>
    windowCalls.numberReversed({
      input: stored,
      keys,
      tiesBefore: tiesBefore[i],
      tiesAfter: tiesAfter[i],
      rowsAfter: starts[trends.length] - starts[i + 1],
    }),
  );
  return store(numbers, job, 'number in reverse');
}
