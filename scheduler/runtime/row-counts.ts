// What follows from the row counts of a table's batches.
import type { CountedDataset, Dataset } from './dataset.js';

export function rowCount({ batches }: CountedDataset): number {
  return batches.reduce((sum, batch) => sum + batch.rows, 0);
}

export function partitionSizes({ batches, partitions }: CountedDataset): number[] {
  const sizes = new Array<number>(partitions).fill(0);
  for (const { partition, rows } of batches) sizes[partition] += rows;
  return sizes;
}

export function hasSplitPartition({ batches }: Dataset): boolean {
  return batches.some((batch, i) => i > 0 && batch.partition === batches[i - 1].partition);
}

/** Where each of `counts` starts when they are laid end to end, and then their total. */
export function prefixSums(counts: readonly number[]): number[] {
  const sums = [0];
  for (const [i, count] of counts.entries()) sums.push(sums[i] + count);
  return sums;
}

/** The position of each batch's first row in the table, and then the row count. */
export function batchStarts({ batches }: CountedDataset): number[] {
  return prefixSums(batches.map((batch) => batch.rows));
}
