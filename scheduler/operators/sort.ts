import { type Expression, idAs } from '../../workers/core/expression.js';
import { appending } from '../../workers/core/projection.js';
import { onRowError } from '../../workers/core/row-error.js';
import { ascending, type SortKey } from '../../workers/core/sort-key.js';
import { INT32, type Schema } from '../../workers/core/types.js';
import { rowCalls, sortCalls } from '../runtime/calls.js';
import {
  type CountedDataset,
  count,
  type Dataset,
  mapRecipes,
  type PlannedBatch,
  pickColumns,
  repeatable,
  store,
} from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import type { Budget } from '../runtime/memory/budget.js';
import { hasSplitPartition, partitionSizes, prefixSums, rowCount } from '../runtime/row-counts.js';
import { defaultPartitions, evenBounds, reshardAt, totalWeight } from '../runtime/sharding.js';
import { firstRows } from './aggregate.js';
import { project } from './project.js';
import { chooseStrategy, cutByKeys } from './shuffle/key-ranges.js';
import { layOutKeys } from './shuffle/range-route.js';
import { keepBest } from './top.js';

/** To compute, join and sort a partition in one task takes about this many times its size in scratch space. */
const LAZY_SORT_OVERHEAD = 8;

/** The rows in key order, in one partition. Each run is sorted by the task that uses it. */
export async function sortRows(input: Dataset, keys: readonly SortKey[], job: JobContext): Promise<CountedDataset> {
  const stored = await store(input, job);
  if (stored.batches.length === 0) return { ...stored, partitions: 1 };
  const options = { strategy: chooseStrategy(stored), roundTrip: false };
  const { runs } = await cutByKeys(stored, layOutKeys(stored, keys), options, job);
  const batches = runs.map(({ rows, weight, recipe }) => ({
    partition: 0,
    rows,
    weight,
    recipe: sortCalls.sort({ input: recipe, keys }),
  }));
  return { partitions: 1, batches, volatile: false };
}

/** Only the first `limit` rows will be used. */
export async function orderBy(
  input: Dataset,
  schema: Schema,
  keys: readonly SortKey[],
  job: JobContext,
  limit: number,
): Promise<Dataset> {
  // Sorting computes every value. If one is bad, the keys alone can tell which rows are needed.
  const { sorted, rows } = await onRowError(sortBest(input, keys, job, limit), async (error) => {
    if (!Number.isFinite(limit) || input.volatile) throw error;
    const counted = await count(input, job);
    const needed = await firstRows(counted, schema, { partitionBy: [], orderBy: keys, calls: [] }, limit, job);
    return { sorted: await sortRows(needed, keys, job), rows: rowCount(counted) };
  });
  return reshardAt(
    sorted,
    evenBounds(rows, defaultPartitions(rows)).map((bound) => Math.min(bound, limit)),
  );
}

/** Under a small `limit`, only the rows that may be within it are sorted. `rows` is how many the input has. */
async function sortBest(
  input: Dataset,
  keys: readonly SortKey[],
  job: JobContext,
  limit: number,
): Promise<{ sorted: CountedDataset; rows: number }> {
  const isTop = limit < job.budget.batchRows / 2;
  // Counting would store only the uncounted batches of a volatile input, and so could meet a later bad row first.
  const isCounted = input.batches.every(({ rows }) => rows !== undefined);
  const counted = isTop ? await (isCounted ? count : repeatable)(input, job) : undefined;
  const sorted = await sortRows(counted ? await keepBest(counted, keys, limit, job) : input, keys, job);
  return { sorted, rows: rowCount(counted ?? sorted) };
}

export async function sortWithinPartitions(
  input: Dataset,
  schema: Schema,
  keys: readonly SortKey[],
  job: JobContext,
): Promise<Dataset> {
  const sortEach = (whole: Dataset): Dataset =>
    mapRecipes(whole, ({ recipe }) => sortCalls.sort({ input: recipe, keys }));
  // How a udf's rows are cut depends on the clock, and whether they get stored here must not.
  if (!input.volatile && !hasSplitPartition(input)) return sortEach(input);
  // Under a larger budget each partition would be one batch, and a bad row would fail only a step that needs it.
  return onRowError(sortTogether(input, schema, keys, job), (error) => {
    const whole = batchPerPartition(input);
    if (!canSortEach(whole, job.budget)) throw error;
    return sortEach(whole);
  });
}

function batchPerPartition(input: Dataset): Dataset {
  const partitions = new Map<number, PlannedBatch[]>();
  for (const batch of input.batches) {
    if (!partitions.has(batch.partition)) partitions.set(batch.partition, []);
    partitions.get(batch.partition)?.push(batch);
  }
  const batches = [...partitions].map(([partition, parts]) => ({
    partition,
    rows: parts.every(({ rows }) => rows !== undefined)
      ? parts.reduce((sum, { rows = 0 }) => sum + rows, 0)
      : undefined,
    weight: totalWeight(parts),
    recipe: rowCalls.concat({ inputs: parts.map(({ recipe }) => recipe) }),
  }));
  return { ...input, batches };
}

function canSortEach({ batches, volatile }: Dataset, budget: Budget): boolean {
  return batches.every(({ rows, weight }) => {
    // The weight of a udf's batch includes the time that it takes, which is no measure of its size.
    const size = volatile && rows !== undefined ? rows / budget.batchRows : weight;
    return size * budget.batchBytes * LAZY_SORT_OVERHEAD <= budget.scratchLimit;
  });
}

/** A partition of several batches is sorted on every core, by making its number the first key. */
async function sortTogether(
  input: Dataset,
  schema: Schema,
  keys: readonly SortKey[],
  job: JobContext,
): Promise<Dataset> {
  const partition: Expression = idAs({ scheme: 'partition' }, INT32);
  const labelled = await store(await project(input, appending(schema.length, [partition]), job, Infinity), job);
  const sorted = await sortRows(labelled, [ascending(schema.length), ...keys], job);
  return pickColumns(reshardAt(sorted, prefixSums(partitionSizes(labelled))), [...schema.keys()]);
}
