// Routines for a window whose rows may be in order already, or in reverse order.
import { type Batch, batchOf } from '../../columns/batch.js';
import { allocateColumn } from '../../columns/column.js';
import { groupsOf } from '../../columns/groups.js';
import { loadKernels } from '../../columns/memory/load-kernels.js';
import { allocateInt32 } from '../../columns/memory/scratch.js';
import { keyAt, keysOf } from '../../columns/sort-keys.js';
import { loadBatch, type StoredBatch } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import type { KeyLayout } from '../../core/sort-key.js';
import { INT64 } from '../../core/types.js';

const kernels = loadKernels('in-order');

/** How the keys of some rows go, each from the one before it. Keys that are all equal neither rise nor fall. */
export interface Trend {
  readonly rises: boolean;
  readonly falls: boolean;
  /** The first and the last row whose key is not the one before it, or -1. Unknown if keys both rise and fall. */
  readonly firstChange: number;
  readonly lastChange: number;
}

function trendOf(batch: Batch, keys: readonly KeyLayout[]): Trend {
  const { bytes, offsets, width, length } = keysOf(batch, keys);
  const fields = allocateInt32(4);
  kernels.findTrend(bytes, offsets, width, length, fields);
  const [rises, falls, firstChange, lastChange] = fields;
  return { rises: rises !== 0, falls: falls !== 0, firstChange, lastChange };
}

/** A batch's trend, with the step to its first row from the last row of the batch `before` it. */
export function findTrend(
  { input, before, keys }: { input: StoredBatch; before?: StoredBatch; keys: readonly KeyLayout[] },
  task: Task,
): Trend {
  task.rows = input.rows;
  const own = trendOf(loadBatch(input), keys);
  if (before === undefined) return own;
  const keyOfRow = (stored: StoredBatch, row: number): Uint8Array =>
    keyAt(keysOf(loadBatch(stored, row, row + 1), keys), 0);
  const step = Buffer.compare(keyOfRow(input, 0), keyOfRow(before, before.rows - 1));
  if (step === 0) return own;
  return {
    rises: own.rises || step > 0,
    falls: own.falls || step < 0,
    firstChange: 0,
    lastChange: Math.max(0, own.lastChange),
  };
}

/** What a few rows suggest of a table's keys. */
export interface Glance extends Trend {
  readonly distinct: number;
}

/** For each list of keys, what it is like in the first `rows` rows. */
export function glance(args: {
  input: StoredBatch;
  rows: number;
  keyLists: ReadonlyArray<readonly KeyLayout[]>;
}): Glance[] {
  const batch = loadBatch(args.input, 0, args.rows);
  return args.keyLists.map((keys) => ({ ...trendOf(batch, keys), distinct: groupsOf(keysOf(batch, keys)).count }));
}

/** Row numbers for a batch of a table whose keys never rise. The kernel describes the three counts. */
export function numberReversed(args: {
  input: StoredBatch;
  keys: readonly KeyLayout[];
  tiesBefore: number;
  tiesAfter: number;
  rowsAfter: number;
}): Batch {
  const { bytes, offsets, width, length } = keysOf(loadBatch(args.input), args.keys);
  const out = allocateColumn(INT64, length);
  kernels.numberReversed(bytes, offsets, width, length, args.tiesBefore, args.tiesAfter, args.rowsAfter, out.values);
  return batchOf(length, [out]);
}
