import { mayHoldNulls } from '../../workers/columns/stored.js';
import { onRowError } from '../../workers/core/row-error.js';
import { ascending, type KeyLayout, type SortKey } from '../../workers/core/sort-key.js';
import type { Top } from '../../workers/core/top.js';
import type { Selection } from '../../workers/operators/top.js';
import { topCalls } from '../runtime/calls.js';
import { type CountedDataset, type Dataset, plannedFromStored, repeatable, store } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { rowCount } from '../runtime/row-counts.js';
import type { PlanOf } from './plan.js';
import { stageOverStretches, stretchesOf } from './stretches.js';

/** Copying more than this share of the rows would cost more than it saves the sort. */
const MAX_KEPT_SHARE = 1 / 2;
/** A dense rank looks for each new leader among all of its group's. */
const MAX_DENSE_TOP_OF_GROUP = 100;
/** A top of more than this share of a full batch leaves too much of each, and is sought like that of a group. */
const MAX_TOP_SHARE = 1 / 8;
/** With more groups than this the table leaves the cache, and is hardly faster than the sort. */
const MAX_GROUPS = 2 ** 18;
/** For a group's key and its place in the table, and then for each of its leaders. */
const [GROUP_BYTES, LEADER_BYTES] = [88, 16];

type TopRequest = Pick<PlanOf<'window'>, 'partitionBy' | 'orderBy' | 'top'>;

/**
 * The input of a window, without most of the rows that are not in its `top`. No row of the top is lost, so the window
 * gives those the ranks that they have in the whole table, and every other row a rank outside the top.
 */
export async function keepTop(input: Dataset, plan: TopRequest, job: JobContext): Promise<Dataset> {
  const { top, partitionBy, orderBy } = plan;
  if (top === undefined) return input;
  // Without an order all of a group's rows tie, and without groups too they are numbered as they stream.
  if (orderBy.length === 0 && (top.ranking !== 'rowNumber' || partitionBy.length === 0)) return input;
  const isLongAndDense = top.ranking === 'denseRank' && top.most > MAX_DENSE_TOP_OF_GROUP;
  if (partitionBy.length > 0 && isLongAndDense) return input;
  const rows = await repeatable(input, job);
  if (top.most > rowCount(rows) * MAX_KEPT_SHARE) return rows;
  const isLong = top.most > job.budget.batchRows * MAX_TOP_SHARE;
  const select = partitionBy.length > 0 || (isLong && !isLongAndDense) ? selectInGroups : selectInTable;
  // The window will meet the same bad key, and knows which to report.
  const selections = await onRowError<Array<Selection | undefined>>(select(rows, plan, top, job), () => []);

  const batches = rows.batches.flatMap((batch, i) => {
    const selection = selections[i];
    if (selection === undefined) return batch;
    const { partition, weight, recipe } = batch;
    const selected = topCalls.select({ input: recipe, rows: selection.rows });
    return selection.count > 0 ? { partition, weight, rows: selection.count, recipe: selected } : [];
  });
  const kept = { ...rows, batches };
  if (rowCount(kept) > rowCount(rows) * MAX_KEPT_SHARE) return rows;
  // Storing computes every value. If one is bad, a later step may not need it.
  return onRowError<Dataset>(store(kept, job), () => kept);
}

/** The rows that may be among the first `limit` in key order. Rows that tie keep their order. */
export async function keepBest(
  input: CountedDataset,
  orderBy: readonly SortKey[],
  limit: number,
  job: JobContext,
): Promise<CountedDataset> {
  if (orderBy.length === 0) return input;
  const top: Top = { ranking: 'rowNumber', most: Math.max(1, limit) };
  // A call holds up to twice the top from each of its batches, and all of that should be no more than one of them.
  const affordable = rowCount(input) / input.batches.length / (2 * top.most);
  // A call leaves some batches unmade, and whether user code runs must not depend on where they were cut.
  const maxBatches = input.volatile ? 1 : affordable;
  const stretches = stretchesOf(input.batches, job, { maxBatches });
  const results = await job.runStage(
    stageOverStretches(stretches, { name: 'top rows', toDriver: 'descriptors' }, (stretch) =>
      topCalls.best({ inputs: stretch.map(({ recipe }) => recipe), orderBy, top }),
    ),
  );
  return { partitions: 1, batches: results.map((stored) => plannedFromStored(stored, 0, job.budget)), volatile: false };
}

async function selectInTable(
  { batches }: CountedDataset,
  { orderBy }: TopRequest,
  top: Top,
  job: JobContext,
): Promise<Selection[]> {
  const stage = stageOverStretches(stretchesOf(batches, job), { name: 'top rows', toDriver: 'row counts' }, (stretch) =>
    topCalls.ofTable({ inputs: stretch.map(({ recipe }) => recipe), orderBy, top }),
  );
  return (await job.runStage(stage)).flat();
}

/** Each call takes a long stretch of batches. If it runs out of room, the rest of them have no selection and stay whole. */
async function selectInGroups(
  { batches }: CountedDataset,
  plan: TopRequest,
  top: Top,
  job: JobContext,
): Promise<Array<Selection | undefined>> {
  const { scratchBytes, batchRows } = job.budget;
  const name = `${plan.orderBy.length > 0 ? 'top' : 'first'} rows${plan.partitionBy.length > 0 ? ' by group' : ''}`;
  const stage = stageOverStretches(stretchesOf(batches, job), { name, toDriver: 'row counts' }, (stretch) => {
    const layOut = (key: SortKey): KeyLayout => ({
      ...key,
      nullable: stretch.some(({ stored }) => stored === undefined || mayHoldNulls(stored.columns[key.column])),
    });
    const rows = stretch.reduce((sum, batch) => sum + batch.rows, 0);
    const longest = stretch.reduce((most, batch) => Math.max(most, batch.rows), 0);
    const affordable = Math.floor(scratchBytes / 4 / (GROUP_BYTES + LEADER_BYTES * top.most));
    // Groups that average fewer rows than twice the top would keep too many of them.
    const groups = Math.min(MAX_GROUPS, affordable, Math.ceil((rows * MAX_KEPT_SHARE) / top.most));
    return topCalls.ofGroups({
      inputs: stretch.map(({ recipe }) => recipe),
      partitionBy: plan.partitionBy.map(ascending).map(layOut),
      orderBy: plan.orderBy.map(layOut),
      top,
      room: { groups, entrants: Math.min(rows, longest + Math.max(2 * batchRows, groups * top.most)) },
    });
  });
  return (await job.runStage(stage)).flat();
}
