// Routines that make, reshape and keep batches without looking at their values.
import { type Batch, lazyBatch } from '../columns/batch.js';
import { nullColumn } from '../columns/column.js';
import { gatherBatch, trueRows } from '../columns/gather.js';
import { concatBatches, sliceColumn } from '../columns/slice.js';
import type { DataType } from '../columns/types.js';
import { sequenceColumn } from '../expressions/sequence.js';
import { loadBatch, type StoredBatch, storeBatch } from '../memory/stored.js';
import type { Recipe } from '../protocol.js';
import type { Task } from '../task.js';

export function range({ start, step, rows }: { start: bigint; step: bigint; rows: number }): Batch {
  return lazyBatch(rows, 1, () => sequenceColumn(start, step, rows));
}

export function nulls({ types, rows }: { types: readonly DataType[]; rows: number }): Batch {
  return lazyBatch(rows, types.length, (index) => nullColumn(types[index], rows));
}

export function load({ stored, start, end }: { stored: StoredBatch; start?: number; end?: number }): Batch {
  return loadBatch(stored, start, end);
}

export async function pick(args: { input: Recipe; columns: readonly number[] }, task: Task): Promise<Batch> {
  const batch = await task.open(args.input);
  return lazyBatch(batch.length, args.columns.length, (index) => batch.column(args.columns[index]));
}

export async function filter(args: { input: Recipe; predicate: number }, task: Task): Promise<Batch> {
  const batch = await task.open(args.input);
  const rows = trueRows(batch.column(args.predicate));
  return rows.length === batch.length ? batch : gatherBatch(batch, rows);
}

export async function slice(
  { input, start, end }: { input: Recipe; start: number; end: number },
  task: Task,
): Promise<Batch> {
  const batch = await task.open(input);
  return lazyBatch(end - start, batch.width, (index) => sliceColumn(batch.column(index), start, end));
}

/** The rows of each input, one input after another. There is at least one. */
export async function concat({ inputs }: { inputs: readonly Recipe[] }, task: Task): Promise<Batch> {
  return concatBatches(await task.openAll(inputs));
}

/** The columns of two batches of one length, side by side. */
export async function beside(args: { left: Recipe; right: Recipe }, task: Task): Promise<Batch> {
  const [left, right] = await task.openAll([args.left, args.right]);
  return lazyBatch(left.length, left.width + right.width, (index) =>
    index < left.width ? left.column(index) : right.column(index - left.width),
  );
}

export async function count({ input }: { input: Recipe }, task: Task): Promise<number> {
  return (await task.open(input)).length;
}

export async function store({ input }: { input: Recipe }, task: Task): Promise<StoredBatch> {
  return storeBatch(await task.open(input), task.writer);
}
