import { type Batch, batchOf, columnsOf } from '../../columns/batch.js';
import type { Column } from '../../columns/column.js';
import { gatherColumn } from '../../columns/gather.js';
import { firstRowsOf, type Groups, groupsOf, listByGroup, startsOf } from '../../columns/groups.js';
import { allocateFloat64, allocateInt32 } from '../../columns/memory/scratch.js';
import { sliceColumn } from '../../columns/slice.js';
import { ascending } from '../../core/sort-key.js';
import type { WindowCall } from '../../core/window-call.js';
import type { Framed } from '../../functions/definition/window-entry.js';
import type { Run } from '../../functions/frames/sorted-table.js';
import { aggregateFrames } from './calls.js';
import { onlyRun } from './runs.js';

/**
 * One row for each group, in order of first appearance. An aggregate is a window function with one frame per group,
 * over the rows listed group by group. The batch must have rows.
 */
export function aggregateBatch(batch: Batch, keys: readonly number[], calls: readonly WindowCall[]): Batch {
  const columns = columnsOf(batch);
  if (keys.length === 0) {
    const rows: Run['rows'] = (column, from, to) => sliceColumn(columns[column], from, to);
    const framed = framedBy(columns, Int32Array.of(0, batch.length), rows);
    return batchOf(
      1,
      calls.map((call) => aggregateFrames(call, framed)),
    );
  }

  const groups = groupsOf(batch, keys.map(ascending));
  const starts = startsOf(groups);
  const framed = framedBy(columns, starts, rowsByGroup(columns, groups, starts));
  const firstRows = firstRowsOf(groups);
  return batchOf(groups.count, [
    ...keys.map((key) => gatherColumn(columns[key], firstRows)),
    ...calls.map((call) =>
      aggregateFrames(call, framed, ({ column, reducer }) => reducer.byGroup?.(columns[column], groups)),
    ),
  ]);
}

function framedBy(columns: readonly Column[], starts: Int32Array, rows: Run['rows']): Framed {
  const bounds = allocateFloat64(starts.length);
  bounds.set(starts);
  return {
    inputs: columns.map(({ type, validity }) => ({ type, nullable: validity !== null })),
    runs: [onlyRun(0, starts[starts.length - 1], rows)],
    frames: { starts: bounds.subarray(0, -1), ends: bounds.subarray(1) },
    own: (column) => columns[column],
  };
}

/** The rows are listed only if a reducer asks for them, which one with a `byGroup` form does not. */
function rowsByGroup(columns: readonly Column[], groups: Groups, starts: Int32Array): Run['rows'] {
  // The room is taken now, because the first reducer to ask may do so from a shorter-lived scope.
  const room = allocateInt32(groups.numbers.length);
  let order: Int32Array | undefined;
  return (column, from, to) => {
    order ??= listByGroup(groups, starts, room);
    return gatherColumn(columns[column], order.subarray(from, to));
  };
}
