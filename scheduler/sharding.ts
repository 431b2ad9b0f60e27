import { batchStarts, type CountedBatch, type CountedDataset, rowCalls, rowCount } from './dataset.js';

/** Batches, not partitions, are the unit of work, so speed hardly depends on this; see docs/performance.md. */
const DEFAULT_PARTITION_ROWS = 2 ** 20;
export const MAX_PARTITIONS = 2 ** 20;

/** It depends on the row count alone, never on the machine. */
export function defaultPartitions(rows: number): number {
  return Math.min(MAX_PARTITIONS, Math.max(1, Math.ceil(rows / DEFAULT_PARTITION_ROWS)));
}

/** Spark's slicing: part i of `parts` starts at floor(i × total / parts). The last entry is `total`. */
export function evenBounds(total: number, parts: number): number[] {
  // In two terms, because i × total may pass 2^53.
  const [whole, rest] = [Math.floor(total / parts), total % parts];
  return Array.from({ length: parts + 1 }, (_, i) => i * whole + Math.floor((i * rest) / parts));
}

/** Cuts rows `start` up to `end` into stretches of at most `most`, as evenly as it can. */
export function cutRows(start: number, end: number, most: number): Array<[start: number, end: number]> {
  if (end <= start) return [];
  const bounds = evenBounds(end - start, Math.ceil((end - start) / most));
  return bounds.slice(1).map((bound, i) => [start + bounds[i], start + bound]);
}

export function sliceBatch(batch: CountedBatch, start: number, end: number): CountedBatch {
  if (start === 0 && end === batch.rows) return batch;
  const { partition, stored, recipe, weight, rows } = batch;
  return {
    partition,
    rows: end - start,
    weight: (weight * (end - start)) / rows,
    recipe: stored ? rowCalls.load({ stored, start, end }) : rowCalls.slice({ input: recipe, start, end }),
  };
}

/** The index of the last of the ascending `starts` that is at most `row`. */
export function lastAtMost(starts: ArrayLike<number>, row: number): number {
  let [low, high] = [0, starts.length - 1];
  while (low < high) {
    const middle = (low + high + 1) >>> 1;
    if (starts[middle] <= row) low = middle;
    else high = middle - 1;
  }
  return low;
}

/** Gives a function from a range of the table's rows to the slices of batches that hold them. */
export function rowSlicer(dataset: CountedDataset): (start: number, end: number) => CountedBatch[] {
  const { batches } = dataset;
  const starts = batchStarts(dataset);
  return (start, end) => {
    const slices: CountedBatch[] = [];
    for (let i = lastAtMost(starts, start); i < batches.length && Math.max(start, starts[i]) < end; i++) {
      slices.push(sliceBatch(batches[i], Math.max(start - starts[i], 0), Math.min(end, starts[i + 1]) - starts[i]));
    }
    return slices;
  };
}

/** The same rows in partitions that start at `bounds`, whose last entry is the row count. No row moves. */
export function reshardAt(dataset: CountedDataset, bounds: readonly number[]): CountedDataset {
  const slice = rowSlicer(dataset);
  const batches = bounds
    .slice(1)
    .flatMap((end, partition) => slice(bounds[partition], end).map((batch) => ({ ...batch, partition })));
  return { partitions: bounds.length - 1, batches, volatile: dataset.volatile };
}

/** The same rows in `partitions` even partitions, or in the default number. */
export function reshard(dataset: CountedDataset, partitions?: number): CountedDataset {
  const rows = rowCount(dataset);
  return reshardAt(dataset, evenBounds(rows, partitions ?? defaultPartitions(rows)));
}
