import { lastAtMost } from '../../workers/core/binary-search.js';
import { MAX_PARTITIONS } from '../../workers/core/checks.js';
import { RowcallError } from '../../workers/core/errors.js';
import { rowCalls } from './calls.js';
import type { CountedBatch, CountedDataset, Dataset, PlannedBatch } from './dataset.js';
import type { JobContext } from './job-context.js';
import { batchStarts, prefixSums, rowCount } from './row-counts.js';

/** Batches, not partitions, are the unit of work, so speed hardly depends on this; see docs/performance.md. */
const DEFAULT_PARTITION_ROWS = 2 ** 20;

const MAX_BATCHES = 2 ** 20;
/** Keeps the message that carries a joined batch small. */
const MAX_JOINED_BATCHES = 1024;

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

/** The driver holds a recipe for every batch, so a plan with too many would fill the caller's heap. */
export function requireRoomFor(batches: number): void {
  if (batches <= MAX_BATCHES) return;
  throw new RowcallError(
    'OUT_OF_MEMORY',
    `This table would have ${Math.ceil(batches)} batches, and one job can schedule ${MAX_BATCHES}. Split the work, or raise memoryLimit (--memory) if it is small.`,
  );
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

/** One batch with the rows of several. */
export function concatBatches(batches: readonly CountedBatch[]): CountedBatch {
  if (batches.length === 1) return batches[0];
  return {
    partition: batches[0].partition,
    rows: batches.reduce((sum, batch) => sum + batch.rows, 0),
    weight: totalWeight(batches),
    recipe: rowCalls.concat({ inputs: batches.map((batch) => batch.recipe) }),
  };
}

export function totalWeight(batches: readonly PlannedBatch[]): number {
  return batches.reduce((sum, batch) => sum + batch.weight, 0);
}

/** The same rows in one partition, with neighbouring batches joined up to `maxWeight`. */
export function compact(dataset: CountedDataset, maxWeight = 1): CountedDataset {
  const groups: CountedBatch[][] = [];
  let weight = Infinity;
  for (const batch of dataset.batches) {
    weight += batch.weight;
    if (weight > maxWeight || groups[groups.length - 1].length === MAX_JOINED_BATCHES) {
      groups.push([]);
      weight = batch.weight;
    }
    groups[groups.length - 1].push({ ...batch, partition: 0 });
  }
  return { ...dataset, partitions: 1, batches: groups.map(concatBatches) };
}

/** The partitions of each input, one input after another. */
export async function union<Batch extends PlannedBatch>(
  inputs: readonly Dataset<Batch>[],
  job: JobContext,
): Promise<Dataset<Batch>> {
  const firsts = prefixSums(inputs.map((input) => input.partitions));
  requireRoomFor(inputs.reduce((sum, input) => sum + Math.max(input.batches.length, input.partitions), 0));
  const batches = inputs[0]?.batches.slice() ?? [];
  for (let i = 1; i < inputs.length; i++)
    await job.mapInTurns(inputs[i].batches, (batch) =>
      batches.push({ ...batch, partition: firsts[i] + batch.partition }),
    );
  return { partitions: firsts[inputs.length], batches, volatile: inputs.some((input) => input.volatile) };
}
