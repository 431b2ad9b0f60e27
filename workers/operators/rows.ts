// Routines that make, reshape and keep batches without looking at their values.
import { untilBadRow } from '../columns/bad-rows.js';
import { type Batch, lazyBatch, pickBatch } from '../columns/batch.js';
import { nullColumn } from '../columns/column.js';
import { gatherBatch, trueRows } from '../columns/gather.js';
import type { Recipe } from '../columns/protocol.js';
import { sequenceColumn } from '../columns/sequence.js';
import { concatBatches, sliceRows } from '../columns/slice.js';
import { loadBatch, type StoredBatch, storeBatch } from '../columns/stored.js';
import type { Task } from '../columns/task.js';
import { type ErrorData, errorToData } from '../core/errors.js';
import type { DataType } from '../core/types.js';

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
  return pickBatch(await task.openLazily(args.input), args.columns);
}

export async function filter(args: { input: Recipe; predicate: number }, task: Task): Promise<Batch> {
  const batch = untilBadRow(await task.openLazily(args.input), [args.predicate]);
  const rows = trueRows(batch.column(args.predicate));
  return rows.length === batch.length ? batch : { ...gatherBatch(batch, rows), failure: batch.failure };
}

export async function slice(
  { input, start, end }: { input: Recipe; start: number; end: number },
  task: Task,
): Promise<Batch> {
  return sliceRows(await task.openLazily(input), start, end);
}

/** The rows of each input, one input after another. There is at least one. */
export async function concat({ inputs }: { inputs: readonly Recipe[] }, task: Task): Promise<Batch> {
  return concatBatches(await task.openAllLazily(inputs));
}

/** The columns of two batches of one length, side by side. */
export async function beside(args: { left: Recipe; right: Recipe }, task: Task): Promise<Batch> {
  const [left, right] = await task.openAllLazily([args.left, args.right]);
  return lazyBatch(left.length, left.width + right.width, (index, needed) =>
    index < left.width ? left.columnFor(index, () => needed) : right.columnFor(index - left.width, () => needed),
  );
}

export async function count({ input }: { input: Recipe }, task: Task): Promise<number> {
  const { length, failure } = await task.openLazily(input);
  if (failure) throw failure;
  return length;
}

/** The rows of a batch that come before its failure, if it has one. */
export interface Head {
  readonly rows: number;
  readonly stored?: StoredBatch;
  readonly failure?: ErrorData;
}

/** Counts those rows. To `keep` them is to store them, which needs all their values, so that any bad row ends them. */
export async function head({ input, keep }: { input: Recipe; keep: boolean }, task: Task): Promise<Head> {
  const opened = await task.openLazily(input);
  const batch = keep ? untilBadRow(opened, [...new Array(opened.width).keys()]) : opened;
  return {
    rows: batch.length,
    stored: keep && batch.length > 0 ? await storeBatch(batch, task.writer) : undefined,
    failure: batch.failure && errorToData(batch.failure),
  };
}

export async function store({ input }: { input: Recipe }, task: Task): Promise<StoredBatch> {
  return storeBatch(await task.open(input), task.writer);
}
