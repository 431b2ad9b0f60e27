import { rowCalls } from '../runtime/calls.js';
import type { Dataset } from '../runtime/dataset.js';

export function filter(input: Dataset, predicate: number): Dataset {
  const batches = input.batches.map(({ partition, weight, recipe }) => ({
    partition,
    weight,
    recipe: rowCalls.filter({ input: recipe, predicate }),
  }));
  return { ...input, batches };
}
