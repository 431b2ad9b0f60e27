import { type Batch, batchOf, columnsOf, lazyBatch } from '../../columns/batch.js';
import { bytesOfRows, type Column, makeColumn } from '../../columns/column.js';
import { gatherBatch } from '../../columns/gather.js';
import { type Extent, readExtent } from '../../columns/memory/extent.js';
import { allocateFloat64, allocateInt32, allocateZeros, asFloat64, asInt32 } from '../../columns/memory/scratch.js';
import { readList, type SharedList } from '../../columns/memory/shared-list.js';
import type { Recipe } from '../../columns/protocol.js';
import { markChanges, sortedOrder } from '../../columns/sort.js';
import { keysOf } from '../../columns/sort-keys.js';
import {
  loadBatch,
  loadIntegers,
  loadPieces,
  type Pieces,
  type StoredBatch,
  storeBatch,
  storeIntegers,
} from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import type { SortKey } from '../../core/sort-key.js';
import { FLOAT64, INT32 } from '../../core/types.js';
import { PIECE_NUMBERS, type Scattered } from './pieces.js';
import { bucketsOf, groupRows, type Route } from './route.js';

export async function scatter(
  args: { input: Recipe; route: Route; firstRow: number; keepPlaces: boolean },
  task: Task,
): Promise<Scattered> {
  const { route } = args;
  const batch = await task.open(args.input);
  const { starts: bucketStarts, moves } = groupRows(batch, route, args.firstRow);
  const isLabelSpent = route.by === 'label' && route.span === 1;
  const kept = isLabelSpent ? lazyBatch(batch.length, batch.width - 1, batch.column) : batch;
  const grouped = moves ? gatherBatch(kept, moves.order) : kept;

  const filled: number[] = [];
  for (let bucket = 0; bucket < route.buckets; bucket++) {
    if (bucketStarts[bucket] < bucketStarts[bucket + 1]) filled.push(bucket);
  }
  const starts = new Int32Array(filled.length + 1);
  for (let piece = 0; piece < filled.length; piece++) starts[piece + 1] = bucketStarts[filled[piece] + 1];
  return {
    stored: await storeBatch(grouped, task.writer),
    filled: Int32Array.from(filled),
    starts,
    bytes: bytesBetween(columnsOf(grouped), starts),
    places: moves && args.keepPlaces ? await storeIntegers(moves.places, task.writer) : undefined,
  };
}

/** The size of the rows from each of `starts` up to the next. */
function bytesBetween(columns: readonly Column[], starts: Int32Array): Float32Array {
  const bytes = new Float32Array(starts.length - 1);
  for (const column of columns) {
    for (let i = 0; i < bytes.length; i++) bytes[i] += bytesOfRows(column, starts[i], starts[i + 1]);
  }
  return bytes;
}

/** Appends a column with each row's bucket, for routes that go by label. */
export async function label(args: { input: Recipe; route: Route; firstRow: number }, task: Task): Promise<Batch> {
  const batch = await task.open(args.input);
  const labels = makeColumn(INT32, batch.length, { values: bucketsOf(batch, args.route, args.firstRow) });
  return lazyBatch(batch.length, batch.width + 1, (index) => (index < batch.width ? batch.column(index) : labels));
}

/**
 * Reads a table of pieces of `batches` as one batch. With the `places` of a scatter, puts what was made from its buckets
 * back in row order.
 */
export function collect(args: { batches: SharedList<StoredBatch>; table: Extent; places?: Extent }): Batch {
  const batches = readList(args.batches);
  const table = asInt32(readExtent(args.table));
  const pieces: Pieces = { batches: [], bounds: [] };
  for (let at = 0; at < table.length; at += PIECE_NUMBERS) {
    pieces.batches.push(batches[table[at]]);
    pieces.bounds.push(table[at + 1], table[at + 2]);
  }
  const batch = loadPieces(pieces);
  return args.places ? gatherBatch(batch, loadIntegers(args.places)) : batch;
}

export interface Sampled {
  readonly stored: StoredBatch;
  /** The size of each row. */
  readonly bytes: Float32Array;
}

/** The rows at some positions of the table, and those positions as a last column. */
export async function sample(
  args: { input: Recipe; firstRow: number; positions: Float64Array },
  task: Task,
): Promise<Sampled> {
  const { positions, firstRow } = args;
  const batch = await task.open(args.input);
  const rows = localRows(positions, firstRow);
  const picked = columnsOf(gatherBatch(batch, rows));
  const columns = [...picked, makeColumn(FLOAT64, positions.length, { values: positions })];
  const rowStarts = allocateInt32(rows.length + 1);
  for (let row = 0; row <= rows.length; row++) rowStarts[row] = row;
  return {
    stored: await storeBatch(batchOf(positions.length, columns), task.writer),
    bytes: bytesBetween(columns, rowStarts),
  };
}

/**
 * Picks the bounds of at most `buckets` even ranges from a sample, by Spark's rule. With `splitTies` a bound may fall
 * among equal keys; without, equal keys stay together and there may be fewer ranges.
 */
export function chooseBounds(
  args: { samples: Pieces; keys: readonly SortKey[]; buckets: number; splitTies: boolean },
  task: Task,
): Promise<StoredBatch> {
  const samples = loadPieces(args.samples);
  const { length } = samples;
  const keys = keysOf(samples, args.keys);
  const order = sortedOrder(keys);
  const changes = allocateZeros(length);
  markChanges(keys, order, 1, changes);

  const buckets = Math.min(args.buckets, length);
  const step = length / buckets;
  const chosen: number[] = [];
  let target = step;
  let isNewKey = true;
  for (let i = 0; i < length && chosen.length < buckets - 1; i++) {
    isNewKey ||= args.splitTies || changes[i] !== 0;
    if (i + 1 < target || !isNewKey) continue;
    chosen.push(order[i]);
    // Added again and again, as Spark does: a product would round differently.
    target += step;
    isNewKey = false;
  }

  const bounds = columnsOf(gatherBatch(samples, Int32Array.from(chosen)));
  if (!args.splitTies) {
    bounds[args.keys.length] = makeColumn(FLOAT64, chosen.length, {
      values: allocateFloat64(chosen.length).fill(Infinity),
    });
  }
  return storeBatch(batchOf(chosen.length, bounds), task.writer);
}

/** The rows of `source`, which starts at `firstRow` of its table, at the float64 positions in column 0. -1 gives nulls. */
export async function lookUp(
  args: { positions: Recipe; source: StoredBatch; firstRow: number },
  task: Task,
): Promise<Batch> {
  const rows = localRows(asFloat64((await task.open(args.positions)).column(0).values), args.firstRow);
  return gatherBatch(loadBatch(args.source), rows, rows.includes(-1));
}

function localRows(positions: Float64Array, firstRow: number): Int32Array {
  const rows = allocateInt32(positions.length);
  for (let i = 0; i < rows.length; i++) rows[i] = positions[i] - firstRow;
  return rows;
}
