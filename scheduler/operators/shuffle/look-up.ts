import type { Recipe } from '../../../workers/columns/protocol.js';
import { shuffleCalls } from '../../runtime/calls.js';
import { type CountedDataset, mapRecipes, type StoredDataset, store } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { batchStarts } from '../../runtime/row-counts.js';
import { exchange } from './exchange.js';

/**
 * For each batch of float64 positions, a recipe for the rows of `table` at them, with nulls for -1. Positions go to
 * the batch that holds them and the rows come back, so no task needs the whole table. `table` must have rows.
 */
export async function lookUp(table: StoredDataset, positions: CountedDataset, job: JobContext): Promise<Recipe[]> {
  const starts = batchStarts(table).slice(0, -1);
  const fetch = (recipe: Recipe, batch: number): Recipe =>
    shuffleCalls.lookUp({ positions: recipe, source: table.batches[batch].stored, firstRow: starts[batch] });
  if (starts.length === 1) return positions.batches.map(({ recipe }) => fetch(recipe, 0));

  // What comes back is wider than what is sent, and it is what has to fit.
  const maxWeight = 1 / (job.budget.batchRows * heaviestRow(table));
  const route = { by: 'position', starts, buckets: starts.length } as const;
  const sent = await exchange(positions, route, { stage: { name: 'shuffle' }, maxWeight, roundTrip: true }, job);
  const found = await store(
    mapRecipes(sent.dataset, ({ recipe, partition }) => fetch(recipe, partition)),
    job,
    'look up',
  );
  return sent.sendBack(found.batches.map((batch) => batch.stored));
}

/** The weight of a row in the batch whose rows are heaviest. */
export function heaviestRow({ batches }: CountedDataset): number {
  return batches.reduce((most, { weight, rows }) => Math.max(most, weight / rows), 0);
}
