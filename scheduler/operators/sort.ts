import { INT32, type Schema } from '../../workers/columns/types.js';
import { columnAt, type Expression } from '../../workers/expressions/expression.js';
import { callsTo } from '../../workers/protocol.js';
import { ascending, type SortKey } from '../../workers/sort/order.js';
import type * as SortRoutines from '../../workers/sort/routines.js';
import {
  type CountedDataset,
  count,
  type Dataset,
  mapRecipes,
  partitionSizes,
  pickColumns,
  prefixSums,
  rowCount,
  store,
} from '../dataset.js';
import type { JobContext } from '../job-context.js';
import { defaultPartitions, evenBounds, reshardAt } from '../sharding.js';
import { chooseStrategy, cutByKeys } from '../shuffle/key-ranges.js';
import { layOutKeys } from '../shuffle/range-route.js';
import { project } from './project.js';

const sortCalls = callsTo<typeof SortRoutines>('sort');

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

/** Under a small `limit`, each batch first keeps only its own best rows. */
export async function orderBy(
  input: Dataset,
  keys: readonly SortKey[],
  job: JobContext,
  limit: number,
): Promise<Dataset> {
  const isTop = limit < job.budget.batchRows / 2;
  const counted = isTop ? await count(input, job) : undefined;
  const best = counted?.batches.map(({ partition, weight, recipe }) => ({
    partition,
    weight,
    recipe: sortCalls.best({ input: recipe, keys, limit }),
  }));
  const sorted = await sortRows({ ...input, batches: best ?? input.batches }, keys, job);
  const rows = rowCount(counted ?? sorted);
  return reshardAt(
    sorted,
    evenBounds(rows, defaultPartitions(rows)).map((bound) => Math.min(bound, limit)),
  );
}

/** A partition of several batches is sorted on every core, by making its number the first key. */
export async function sortWithinPartitions(
  input: Dataset,
  schema: Schema,
  keys: readonly SortKey[],
  job: JobContext,
): Promise<Dataset> {
  if (new Set(input.batches.map((batch) => batch.partition)).size === input.batches.length) {
    return mapRecipes(input, ({ recipe }) => sortCalls.sort({ input: recipe, keys }));
  }
  const partition: Expression = { kind: 'id', id: { scheme: 'partition' }, type: INT32, nullable: false, args: [] };
  const columns = schema.map((field, index) => columnAt(index, field));
  const labelled = await store(await project(input, [...columns, partition], job, Number.POSITIVE_INFINITY), job);
  const sorted = await sortRows(labelled, [ascending(schema.length), ...keys], job);
  return pickColumns(reshardAt(sorted, prefixSums(partitionSizes(labelled))), [...schema.keys()]);
}
