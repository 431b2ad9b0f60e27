import { onRowError } from '../../workers/core/row-error.js';
import type { Top } from '../../workers/core/top.js';
import type { Selection } from '../../workers/operators/top.js';
import { topCalls } from '../runtime/calls.js';
import { type CountedDataset, type Dataset, repeatable, stageOver, store } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { rowCount } from '../runtime/row-counts.js';
import type { PlanOf } from './plan.js';

/** Copying more than this share of the rows would cost more than it saves the sort. */
const MAX_KEPT_SHARE = 1 / 2;

/**
 * The input of a window, without most of the rows that are not in its `top`. No row of the top is lost, so the window
 * gives those the ranks that they have in the whole table, and every other row a rank outside the top.
 */
export async function keepTop(input: Dataset, plan: PlanOf<'window'>, job: JobContext): Promise<Dataset> {
  const { top, orderBy } = plan;
  if (top === undefined || orderBy.length === 0 || plan.partitionBy.length > 0) return input;
  const rows = await repeatable(input, job);
  // The window will meet the same bad key, and knows which to report.
  const selections = await onRowError<Array<Selection | undefined>>(selectInBatches(rows, plan, top, job), () => []);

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
