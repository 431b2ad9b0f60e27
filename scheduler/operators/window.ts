import type { Recipe } from '../../workers/columns/protocol.js';
import { type Expression, idAs } from '../../workers/core/expression.js';
import { appending } from '../../workers/core/projection.js';
import { ascending } from '../../workers/core/sort-key.js';
import type { Schema } from '../../workers/core/types.js';
import type { WindowSpec } from '../../workers/operators/window/spec.js';
import {
  type CountedDataset,
  count,
  type Dataset,
  pickColumns,
  repeatable,
  type StoredDataset,
  store,
} from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import type { Operators } from './plan.js';
import { project } from './project.js';
import { chooseStrategy, cutByKeys, type Strategy } from './shuffle/key-ranges.js';
import { hasNulls, layOutKeys } from './shuffle/range-route.js';
import { withoutShuffle } from './window-methods.js';
import { computeRuns } from './window-runs.js';
import { beside } from './zip.js';

export type WindowRequest = Omit<Operators['window'], 'input'>;

/**
 * Appends a column for each call, and moves no row. Only the keys and arguments are sorted: they are cut into ranges,
 * each range is sorted and computed on its own, and the results are sent back to the batches that the rows came from.
 * Keys that are in order already, or that have few values, need no shuffle: see window-methods.ts.
 */
export async function window(
  input: Dataset,
  schema: Schema,
  request: WindowRequest,
  job: JobContext,
): Promise<Dataset> {
  const { partitionBy, orderBy, calls } = request;
  const used = [
    ...new Set([...partitionBy, ...orderBy.map((key) => key.column), ...calls.flatMap((call) => call.args)]),
  ];
  if (used.length === 0 && calls.every((call) => call.name === 'rowNumber')) {
    const counted = await count(input, job);
    if (strategyFor(counted, request, job) === 'parallel') return numberInRowOrder(counted, schema, calls.length, job);
    return computeAndAppend(counted, schema, request, used, job);
  }
  return computeAndAppend(input, schema, request, used, job);
}

function strategyFor(input: CountedDataset, { partitionBy }: WindowRequest, job: JobContext): Strategy {
  const { globalWindow } = job.driver.settings;
  return globalWindow === 'auto' || (globalWindow === 'funnel' && partitionBy.length > 0)
    ? chooseStrategy(input)
    : globalWindow;
}

/** With nothing to sort by, the parallel row number is `zipWithIndex`, and streams like it. */
function numberInRowOrder(input: Dataset, schema: Schema, copies: number, job: JobContext): Promise<Dataset> {
  const number: Expression = idAs({ scheme: 'index', start: 1n });
  return project(input, appending(schema.length, new Array<Expression>(copies).fill(number)), job, Infinity);
}

async function computeAndAppend(
  input: Dataset,
  schema: Schema,
  request: WindowRequest,
  used: readonly number[],
  job: JobContext,
): Promise<Dataset> {
  // With no keys nothing is read twice, and the outcome must be that of numbering in row order, which stores nothing.
  const rows = await (used.length > 0 ? repeatable : count)(input, job);
  const keys = await store(pickColumns(rows, used), job, 'keys');
  if (rows.batches.length === 0) return rows;

  const spec = specOf(keys, schema, request, used);
  const strategy = strategyFor(keys, request, job);
  // The scope gives back what a method took before it gave up.
  const { results } = await job.scoped(async () => ({
    results: strategy === 'parallel' ? await withoutShuffle(keys, spec, job) : undefined,
  }));
  const recipes = results?.batches.map(({ recipe }) => recipe) ?? (await sortAndCompute(keys, spec, strategy, job));
  const batches = rows.batches.map((batch, i) =>
    beside(batch, { recipe: recipes[i], stored: results?.batches[i].stored, weight: keys.batches[i].weight }),
  );
  return { ...rows, batches };
}

/** For each batch of `keys`, a recipe for its results. */
async function sortAndCompute(
  keys: StoredDataset,
  spec: WindowSpec,
  strategy: Strategy,
  job: JobContext,
): Promise<Recipe[]> {
  const funnel = strategy === 'funnel';
  const stage = { name: funnel ? 'funnel' : 'parallel window', funnel };
  const ranges = await cutByKeys(keys, [...spec.partitionBy, ...spec.orderBy], { strategy, roundTrip: true }, job);
  return ranges.sendBack(await job.scoped(() => computeRuns(ranges.runs, spec, stage, job)));
}

/** The request in terms of the `used` columns alone. */
function specOf(
  keys: StoredDataset,
  schema: Schema,
  { partitionBy, orderBy, calls }: WindowRequest,
  used: readonly number[],
): WindowSpec {
  const place = (column: number): number => used.indexOf(column);
  return {
    inputs: used.map((column, i) => ({ type: schema[column].type, nullable: hasNulls(keys, i) })),
    partitionBy: layOutKeys(keys, partitionBy.map(place).map(ascending)),
    orderBy: layOutKeys(
      keys,
      orderBy.map((key) => ({ ...key, column: place(key.column) })),
    ),
    calls: calls.map((call) => ({ ...call, args: call.args.map(place) })),
  };
}
