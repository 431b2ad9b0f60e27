// Routines for a join whose right side is small: see scheduler/operators/hash-join.ts.
import { type Batch, lazyBatch } from '../columns/batch.js';
import { gatherBatch } from '../columns/gather.js';
import { firstRowsOf, groupKernels, groupsOf, listByGroup, startsOf } from '../columns/groups.js';
import { groupKeysOf, KeyTable } from '../columns/key-table.js';
import { type Extent, readExtent } from '../columns/memory/extent.js';
import { allocateInt32, allocateZeros, withScratch, withScratchAsync } from '../columns/memory/scratch.js';
import type { Recipe } from '../columns/protocol.js';
import { loadBatch, loadIntegers, type StoredBatch, storeBatch, storeIntegers } from '../columns/stored.js';
import type { Task } from '../columns/task.js';
import type { KeyLayout } from '../core/sort-key.js';

/** The right side's rows by key. The distinct keys' places are their numbers. */
export interface JoinIndex {
  readonly distinct: StoredBatch;
  /** Each row's key. */
  readonly numbers: Extent;
  /** The rows with key k are `rows[starts[k]]` up to `rows[starts[k + 1]]`. */
  readonly starts: Extent;
  readonly rows: Extent;
}

export async function indexRight(
  { input, keys }: { input: Recipe; keys: readonly KeyLayout[] },
  task: Task,
): Promise<JoinIndex> {
  const batch = await task.open(input);
  const groups = groupsOf(batch, keys);
  const starts = startsOf(groups);
  return {
    distinct: await storeBatch(gatherBatch(batch, firstRowsOf(groups)), task.writer),
    numbers: await storeIntegers(groups.numbers, task.writer),
    starts: await storeIntegers(starts, task.writer),
    rows: await storeIntegers(listByGroup(groups, starts, allocateInt32(batch.length)), task.writer),
  };
}

/** What one left batch matches. */
export interface Probed {
  /** For each row, the number of its key in the index, or -1. */
  readonly numbers: Extent;
  readonly pairs: number;
  /** If it was asked for: a byte for each key of the index, which is set if some row has that key. */
  readonly matched?: Extent;
}

interface Probing {
  readonly inputs: readonly StoredBatch[];
  readonly keys: readonly KeyLayout[];
  readonly index: JoinIndex;
  readonly outer: boolean;
  readonly marks: boolean;
}

/** Takes a stretch of left batches, for all of which it makes the table of the right side's keys once. */
export async function probe(request: Probing, task: Task): Promise<Probed[]> {
  const { inputs, keys, index } = request;
  const { table } = KeyTable.of(groupKeysOf(loadBatch(index.distinct), keys));
  const probed: Probed[] = [];
  for (const input of inputs) {
    task.throwIfCancelled();
    task.rows += input.rows;
    probed.push(await withScratchAsync(() => probeBatch(loadBatch(input), table, request, task)));
  }
  return probed;
}

async function probeBatch(batch: Batch, table: KeyTable, request: Probing, task: Task): Promise<Probed> {
  const { keys, index, outer, marks } = request;
  const numbers = table.find(groupKeysOf(batch, keys));
  // A null key matches nothing, not even a null.
  for (const { column } of keys) {
    const { validity } = batch.column(column);
    if (validity !== null) groupKernels.forgetNulls(numbers, validity, numbers.length);
  }
  const stored = await storeIntegers(numbers, task.writer);
  const isEachKeyOnce = index.rows.length === Int32Array.BYTES_PER_ELEMENT * table.size;
  if (isEachKeyOnce && !marks)
    return { numbers: stored, pairs: outer ? batch.length : groupKernels.countMatched(numbers, batch.length) };

  const matched = allocateZeros(table.size);
  return {
    numbers: stored,
    pairs: groupKernels.countPairs(numbers, batch.length, loadIntegers(index.starts), outer, matched),
    matched: marks ? await task.writer.write([matched]) : undefined,
  };
}

/** Pairs `start` up to `end` of those that a left batch makes: the left columns, then the right. */
export async function pairsOfProbed(
  args: { left: Recipe; right: Recipe; numbers: Extent; index: JoinIndex; outer: boolean; start: number; end: number },
  task: Task,
): Promise<Batch> {
  const { index, outer, start } = args;
  const length = args.end - start;
  const [leftRows, rightRows] = await task.openAllLazily([args.left, args.right]);
  const isAsLong = length === leftRows.length;
  // If no right key repeats, a key's number is its row, and as many pairs as left rows are one for each.
  const isLookUp = isAsLong && index.distinct.rows === rightRows.length;
  const [lefts, rights] = [allocateInt32(length), isLookUp ? loadIntegers(args.numbers) : allocateInt32(length)];
  const isUnmoved =
    isLookUp ||
    withScratch(() => {
      const [numbers, starts, rows] = [args.numbers, index.starts, index.rows].map(loadIntegers);
      return groupKernels.listPairs(numbers, starts, rows, outer, start, length, lefts, rights);
    });
  // Where every row has one pair, the columns are shared and not copied.
  const left = isUnmoved && isAsLong ? leftRows : gatherBatch(leftRows, lefts);
  const right = gatherBatch(rightRows, rights, outer);
  return lazyBatch(length, left.width + right.width, (column, needed) =>
    column < left.width ? left.columnFor(column, () => needed) : right.columnFor(column - left.width, () => needed),
  );
}

/** The left rows that have a match, or those that have none. */
export async function keepProbed(
  { input, numbers, matched }: { input: Recipe; numbers: Extent; matched: boolean },
  task: Task,
): Promise<Batch> {
  const keys = loadIntegers(numbers);
  const rows = allocateInt32(keys.length);
  let kept = 0;
  for (let row = 0; row < keys.length; row++) if (keys[row] >= 0 === matched) rows[kept++] = row;
  return gatherBatch(await task.openLazily(input), rows.subarray(0, kept));
}

/** The rows of a right batch, which starts at `firstRow` of its side, whose key no left batch has marked. */
export async function unmatchedRight(
  { input, firstRow, index, marks }: { input: Recipe; firstRow: number; index: JoinIndex; marks: readonly Extent[] },
  task: Task,
): Promise<Batch> {
  const matched = allocateZeros(index.distinct.rows);
  for (const extent of marks) {
    withScratch(() => {
      const more = readExtent(extent);
      for (let key = 0; key < more.length; key++) matched[key] |= more[key];
    });
  }
  const batch = await task.openLazily(input);
  const keys = loadIntegers(index.numbers).subarray(firstRow, firstRow + batch.length);
  const rows = allocateInt32(keys.length);
  let kept = 0;
  for (let row = 0; row < keys.length; row++) if (matched[keys[row]] === 0) rows[kept++] = row;
  return gatherBatch(batch, rows.subarray(0, kept));
}
