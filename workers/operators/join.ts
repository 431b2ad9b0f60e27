// These read "match" batches, which have a row for each row of one side of a join: see scheduler/operators/join.ts.
import { type Batch, batchOf, columnsOf, lazyBatch } from '../columns/batch.js';
import { getBit, intersectValidity } from '../columns/bitmap.js';
import { type Column, makeColumn, nullColumn } from '../columns/column.js';
import { gatherBatch } from '../columns/gather.js';
import { allocateFloat64, allocateInt32, asFloat64 } from '../columns/memory/scratch.js';
import type { Recipe } from '../columns/protocol.js';
import type { Task } from '../columns/task.js';
import { FLOAT64, INT32 } from '../core/types.js';
import { toFloat } from '../functions/compute/numbers.js';

export { indexRight, keepProbed, pairsOfProbed, probe, unmatchedRight } from './hash-join.js';

/** A match batch has the keys, the marker, and then these counts. */
const [RIGHT_UP_TO_KEY, RIGHT_WITH_KEY, ALL_WITH_KEY] = [1, 2, 3];

export interface Matches {
  readonly recipe: Recipe;
  readonly keys: number;
  readonly side: 'left' | 'right';
}

/** The keys, and a marker column that has a value only on the right. */
export async function mark({ input, side }: { input: Recipe; side: Matches['side'] }, task: Task): Promise<Batch> {
  const keys = await task.open(input);
  const marker = nullColumn(INT32, keys.length);
  return batchOf(keys.length, [...columnsOf(keys), side === 'right' ? { ...marker, validity: null } : marker]);
}

function floats(column: Column): Float64Array {
  return asFloat64(toFloat(column).values);
}

/** How many rows of the other side each row matches. A null key matches nothing. */
function matchCounts(batch: Batch, { keys, side }: Matches): Float64Array {
  const counts = floats(batch.column(keys + RIGHT_WITH_KEY));
  const all = side === 'right' ? floats(batch.column(keys + ALL_WITH_KEY)) : undefined;
  let validity: Uint8Array | null = null;
  for (let key = 0; key < keys; key++) validity = intersectValidity(validity, batch.column(key).validity);
  for (let row = 0; row < counts.length; row++) {
    if (validity !== null && !getBit(validity, row)) counts[row] = 0;
    else if (all !== undefined) counts[row] = all[row] - counts[row];
  }
  return counts;
}

/** The rows of `input` that have a match, or those that have none. */
export async function keep(args: { input: Recipe; matches: Matches; matched: boolean }, task: Task): Promise<Batch> {
  const counts = matchCounts(await task.open(args.matches.recipe), args.matches);
  const rows = allocateInt32(counts.length);
  let kept = 0;
  for (let row = 0; row < counts.length; row++) if (counts[row] > 0 === args.matched) rows[kept++] = row;
  return gatherBatch(await task.openLazily(args.input), rows.subarray(0, kept));
}

/** `input` with columns of nulls before it. */
export async function padLeft(
  { input, types }: { input: Recipe; types: ReadonlyArray<Column['type']> },
  task: Task,
): Promise<Batch> {
  const batch = await task.openLazily(input);
  return lazyBatch(batch.length, types.length + batch.width, (index, needed) =>
    index < types.length ? nullColumn(types[index], batch.length) : batch.columnFor(index - types.length, () => needed),
  );
}

/** The pairs that a batch of left rows makes. With `outer`, a row with no match makes one. */
interface Pairing {
  readonly matches: Matches;
  readonly outer: boolean;
}

export async function countPairs({ matches, outer }: Pairing, task: Task): Promise<number> {
  const counts = matchCounts(await task.open(matches.recipe), matches);
  let pairs = 0;
  for (let row = 0; row < counts.length; row++) pairs += Math.max(counts[row], Number(outer));
  return pairs;
}

type PairRange = Pairing & { readonly start: number; readonly end: number };

/** Pairs `start` up to `end`: the left row of each, and the position of its right row in key order, or -1. */
async function listPairs(
  { matches, outer, start, end }: PairRange,
  task: Task,
): Promise<{ leftRows: Int32Array; positions: Float64Array }> {
  const batch = await task.open(matches.recipe);
  const counts = matchCounts(batch, matches);
  const ends = floats(batch.column(matches.keys + RIGHT_UP_TO_KEY));
  const [leftRows, positions] = [allocateInt32(end - start), allocateFloat64(end - start)];
  for (let row = 0, first = 0; first < end; row++) {
    const count = counts[row];
    const next = first + Math.max(count, Number(outer));
    for (let pair = Math.max(first, start); pair < Math.min(next, end); pair++) {
      leftRows[pair - start] = row;
      positions[pair - start] = count > 0 ? ends[row] - count + (pair - first) : -1;
    }
    first = next;
  }
  return { leftRows, positions };
}

export async function leftOfPairs(args: PairRange & { input: Recipe }, task: Task): Promise<Batch> {
  const { leftRows } = await listPairs(args, task);
  const batch = await task.openLazily(args.input);
  // Where every row has one pair, as when a key is looked up, the columns are shared and not copied.
  let same = 0;
  while (same < leftRows.length && leftRows[same] === same) same++;
  return same === batch.length && same === leftRows.length ? batch : gatherBatch(batch, leftRows);
}

export async function rightPositions(args: PairRange, task: Task): Promise<Batch> {
  const { positions } = await listPairs(args, task);
  return batchOf(positions.length, [makeColumn(FLOAT64, positions.length, { values: positions })]);
}
