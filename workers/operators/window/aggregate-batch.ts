import { type Batch, batchOf, columnsOf } from '../../columns/batch.js';
import type { Column } from '../../columns/column.js';
import { gatherColumn } from '../../columns/gather.js';
import { allocateFloat64, allocateInt32 } from '../../columns/memory/scratch.js';
import { ascending } from '../../core/sort-key.js';
import type { WindowCall } from '../../core/window-call.js';
import { aggregateFrames } from './calls.js';
import { runAtHand } from './runs.js';
import { sortRun, valueColumns } from './sort-run.js';
import type { WindowSpec } from './spec.js';

interface Groups {
  /** The value columns, sorted by group, and where each group starts in them; then the row count. */
  readonly values: readonly Column[];
  readonly bounds: Float64Array;
  /** In order of first appearance: each group's place in the sorted order, and its first row. */
  readonly places: Int32Array;
  readonly firstRows: Int32Array;
}

/** An aggregate is a window function with one frame per group. The batch must have rows. */
export function aggregateBatch(batch: Batch, keys: readonly number[], calls: readonly WindowCall[]): Batch {
  const inputs = columnsOf(batch).map(({ type, validity }) => ({ type, nullable: validity !== null }));
  const spec = {
    inputs,
    partitionBy: keys.map((key) => ({ ...ascending(key), nullable: inputs[key].nullable })),
    orderBy: [],
    calls,
  };
  const { values, bounds, places, firstRows } = keys.length > 0 ? findGroups(batch, spec) : oneGroup(batch, spec);
  const framed = {
    inputs,
    runs: [runAtHand(spec, values, 0, batch.length)],
    frames: { starts: bounds.subarray(0, -1), ends: bounds.subarray(1) },
    own: batch.column,
  };
  return batchOf(places.length, [
    ...keys.map((key) => gatherColumn(batch.column(key), firstRows)),
    ...calls.map((call) => gatherColumn(aggregateFrames(call, framed), places)),
  ]);
}

function oneGroup(batch: Batch, spec: WindowSpec): Groups {
  const first = Int32Array.of(0);
  return {
    values: valueColumns(spec).map(batch.column),
    bounds: Float64Array.of(0, batch.length),
    places: first,
    firstRows: first,
  };
}

function findGroups(batch: Batch, spec: WindowSpec): Groups {
  const { length } = batch;
  const { order, flags, values } = sortRun(batch, spec);
  const bounds = allocateFloat64(length + 1);
  const openedBy = allocateInt32(length);
  let count = 0;
  for (let i = 0; i < length; i++) {
    const opens = i === 0 || flags[i] !== 0;
    openedBy[order[i]] = opens ? count : -1;
    if (opens) bounds[count++] = i;
  }
  bounds[count] = length;

  const [places, firstRows] = [allocateInt32(count), allocateInt32(count)];
  for (let row = 0, found = 0; found < count; row++) {
    if (openedBy[row] < 0) continue;
    places[found] = openedBy[row];
    firstRows[found++] = row;
  }
  return { values, bounds: bounds.subarray(0, count + 1), places, firstRows };
}
