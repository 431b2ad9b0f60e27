import type { Recipe } from '../../../workers/columns/protocol.js';
import type { StoredBatch } from '../../../workers/columns/stored.js';
import { type CountedDataset, mapRecipes, store } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';

/** A table's rows in other batches, and the way back. No row numbers travel: a batch knows where it sent its rows. */
export interface Moved {
  readonly dataset: CountedDataset;
  /** Given a result for each row of each batch of `dataset`, gives for each input batch a recipe for its rows' results. */
  sendBack(results: readonly StoredBatch[]): Promise<Recipe[]>;
}

/** Sends `results` back over `move`, and stores them in the batches of its `input`. */
export async function storeSentBack(
  input: CountedDataset,
  move: Moved,
  results: readonly StoredBatch[],
  job: JobContext,
): Promise<StoredBatch[]> {
  const recipes = await move.sendBack(results);
  const { batches } = await store(
    mapRecipes(input, (_, i) => recipes[i]),
    job,
    'send back',
  );
  return batches.map((batch) => batch.stored);
}

/** Two moves as one. `second` moved the rows on from where `first` left them. */
export function chain(first: Moved, second: Moved, job: JobContext): Moved {
  return {
    dataset: second.dataset,
    sendBack: async (results) => first.sendBack(await storeSentBack(first.dataset, second, results, job)),
  };
}
