import { mayHoldNulls } from '../../workers/columns/stored.js';
import { onRowError } from '../../workers/core/row-error.js';
import { ascending, type KeyLayout, type SortKey } from '../../workers/core/sort-key.js';
import type { Top } from '../../workers/core/top.js';
import type { Selection } from '../../workers/operators/top.js';
import { topCalls } from '../runtime/calls.js';
import { type CountedDataset, type Dataset, repeatable, stageOver, store } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { rowCount } from '../runtime/row-counts.js';
import { cutRows, totalWeight } from '../runtime/sharding.js';
import type { PlanOf } from './plan.js';

/** Copying more than this share of the rows would cost more than it saves the sort. */
const MAX_KEPT_SHARE = 1 / 2;
/** In the worst order, each row passes every one of its group's leaders. */
const MAX_TOP_OF_GROUP = 100;
/** In full batches. The more of a group one call sees, the more of it that call drops, but a retry repeats it all. */
const MAX_CALL_WEIGHT = 64;
/** With more groups than this the table leaves the cache, and is hardly faster than the sort. */
const MAX_GROUPS = 2 ** 18;
/** For a group's key and its place in the table, and then for each of its leaders. */
const [GROUP_BYTES, LEADER_BYTES] = [80, 16];

/**
 * The input of a window, without most of the rows that are not in its `top`. No row of the top is lost, so the window
 * gives those the ranks that they have in the whole table, and every other row a rank outside the top.
 */
export async function keepTop(input: Dataset, plan: PlanOf<'window'>, job: JobContext): Promise<Dataset> {
  const { top, partitionBy, orderBy } = plan;
  if (top === undefined || orderBy.length === 0) return input;
  if (partitionBy.length > 0 && top.most > MAX_TOP_OF_GROUP) return input;
  const rows = await repeatable(input, job);
  const select = partitionBy.length > 0 ? selectInGroups : selectInBatches;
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

function selectInBatches(
  input: CountedDataset,
  { orderBy }: PlanOf<'window'>,
  top: Top,
  job: JobContext,
): Promise<Selection[]> {
  return job.runStage(
    stageOver(input, { name: 'top rows', toDriver: 'row counts' }, ({ recipe }) =>
      topCalls.ofBatch({ input: recipe, orderBy, top }),
    ),
  );
}

/** Each call takes a long stretch of batches. If it runs out of room, the rest of them have no selection and stay whole. */
async function selectInGroups(
  { batches }: CountedDataset,
  plan: PlanOf<'window'>,
  top: Top,
  job: JobContext,
): Promise<Array<Selection | undefined>> {
  const { workers, scratchBytes, batchRows } = job.budget;
  const callCount = workers * Math.max(1, Math.ceil(totalWeight(batches) / (workers * MAX_CALL_WEIGHT)));
  const stretches = cutRows(0, batches.length, Math.ceil(batches.length / callCount)).map(([start, end]) =>
    batches.slice(start, end),
  );
  const calls = stretches.map((stretch) => {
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
  const results = await job.runStage({ name: 'top rows by group', toDriver: 'row counts', calls });
  return stretches.flatMap((stretch, call) => stretch.map((_, i) => results[call].at(i)));
}
