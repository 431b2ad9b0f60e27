import { RowcallError } from '../../workers/core/errors.js';
import type { Schema } from '../../workers/core/types.js';
import { rowCalls } from '../runtime/calls.js';
import { type CountedBatch, type CountedDataset, count, type Dataset, weightOf } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { batchStarts, rowCount } from '../runtime/row-counts.js';
import { concatBatches, cutRows, rowSlicer, sliceBatch, totalWeight } from '../runtime/sharding.js';
import type { PlanOf } from './plan.js';

/** Lines two tables up by row position. Only counts are needed: each left batch reads the right rows beside it. */
export async function zip(
  leftInput: Dataset,
  rightInput: Dataset,
  plan: PlanOf<'zip'>,
  job: JobContext,
): Promise<CountedDataset> {
  const sides = [await count(leftInput, job), await count(rightInput, job)];
  const [leftRows, rightRows] = sides.map(rowCount);
  if (plan.lengths === 'equal' && leftRows !== rightRows) throw lengthMismatch(leftRows, rightRows);
  const rows = plan.lengths === 'longest' ? Math.max(leftRows, rightRows) : Math.min(leftRows, rightRows);
  const left = withLength(sides[0], plan.left.schema, rows, job);
  const rightSlices = rowSlicer(withLength(sides[1], plan.right.schema, rows, job));

  const starts = batchStarts(left);
  const batches = left.batches.flatMap((batch, i) => {
    // The right's rows may be much wider than the left's.
    const parts = Math.ceil(totalWeight(rightSlices(starts[i], starts[i + 1])) / 2);
    return cutRows(0, batch.rows, Math.ceil(batch.rows / Math.max(1, parts))).map(([from, to]) =>
      beside(sliceBatch(batch, from, to), concatBatches(rightSlices(starts[i] + from, starts[i] + to))),
    );
  });
  return { partitions: left.partitions, batches, volatile: sides.some((side) => side.volatile) };
}

export function lengthMismatch(leftRows: number, rightRows: number): RowcallError {
  return new RowcallError(
    'LENGTH_MISMATCH',
    `zip() needs equal lengths, but the left has ${leftRows} ${leftRows === 1 ? 'row' : 'rows'} and the right has ${rightRows}. ` +
      "Set lengths (--lengths) to 'shortest' to drop the extra rows, or to 'longest' to fill with nulls.",
  );
}

export function beside(left: CountedBatch, right: Pick<CountedBatch, 'recipe' | 'weight' | 'stored'>): CountedBatch {
  const { partition, rows } = left;
  const stored = left.stored && right.stored && { rows, columns: [...left.stored.columns, ...right.stored.columns] };
  const recipe = stored ? rowCalls.load({ stored }) : rowCalls.beside({ left: left.recipe, right: right.recipe });
  return { partition, rows, weight: Math.max(left.weight, right.weight), stored, recipe };
}

/** Cut short, or with rows of nulls added to its last partition. */
function withLength(dataset: CountedDataset, schema: Schema, rows: number, { budget }: JobContext): CountedDataset {
  const types = schema.map((field) => field.type);
  const padding = cutRows(rowCount(dataset), rows, budget.batchRows).map(([from, to]) => ({
    partition: dataset.partitions - 1,
    rows: to - from,
    weight: weightOf(to - from, 0, budget),
    recipe: rowCalls.nulls({ types, rows: to - from }),
  }));
  return { ...dataset, batches: [...rowSlicer(dataset)(0, rows), ...padding] };
}
