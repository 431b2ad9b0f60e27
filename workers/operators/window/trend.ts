// Routines for a window whose rows may be in order already, or in reverse order.
import { type Batch, batchOf } from '../../columns/batch.js';
import { allocateColumn } from '../../columns/column.js';
import { groupsOf } from '../../columns/groups.js';
import { withScratch } from '../../columns/memory/scratch.js';
import { keysOf } from '../../columns/sort-keys.js';
import { loadBatch, loadPieces, type StoredBatch } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import { orderKernels, stepsInGroups, type Trend, trendOf } from '../../columns/trends.js';
import type { KeyLayout } from '../../core/sort-key.js';
import { INT64 } from '../../core/types.js';

/** Each batch's trend, with the step to its first row from the last row `before` it. Undefined if keys rise and fall. */
export function findTrends(
  { inputs, before, keys }: { inputs: readonly StoredBatch[]; before?: StoredBatch; keys: readonly KeyLayout[] },
  task: Task,
): Trend[] | undefined {
  const trends: Trend[] = [];
  for (const [i, input] of inputs.entries()) {
    task.throwIfCancelled();
    task.rows += input.rows;
    const trend = withScratch(() => trendAfter(inputs[i - 1] ?? before, input, keys));
    if (trend.rises && trend.falls) return undefined;
    trends.push(trend);
  }
  return trends;
}

function trendAfter(before: StoredBatch | undefined, input: StoredBatch, keys: readonly KeyLayout[]): Trend {
  const own = trendOf(loadBatch(input), keys);
  if (before === undefined) return own;
  const step = trendOf(loadPieces({ batches: [before, input], bounds: [before.rows - 1, before.rows, 0, 1] }), keys);
  if (step.firstChange < 0) return own;
  return {
    rises: own.rises || step.rises,
    falls: own.falls || step.falls,
    firstChange: 0,
    lastChange: Math.max(0, own.lastChange),
  };
}

/** What a few rows suggest of a table's keys. */
export interface Glance extends Trend {
  readonly distinct: number;
}

/** What a window's keys are like in the first `rows` rows. */
export function glance(args: {
  input: StoredBatch;
  rows: number;
  partitionBy: readonly KeyLayout[];
  orderBy: readonly KeyLayout[];
}): Record<'groups' | 'order' | 'all', Glance> & { fallsInGroups: boolean } {
  const { partitionBy, orderBy } = args;
  const batch = loadBatch(args.input, 0, args.rows);
  const at = (keys: readonly KeyLayout[]): Glance => ({
    ...trendOf(batch, keys),
    distinct: groupsOf(batch, keys).count,
  });
  const order = at(orderBy);
  if (partitionBy.length === 0) return { groups: at([]), order, all: order, fallsInGroups: order.falls };
  const { falls } = stepsInGroups(groupsOf(batch, partitionBy), keysOf(batch, orderBy));
  return { groups: at(partitionBy), order, all: at([...partitionBy, ...orderBy]), fallsInGroups: falls > 0 };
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
  orderKernels.numberReversed(
    bytes,
    offsets,
    width,
    length,
    args.tiesBefore,
    args.tiesAfter,
    args.rowsAfter,
    out.values,
  );
  return batchOf(length, [out]);
}
