import type { StoredBatch } from '../../workers/columns/stored.js';
import { lastAtMost } from '../../workers/core/binary-search.js';
import { type Expression, idAs } from '../../workers/core/expression.js';
import { appending } from '../../workers/core/projection.js';
import { ascending } from '../../workers/core/sort-key.js';
import type { Schema } from '../../workers/core/types.js';
import { frameOf, reductionsOf, usesPeers } from '../../workers/operators/window/calls.js';
import type { RunPlace, SharedRun, WindowSpec } from '../../workers/operators/window/spec.js';
import { windowCalls } from '../runtime/calls.js';
import {
  type CountedBatch,
  type CountedDataset,
  count,
  type Dataset,
  pickColumns,
  repeatable,
  type StoredDataset,
  stageOver,
  store,
} from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { prefixSums } from '../runtime/row-counts.js';
import type { Operators } from './plan.js';
import { project } from './project.js';
import { chooseStrategy, cutByKeys, type Strategy } from './shuffle/key-ranges.js';
import { hasNulls, layOutKeys } from './shuffle/range-route.js';
import { placeRuns } from './window-places.js';
import { beside } from './zip.js';

export type WindowRequest = Omit<Operators['window'], 'input'>;

/**
 * Appends a column for each call, and moves no row. Only the keys and arguments are sorted: they are cut into ranges,
 * each range is sorted and computed on its own, and the results are sent back to the batches that the rows came from.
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
    return sortAndAppend(counted, schema, request, used, job);
  }
  return sortAndAppend(input, schema, request, used, job);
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

async function sortAndAppend(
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
  const ranges = await cutByKeys(keys, [...spec.partitionBy, ...spec.orderBy], { strategy, roundTrip: true }, job);
  const results = await job.scoped(() => computeRuns(ranges.runs, spec, strategy, job));
  const recipes = await ranges.sendBack(results);
  const batches = rows.batches.map((batch, i) => beside(batch, { recipe: recipes[i], weight: keys.batches[i].weight }));
  return { ...rows, batches };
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

async function computeRuns(
  batches: readonly CountedBatch[],
  spec: WindowSpec,
  strategy: Strategy,
  job: JobContext,
): Promise<StoredBatch[]> {
  const funnel = strategy === 'funnel';
  const name = funnel ? 'funnel' : 'parallel window';
  const starts = prefixSums(batches.map((batch) => batch.rows));
  const readsFrames = spec.calls.some(frameOf);

  if (batches.length === 1 || (spec.partitionBy.length === 0 && !readsFrames && !spec.calls.some(usesPeers))) {
    const all = [0, starts[batches.length]] as const;
    return job.runStage(
      stageOver({ batches }, { name, toDriver: 'descriptors', funnel }, ({ recipe }, i) =>
        windowCalls.sortAndCompute({
          input: recipe,
          spec,
          place: { start: starts[i], group: all, peers: all, firstRank: 1 },
        }),
      ),
    );
  }

  const sorted = await job.runStage(
    stageOver({ batches }, { name: 'sort', toDriver: 'first and last keys', funnel }, ({ recipe }) =>
      windowCalls.sort({ input: recipe, spec }),
    ),
  );
  const places = placeRuns(sorted);
  const runs = await withCarries(
    sorted.map(({ values, summaries }, i) => ({ start: starts[i], values, summaries, carries: {} })),
    places,
    spec,
    job,
  );
  const inReach = ({ group: [start, end] }: RunPlace): SharedRun[] =>
    readsFrames ? runs.slice(lastAtMost(starts, start), lastAtMost(starts, end - 1) + 1) : [];
  return job.runStage(
    stageOver({ batches }, { name, toDriver: 'descriptors', funnel }, (_, i) => {
      const { order, flags } = sorted[i];
      return windowCalls.compute({ spec, sorted: { order, flags }, place: places[i], runs: inReach(places[i]) });
    }),
  );
}

async function withCarries(
  runs: readonly SharedRun[],
  places: readonly RunPlace[],
  spec: WindowSpec,
  job: JobContext,
): Promise<SharedRun[]> {
  const carried = spec.calls
    .flatMap((call) => reductionsOf(call, spec.inputs))
    .filter(({ reducer }) => !reducer.summarize);
  const columns = [...new Set(carried.map(({ column }) => column))];
  const groupStarts = places.map((place) => place.group[0]);
  const calls = columns.map((column) => windowCalls.carry({ spec, runs, groupStarts, column }));
  const carries = await job.runStage({ name: 'carry', toDriver: 'a sum for each range', calls });
  return runs.map((run, i) => ({
    ...run,
    carries: Object.fromEntries(columns.map((column, c) => [column, carries[c][i]])),
  }));
}
