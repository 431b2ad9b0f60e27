// Routines that match a load's keys with a key map's entries: see scheduler/operators/key-match.ts. A load's batch has
// only its keys, and a batch of entries has the same columns and then perhaps the id. The table is always of the load's
// keys, so any number of entries can pass by it.
import { type Batch, batchOf, columnsOf } from '../columns/batch.js';
import { countSetBits, emptyBitmap, intersectValidity } from '../columns/bitmap.js';
import { allocateColumn, makeColumn } from '../columns/column.js';
import { gatherBatch } from '../columns/gather.js';
import { groupKernels } from '../columns/groups.js';
import { type GroupKeys, groupKeysOf, KeyTable } from '../columns/key-table.js';
import { loadKernels } from '../columns/memory/load-kernels.js';
import { allocateInt32, allocateZeros, withScratchAsync } from '../columns/memory/scratch.js';
import type { Recipe } from '../columns/protocol.js';
import { type StoredBatch, storeBatch } from '../columns/stored.js';
import type { Task } from '../columns/task.js';
import { RowcallError } from '../core/errors.js';
import { ascending } from '../core/sort-key.js';
import { BOOLEAN, INT64, widthOf } from '../core/types.js';

const kernels = loadKernels('key-map');

export interface Matching {
  readonly keys: Recipe;
  readonly entries: readonly Recipe[];
}

interface Load {
  readonly width: number;
  readonly table: KeyTable;
  /** For each row, the number of its key in the table, or -1 if some part of the key is null. */
  readonly numbers: Int32Array;
}

/** Entries have no nulls, so no key needs a marker for one. */
function encoded(batch: Batch, width: number): GroupKeys {
  return groupKeysOf(
    batch,
    Array.from({ length: width }, (_, column) => ({ ...ascending(column), nullable: false })),
  );
}

function rowsWithKeys(batch: Batch): Uint8Array | null {
  return columnsOf(batch).reduce<Uint8Array | null>((rows, { validity }) => intersectValidity(rows, validity), null);
}

async function openLoad(keys: Recipe, task: Task): Promise<Load> {
  const batch = await task.open(keys);
  const { table, numbers } = KeyTable.of(encoded(batch, batch.width));
  const validity = rowsWithKeys(batch);
  if (validity !== null) groupKernels.forgetNulls(numbers, validity, numbers.length);
  return { width: batch.width, table, numbers };
}

/** Shows `visit` each batch of entries, with the number in the load's table of each of its keys, or -1. */
async function passEntries(
  { width, table }: Load,
  entries: readonly Recipe[],
  task: Task,
  visit: (batch: Batch, found: Int32Array) => unknown,
): Promise<void> {
  for (const recipe of entries) {
    await withScratchAsync(async () => {
      const batch = await task.open(recipe);
      await visit(batch, table.find(encoded(batch, width)));
    });
  }
}

export async function countKeys({ keys }: { keys: Recipe }, task: Task): Promise<number> {
  const batch = await task.open(keys);
  const validity = rowsWithKeys(batch);
  return validity === null ? batch.length : countSetBits(validity, batch.length);
}

/** The entries that the load may need. The ids of a batch that has none are never read. */
export async function keepNeeded({ keys, entries }: Matching, task: Task): Promise<StoredBatch[]> {
  const kept: StoredBatch[] = [];
  await passEntries(await openLoad(keys, task), entries, task, async (batch, found) => {
    const rows = allocateInt32(found.length);
    let count = 0;
    for (let row = 0; row < found.length; row++) if (found[row] >= 0) rows[count++] = row;
    if (count > 0) kept.push(await storeBatch(gatherBatch(batch, rows.subarray(0, count)), task.writer));
  });
  return kept;
}

/** A boolean for each row: whether it is the batch's first with a key that no entry has. */
export async function markNew({ keys, entries }: Matching, task: Task): Promise<StoredBatch> {
  const load = await openLoad(keys, task);
  const known = allocateZeros(load.table.size + 1);
  await passEntries(load, entries, task, (_, found) => kernels.noteEntries(found, null, found.length, known, null));
  const { numbers } = load;
  const values = emptyBitmap(numbers.length);
  kernels.markNew(numbers, numbers.length, known, values);
  return storeBatch(batchOf(numbers.length, [makeColumn(BOOLEAN, numbers.length, { values })]), task.writer);
}

/** Each row's id, or a null. If the name of the map is given as `mustHaveAll`, a key without an entry is an error. */
export async function findIds(args: Matching & { mustHaveAll?: string }, task: Task): Promise<StoredBatch> {
  const load = await openLoad(args.keys, task);
  const places = load.table.size + 1;
  const [known, ids] = [allocateZeros(places), allocateZeros(places * widthOf(INT64))];
  await passEntries(load, args.entries, task, (batch, found) =>
    kernels.noteEntries(found, batch.column(load.width).values, found.length, known, ids),
  );

  const { length } = load.numbers;
  const validity = emptyBitmap(length);
  const column = allocateColumn(INT64, length);
  const unknown = kernels.takeIds(load.numbers, length, known, ids, column.values, validity);
  if (args.mustHaveAll !== undefined && unknown > 0) throw unknownKey(args.mustHaveAll);
  const hasNulls = countSetBits(validity, length) < length;
  return storeBatch(batchOf(length, [hasNulls ? { ...column, validity } : column]), task.writer);
}

function unknownKey(map: string): RowcallError {
  const message = `The key map ${map} lacks a key of a table that was assigned its ids, so one of them has changed since. Call assign() again, after cache() if the keys differ from one action to the next.`;
  return new RowcallError('UNKNOWN_KEY', message, { file: map });
}
