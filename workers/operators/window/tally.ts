// Routines that rank rows by counting them, for keys with few values: see scheduler/operators/window-counts.ts.
import { type Batch, batchOf } from '../../columns/batch.js';
import { allocateColumn, makeColumn } from '../../columns/column.js';
import { gatherBatch } from '../../columns/gather.js';
import { firstRowsOf, groupKernels, groupsOf, sizesOf } from '../../columns/groups.js';
import { KeyTable } from '../../columns/key-table.js';
import type { Extent } from '../../columns/memory/extent.js';
import {
  allocate,
  allocateFloat64,
  allocateInt32,
  allocateZeros,
  asFloat64,
  withScratch,
  withScratchAsync,
} from '../../columns/memory/scratch.js';
import { sortedOrder } from '../../columns/sort.js';
import { keysOf } from '../../columns/sort-keys.js';
import { loadBatch, loadIntegers, type StoredBatch, storeBatch, storeIntegers } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import type { KeyLayout } from '../../core/sort-key.js';
import { FLOAT64, INT64 } from '../../core/types.js';
import type { CountedRanking } from './spec.js';

/** One batch's distinct keys, and how many of its rows have each. */
export interface Tally {
  readonly distinct: StoredBatch;
  readonly sizes: Extent;
}

/** A batch's tally, and for each row the place of its key there. Undefined if it has more than `most` keys. */
export async function tally(
  { input, keys, most }: { input: StoredBatch; keys: readonly KeyLayout[]; most: number },
  task: Task,
): Promise<(Tally & { numbers: Extent }) | undefined> {
  task.rows = input.rows;
  const batch = loadBatch(input);
  const groups = groupsOf(keysOf(batch, keys));
  if (groups.count > most) return undefined;
  return {
    distinct: await storeBatch(gatherBatch(batch, firstRowsOf(groups)), task.writer),
    sizes: await storeIntegers(sizesOf(groups), task.writer),
    numbers: await storeIntegers(groups.numbers, task.writer),
  };
}

interface Merging {
  readonly tallies: readonly Tally[];
  readonly partitionBy: readonly KeyLayout[];
  readonly orderBy: readonly KeyLayout[];
  readonly rankings: readonly CountedRanking[];
  /** The room for the whole table's distinct keys. */
  readonly mostKeys: number;
  readonly mostBytes: number;
}

/** The whole table's distinct keys, and by their numbers how many rows have each, and which group it is in. */
interface Totals {
  readonly table: KeyTable;
  readonly sizes: Float64Array;
  readonly groups: Int32Array;
}

/**
 * For each key of each tally, a column for each ranking: the value in the batch's first row with that key.
 * Undefined if the keys outgrow their room.
 */
export async function mergeTallies(merging: Merging, task: Task): Promise<StoredBatch[] | undefined> {
  const { tallies, partitionBy, orderBy, rankings } = merging;
  const totals = addUp(merging, task);
  if (totals === undefined) return undefined;
  const ranks = rankKeys(totals);

  const firsts: StoredBatch[] = [];
  for (const { distinct, sizes } of tallies) {
    task.throwIfCancelled();
    await withScratchAsync(async () => {
      const numbers = totals.table.find(keysOf(loadBatch(distinct), [...partitionBy, ...orderBy]));
      const columns = rankings.map((name) =>
        makeColumn(FLOAT64, numbers.length, { values: pick(ranks[name], numbers) }),
      );
      firsts.push(await storeBatch(batchOf(numbers.length, columns), task.writer));
      addAt(ranks.rowNumber, numbers, loadIntegers(sizes));
    });
  }
  return firsts;
}

function addUp({ tallies, partitionBy, orderBy, mostKeys, mostBytes }: Merging, task: Task): Totals | undefined {
  const [table, groupTable] = [new KeyTable(mostKeys, mostBytes), new KeyTable(mostKeys, mostBytes)];
  const [sizes, groups] = [asFloat64(allocateZeros(8 * mostKeys)), allocateInt32(mostKeys)];
  const fits = ({ distinct, sizes: own }: Tally): boolean => {
    task.throwIfCancelled();
    const [batch, known] = [loadBatch(distinct), table.size];
    const numbers = table.add(keysOf(batch, [...partitionBy, ...orderBy]));
    if (numbers === undefined) return false;
    addAt(sizes, numbers, loadIntegers(own));
    if (table.size === known) return true;
    // A group's key is the start of a whole key, so the second table is never the fuller.
    const groupNumbers = groupTable.add(keysOf(batch, partitionBy)) as Int32Array;
    for (let i = 0; i < numbers.length; i++) groups[numbers[i]] = groupNumbers[i];
    return true;
  };
  return tallies.every((each) => withScratch(() => fits(each))) ? { table, sizes, groups } : undefined;
}

/** By number, each ranking's value in the first row with that key. Only the distinct keys are sorted. */
function rankKeys({ table, sizes, groups }: Totals): Record<CountedRanking, Float64Array> {
  const order = sortedOrder(table.keys);
  const [rowNumber, rank, denseRank] = [0, 1, 2].map(() => allocateFloat64(order.length));
  for (let i = 0; i < order.length; i++) {
    const key = order[i];
    const before = i > 0 && groups[order[i - 1]] === groups[key] ? order[i - 1] : -1;
    rank[key] = rowNumber[key] = before < 0 ? 1 : rank[before] + sizes[before];
    denseRank[key] = before < 0 ? 1 : denseRank[before] + 1;
  }
  return { rowNumber, rank, denseRank };
}

function pick(values: Float64Array, numbers: Int32Array): Float64Array {
  const picked = allocateFloat64(numbers.length);
  for (let i = 0; i < numbers.length; i++) picked[i] = values[numbers[i]];
  return picked;
}

function addAt(totals: Float64Array, numbers: Int32Array, amounts: Int32Array): void {
  for (let i = 0; i < numbers.length; i++) totals[numbers[i]] += amounts[i];
}

/** A batch's rankings, from what `mergeTallies` gave for it. Only a row number goes up among rows with one key. */
export function rankByTally(args: {
  numbers: Extent;
  firsts: StoredBatch;
  rankings: readonly CountedRanking[];
}): Batch {
  const numbers = loadIntegers(args.numbers);
  const firsts = loadBatch(args.firsts);
  const next = allocate(8 * firsts.length);
  const columns = args.rankings.map((name, i) => {
    const out = allocateColumn(INT64, numbers.length);
    const step = Number(name === 'rowNumber');
    groupKernels.countUp(numbers, numbers.length, firsts.column(i).values, firsts.length, step, next, out.values);
    return out;
  });
  return batchOf(numbers.length, columns);
}
