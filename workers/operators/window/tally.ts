// Routines that rank rows by counting them, for keys with few values: see scheduler/operators/window-counts.ts.
import { type Batch, batchOf } from '../../columns/batch.js';
import { allocateColumn, bytesOf } from '../../columns/column.js';
import { gatherBatch } from '../../columns/gather.js';
import { firstRowsOf, groupKernels, groupsOf, sizesOf } from '../../columns/groups.js';
import { KeyTable } from '../../columns/key-table.js';
import { type Extent, readExtent } from '../../columns/memory/extent.js';
import {
  allocate,
  allocateFloat64,
  allocateInt32,
  allocateZeros,
  asFloat64,
  withScratchAsync,
} from '../../columns/memory/scratch.js';
import { sortedOrder } from '../../columns/sort.js';
import { keysOf } from '../../columns/sort-keys.js';
import { loadBatch, loadIntegers, type StoredBatch, storeBatch, storeIntegers } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import { GroupOrder, stepsInGroups } from '../../columns/trends.js';
import type { KeyLayout } from '../../core/sort-key.js';
import { INT64 } from '../../core/types.js';
import type { CountedRanking } from './spec.js';

/** One batch's distinct keys, and how many of its rows have each. */
export interface Tally {
  readonly distinct: StoredBatch;
  readonly sizes: Extent;
  /** The last row with each key, as `distinct` has the first, if the order of the rows is in question. */
  readonly lasts?: StoredBatch;
}

/**
 * A batch's tally, and for each row the place of its key there. Undefined if it has more than `most` keys, or if the
 * rows with one of them are not in the order of `inOrderBy`.
 */
export async function tally(
  args: { input: StoredBatch; keys: readonly KeyLayout[]; inOrderBy: readonly KeyLayout[]; most: number },
  task: Task,
): Promise<(Tally & { numbers: Extent }) | undefined> {
  const { input, keys, inOrderBy, most } = args;
  task.rows = input.rows;
  const batch = loadBatch(input);
  const groups = groupsOf(batch, keys);
  if (groups.count > most) return undefined;
  const steps = inOrderBy.length > 0 ? stepsInGroups(groups, keysOf(batch, inOrderBy)) : undefined;
  if (steps?.falls) return undefined;
  return {
    distinct: await storeBatch(gatherBatch(batch, firstRowsOf(groups)), task.writer),
    lasts: steps && (await storeBatch(gatherBatch(batch, steps.lastRows), task.writer)),
    sizes: await storeIntegers(sizesOf(groups), task.writer),
    numbers: await storeIntegers(groups.numbers, task.writer),
  };
}

interface Merging {
  readonly tallies: readonly Tally[];
  readonly partitionBy: readonly KeyLayout[];
  readonly orderBy: readonly KeyLayout[];
  readonly inOrderBy: readonly KeyLayout[];
  /** The room for the whole table's distinct keys. */
  readonly mostKeys: number;
  readonly mostBytes: number;
}

/** For each key of one tally: its number in the whole table, and as float64 how many rows earlier batches have of it. */
export interface TallyPlace {
  readonly numbers: Extent;
  readonly before: Extent;
}

/** By those numbers, as float64: each ranking's value in the table's first row with that key. */
export type KeyRanks = Readonly<Record<Exclude<CountedRanking, 'rowNumber'>, Extent>>;

/** The prefix sums of the tallies, and the ranks of their keys. Undefined for the same reasons as a tally. */
export async function mergeTallies(
  { tallies, partitionBy, orderBy, inOrderBy, mostKeys, mostBytes }: Merging,
  task: Task,
): Promise<{ places: TallyPlace[]; ranks: KeyRanks } | undefined> {
  const { writer } = task;
  const [table, groupTable] = [new KeyTable(mostKeys, mostBytes), new KeyTable(mostKeys, mostBytes)];
  const [totals, groups] = [asFloat64(allocateZeros(8 * mostKeys)), allocateInt32(mostKeys)];
  const order = new GroupOrder(inOrderBy, mostBytes);

  async function place({ distinct, sizes, lasts }: Tally): Promise<TallyPlace | undefined> {
    const [batch, known] = [loadBatch(distinct), table.size];
    const numbers = table.add(keysOf(batch, [...partitionBy, ...orderBy]));
    if (numbers === undefined) return undefined;
    if (lasts && !order.add({ count: table.size, numbers }, batch, loadBatch(lasts))) return undefined;
    if (table.size > known) {
      // A group's key is the start of a whole key, so the second table is never the fuller.
      const groupNumbers = groupTable.add(keysOf(batch, partitionBy)) as Int32Array;
      for (let i = 0; i < numbers.length; i++) groups[numbers[i]] = groupNumbers[i];
    }
    const before = allocateFloat64(numbers.length);
    groupKernels.addSizes(numbers, loadIntegers(sizes), numbers.length, totals, before);
    return { numbers: await storeIntegers(numbers, writer), before: await writer.write([bytesOf(before)]) };
  }

  const places: TallyPlace[] = [];
  for (const each of tallies) {
    task.throwIfCancelled();
    const placed = await withScratchAsync(() => place(each));
    if (placed === undefined) return undefined;
    places.push(placed);
  }
  const [rank, denseRank] = rankKeys(table, totals, groups).map(bytesOf);
  return { places, ranks: { rank: await writer.write([rank]), denseRank: await writer.write([denseRank]) } };
}

/** Each key's rank and dense rank, from how many rows it has and which group it is in. Only these keys are sorted. */
function rankKeys(table: KeyTable, sizes: Float64Array, groups: Int32Array): Float64Array[] {
  const order = sortedOrder(table.keys);
  const [rank, denseRank] = [allocateFloat64(order.length), allocateFloat64(order.length)];
  for (let i = 0; i < order.length; i++) {
    const key = order[i];
    const before = i > 0 && groups[order[i - 1]] === groups[key] ? order[i - 1] : -1;
    rank[key] = before < 0 ? 1 : rank[before] + sizes[before];
    denseRank[key] = before < 0 ? 1 : denseRank[before] + 1;
  }
  return [rank, denseRank];
}

/** A batch's rankings. A row number is the rank plus the count of earlier rows with the same key. */
export function rankByTally(args: {
  numbers: Extent;
  place: TallyPlace;
  ranks: KeyRanks;
  rankings: readonly CountedRanking[];
}): Batch {
  const [numbers, inTable] = [args.numbers, args.place.numbers].map(loadIntegers);
  const before = asFloat64(readExtent(args.place.before));
  const [firsts, next] = [allocateFloat64(inTable.length), allocate(8 * inTable.length)];
  const columns = args.rankings.map((name) => {
    const ranks = asFloat64(readExtent(args.ranks[name === 'rowNumber' ? 'rank' : name]));
    const step = Number(name === 'rowNumber');
    for (let key = 0; key < firsts.length; key++) firsts[key] = ranks[inTable[key]] + step * before[key];
    const out = allocateColumn(INT64, numbers.length);
    groupKernels.countUp(numbers, numbers.length, firsts, firsts.length, step, next, out.values);
    return out;
  });
  return batchOf(numbers.length, columns);
}
