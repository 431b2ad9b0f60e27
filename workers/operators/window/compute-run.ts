import { batchOf } from '../../columns/batch.js';
import { allocateColumn, type Column } from '../../columns/column.js';
import { ungatherColumn } from '../../columns/gather.js';
import { allocateFloat64, withScratchAsync } from '../../columns/memory/scratch.js';
import { type StoredBatch, type StoredColumn, storeBatch } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import type { Frame, WindowCall } from '../../core/window-call.js';
import type { Standing, WindowFunction } from '../../functions/definition/window-entry.js';
import { windowKernels } from '../../functions/frames/kernels.js';
import { onlyFirstRows, type Run, type Spans } from '../../functions/frames/sorted-table.js';
import { definitionOf } from '../../functions/registry.js';
import { aggregateFrames, frameOf } from './calls.js';
import { findRangeBounds } from './range-frames.js';
import { type LocalRun, OPENS_GROUP, OPENS_PEERS } from './sort-run.js';
import type { RunPlace, WindowSpec } from './spec.js';

/** Computes every call for one sorted run, and keeps the results in the order that the run's rows had before the sort. */
export async function computeRun(
  spec: WindowSpec,
  local: LocalRun,
  place: RunPlace,
  runs: readonly Run[],
  task: Task,
): Promise<StoredBatch> {
  const rows = local.order.length;
  const columns: StoredColumn[] = [];
  for (const call of spec.calls) {
    task.throwIfCancelled();
    // A scope for each call, so that many calls take no more scratch space than one.
    await withScratchAsync(async () => {
      const sorted = computeCall(call, spec, standingOf(local, place, spec), runs);
      const stored = await storeBatch(batchOf(rows, [ungatherColumn(sorted, local.order)]), task.writer);
      columns.push(stored.columns[0]);
    });
  }
  return { rows, columns };
}

function computeCall(call: WindowCall, spec: WindowSpec, standing: Standing, runs: readonly Run[]): Column {
  const entry = definitionOf<WindowFunction>(call.name);
  if (entry.kind === 'ranking') {
    const column = allocateColumn(call.type, standing.length);
    entry.compute(standing, column.values, call);
    return column;
  }
  const own = runs.find((run) => run.start === standing.first) as Run;
  const frame = frameOf(call) as Frame;

  const boundOf = (distance: number, side: keyof Spans): Float64Array => {
    const { starts, ends } = standing.groups();
    if (!Number.isFinite(distance)) return distance < 0 ? starts : ends;
    if (frame.unit === 'range')
      return distance === 0
        ? standing.peers()[side]
        : findRangeBounds(spec, runs, own, distance, side === 'ends', frame.inMonths);
    const bounds = allocateFloat64(standing.length);
    windowKernels.stepWithin(standing.first + distance + Number(side === 'ends'), starts, ends, bounds.length, bounds);
    return bounds;
  };
  const frames = { starts: boundOf(frame.start, 'starts'), ends: boundOf(frame.end, 'ends') };
  return aggregateFrames(call, {
    inputs: spec.inputs,
    runs,
    frames: call.firstRowOnly ? onlyFirstRows(frames, standing.first) : frames,
    own: (column) => own.rows(column, own.start, own.end),
  });
}

function standingOf({ flags }: LocalRun, place: RunPlace, { partitionBy }: WindowSpec): Standing {
  const { length } = flags;
  const lazySpans = (flag: number, [start, end]: RunPlace['group']): (() => Spans) => {
    let spans: Spans | undefined;
    return () => {
      if (spans !== undefined) return spans;
      spans = { starts: allocateFloat64(length), ends: allocateFloat64(length) };
      windowKernels.findSpans(flags, flag, length, place.start, start, end, spans.starts, spans.ends);
      return spans;
    };
  };
  return {
    length,
    first: place.start,
    firstRank: place.firstRank,
    isOneGroup: partitionBy.length === 0,
    groups: lazySpans(OPENS_GROUP, place.group),
    peers: lazySpans(OPENS_PEERS, place.peers),
  };
}
