// Each batch is aggregated on its own, and one task merges the results if they are few. Otherwise grouping is built on
// windows: compute over each group, then keep the group's first row. So it has their order of first appearance, their
// bounded memory and their indifference to skew.

import { columnAt, type Expression, literalAs } from '../../workers/core/expression.js';
import { appending } from '../../workers/core/projection.js';
import { BOOLEAN, INT64, type Schema } from '../../workers/core/types.js';
import { WHOLE_GROUP, type WindowCall } from '../../workers/core/window-call.js';
import type { Aggregate } from '../../workers/functions/definition/window-entry.js';
import { definitionOf } from '../../workers/functions/registry.js';
import { rowCalls, windowCalls } from '../runtime/calls.js';
import {
  type CountedBatch,
  type CountedDataset,
  type Dataset,
  type PlannedBatch,
  pickColumns,
  plannedFromStored,
  store,
} from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { compact, concatBatches, cutRows, reshard, sliceBatch, totalWeight } from '../runtime/sharding.js';
import { filter } from './filter.js';
import type { PlanOf } from './plan.js';
import { project } from './project.js';
import { fitsOneTask } from './shuffle/key-ranges.js';
import { stretchesOf } from './stretches.js';
import { keepTop } from './top.js';
import { type WindowRequest, window } from './window.js';

const MAX_PARTIAL_RESULTS = 2048;
/** In full batches. More partial results than this are merged sooner by all the workers, with a sort. */
const MAX_MERGED_WEIGHT = 8;
/** In full batches. Stored batches are aggregated this many at a time, which leaves that many times fewer results. */
const MAX_JOINED_WEIGHT = 8;
/** To aggregate a batch may take this many times its size in scratch space. */
const AGGREGATE_OVERHEAD = 16;

export const COUNT_ROWS: WindowCall = {
  name: 'count',
  args: [],
  n: 0,
  ignoreNulls: false,
  frame: WHOLE_GROUP,
  type: INT64,
  text: 'count(1)',
};

/** The first row of each group, with a column appended for each call. */
export function firstOfGroups(
  input: Dataset,
  schema: Schema,
  keys: readonly number[],
  calls: readonly WindowCall[],
  job: JobContext,
): Promise<Dataset> {
  return firstRows(input, schema, { partitionBy: keys, orderBy: [], calls }, 1, job);
}

/** The rows that are among the first `most` of their group in a window, with its calls appended. They do not move. */
export async function firstRows(
  input: Dataset,
  schema: Schema,
  request: WindowRequest,
  most: number,
  job: JobContext,
): Promise<Dataset> {
  const { calls } = request;
  // Any call might read the rows that come later.
  const top =
    calls.length === 0 && request.orderBy.length === 0 ? ({ ranking: 'rowNumber', most } as const) : undefined;
  const numbered = await window(
    await keepTop(input, { ...request, top }, job),
    schema,
    { ...request, calls: [...calls, { ...COUNT_ROWS, name: 'rowNumber' }] },
    job,
  );
  const columns = [...new Array(schema.length + calls.length).keys()];
  const number = columnAt(columns.length, { type: INT64, nullable: false });
  const isFirst: Expression = {
    kind: 'call',
    name: 'lte',
    text: 'the first rows',
    type: BOOLEAN,
    nullable: false,
    args: [number, literalAs(BigInt(most), INT64)],
  };
  const marked = await project(numbered, appending(columns.length + 1, [isFirst]), job, Infinity);
  return pickColumns(filter(marked, columns.length + 1), columns);
}

export async function aggregate(input: Dataset, plan: PlanOf<'aggregate'>, job: JobContext): Promise<Dataset> {
  const grouped = plan.calls.map((call) => ({ ...call, isGrouped: true }));
  const whole = { input, schema: plan.input.schema, keys: plan.keys, calls: grouped };
  const partial = await aggregateBatches(whole, job);
  if (partial && mergesInOneTask(partial.input, job)) return reshard(await mergeInOneTask(partial, job));
  const { input: rows, schema, keys, calls } = partial ?? whole;

  const firsts = await firstOfGroups(rows, schema, keys, calls, job);
  const groups = await store(pickColumns(firsts, [...keys, ...calls.map((_, i) => schema.length + i)]), job, 'groups');
  if (keys.length > 0 || groups.batches.length > 0) return reshard(groups);

  const oneRow = {
    partitions: 1,
    batches: [{ partition: 0, rows: 1, weight: 0, recipe: rowCalls.nulls({ types: [], rows: 1 }) }],
    volatile: false,
  };
  return project(
    oneRow,
    appending(
      0,
      plan.calls.map(({ name, type }) => literalAs(definitionOf<Aggregate>(name).ofNoRows, type)),
    ),
    job,
    Infinity,
  );
}

interface Aggregation<Input = Dataset> {
  readonly input: Input;
  readonly schema: Schema;
  readonly keys: readonly number[];
  readonly calls: readonly WindowCall[];
}

/** Aggregates each batch on its own, and gives the aggregation of those results that finishes the job, if its functions merge. */
async function aggregateBatches(
  { input, schema, keys, calls }: Aggregation,
  job: JobContext,
): Promise<Aggregation<CountedDataset> | undefined> {
  const partial: WindowCall[] = [];
  const add = (call: WindowCall): number => keys.length + partial.push(call) - 1;
  const merging = calls.flatMap((call) => definitionOf<Aggregate>(call.name).merge(call, add, schema) ?? []);
  if (merging.length < calls.length) return undefined;

  // Without keys a batch gives one row, and the driver need not hear of each.
  const perCall = keys.length > 0 ? 1 : Math.ceil(input.batches.length / MAX_PARTIAL_RESULTS);
  const parts = keys.length > 0 ? joinStored(input, job) : input.batches;
  const groups = cutRows(0, parts.length, perCall).map(([start, end]) => parts.slice(start, end));
  const results = await job.runStage({
    name: 'aggregate batches',
    toDriver: 'descriptors',
    calls: groups.map((group) =>
      windowCalls.aggregate({ inputs: group.map((batch) => batch.recipe), keys, calls: partial }),
    ),
    weights: groups.map(totalWeight),
  });
  const batches = results.filter(({ rows }) => rows > 0).map((stored) => plannedFromStored(stored, 0, job.budget));
  return {
    input: compact({ partitions: 1, batches, volatile: false }),
    schema: [
      ...keys.map((key) => schema[key]),
      ...partial.map(({ text, type }) => ({ name: text, type, nullable: true })),
    ],
    keys: [...keys.keys()],
    calls: merging,
  };
}

/** Batches that are yet to be made stay apart, since what each is made from would be held until the last is done. */
function joinStored({ batches }: Dataset, job: JobContext): readonly PlannedBatch[] {
  const { scratchBytes, batchBytes } = job.budget;
  const maxWeight = Math.min(MAX_JOINED_WEIGHT, scratchBytes / batchBytes / AGGREGATE_OVERHEAD);
  const stored = batches.filter((batch): batch is CountedBatch => batch.stored !== undefined);
  if (stored.length < batches.length || maxWeight < 2) return batches;
  return stretchesOf(stored, job, { maxWeight }).map(concatBatches);
}

function mergesInOneTask(partial: CountedDataset, job: JobContext): boolean {
  const { batches } = partial;
  return batches.length > 0 && totalWeight(batches) <= MAX_MERGED_WEIGHT && fitsOneTask(partial, job);
}

async function mergeInOneTask(
  { input, keys, calls }: Aggregation<CountedDataset>,
  job: JobContext,
): Promise<CountedDataset> {
  const inputs = [concatBatches(input.batches).recipe];
  const stored = await job.runCall('merge groups', 'a descriptor', windowCalls.aggregate({ inputs, keys, calls }));
  const merged = plannedFromStored(stored, 0, job.budget);
  const cuts = cutRows(0, merged.rows, Math.ceil(merged.rows / merged.weight));
  return { ...input, batches: cuts.map(([start, end]) => sliceBatch(merged, start, end)) };
}
