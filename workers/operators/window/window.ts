import { type Batch, batchOf, columnsOf } from '../../columns/batch.js';
import { copyColumn } from '../../columns/copy.js';
import { readExtent } from '../../columns/memory/extent.js';
import { asFloat64, inScratch, withScratch, withScratchAsync } from '../../columns/memory/scratch.js';
import type { Recipe } from '../../columns/protocol.js';
import { concatBatches, concatColumns } from '../../columns/slice.js';
import { loadIntegers, type StoredBatch, storeBatch, storeIntegers } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import { columnOfScalars } from '../../columns/values/scalars.js';
import { FLOAT64 } from '../../core/types.js';
import type { WindowCall } from '../../core/window-call.js';
import { runningTotal } from '../../functions/frames/reducers.js';
import { summaryName } from '../../functions/frames/sorted-table.js';
import { aggregateBatch } from './aggregate-batch.js';
import { reductionsOf } from './calls.js';
import { computeRun } from './compute-run.js';
import { runAtHand, runsInSlabs } from './runs.js';
import { edgesOf, sortRun, valueColumns } from './sort-run.js';
import type { RunPlace, SharedRuns, SortedRun, WindowSpec } from './spec.js';

export { mergeTallies, rankByTally, tally } from './tally.js';
export { findTrends, glance, numberReversed } from './trend.js';

/** The whole window in one step, for a run whose place is known beforehand and that needs nothing from the others. */
export async function sortAndCompute(
  { input, spec, place }: { input: Recipe; spec: WindowSpec; place: RunPlace },
  task: Task,
): Promise<StoredBatch> {
  const batch = await task.open(input);
  const sorted = sortRun(batch, spec);
  return computeRun(spec, sorted, place, [runAtHand(spec, sorted.values, place.start, batch.length)], task);
}

export async function sort({ input, spec }: { input: Recipe; spec: WindowSpec }, task: Task): Promise<SortedRun> {
  const { writer } = task;
  const batch = await task.open(input);
  const sorted = sortRun(batch, spec);
  const edges = edgesOf(sorted);
  const columns = valueColumns(spec);

  const summaries: Record<string, StoredBatch> = {};
  const isWithinGroup = edges.groups.headRows === batch.length;
  for (const reduction of isWithinGroup ? spec.calls.flatMap((call) => reductionsOf(call, spec.inputs)) : []) {
    const summary = reduction.reducer.summarize?.(sorted.values[columns.indexOf(reduction.column)]);
    if (summary) summaries[summaryName(reduction)] = await storeBatch(batchOf(summary.length, [summary]), writer);
  }
  return {
    ...edges,
    rows: batch.length,
    order: await storeIntegers(sorted.order, writer),
    flags: await writer.write([sorted.flags]),
    values: await storeBatch(batchOf(batch.length, sorted.values), writer),
    summaries,
  };
}

/**
 * For each run, the float sum of what its first row's group has before it, given where that group starts.
 * It is the one step that cannot be shared out, since each addition rounds; it reads only groups that span runs.
 */
export function carry(
  args: { spec: WindowSpec; runs: SharedRuns; groupStarts: readonly number[]; column: number },
  task: Task,
): number[] {
  const { groupStarts, column } = args;
  const runs = runsInSlabs(args.spec, args.runs);
  const carries = [0];
  for (const [i, run] of runs.slice(0, -1).entries()) {
    task.throwIfCancelled();
    const start = groupStarts[i + 1];
    const total = (): number => {
      const before = columnOfScalars(FLOAT64, [start < run.start ? carries[i] : 0]);
      return asFloat64(
        runningTotal(concatColumns([before, run.rows(column, Math.max(start, run.start), run.end)])).values,
      )[0];
    };
    carries.push(withScratch(total));
  }
  return carries;
}

/** `runs` are those that share a group with this one, itself included. */
export function compute(
  args: { spec: WindowSpec; sorted: Pick<SortedRun, 'order' | 'flags'>; place: RunPlace; runs: SharedRuns },
  task: Task,
): Promise<StoredBatch> {
  const { spec, sorted, place, runs } = args;
  const local = { order: loadIntegers(sorted.order), flags: inScratch(readExtent(sorted.flags)) };
  task.rows = local.order.length;
  return computeRun(spec, local, place, runsInSlabs(spec, runs), task);
}

const NO_GROUPS: StoredBatch = { rows: 0, columns: [] };

/** One row for each group of each batch, in order of first appearance: the keys, then the calls over the group's rows. */
export async function aggregate(
  args: { inputs: readonly Recipe[]; keys: readonly number[]; calls: readonly WindowCall[] },
  task: Task,
): Promise<StoredBatch> {
  if (args.inputs.length === 1) {
    const batch = await task.open(args.inputs[0]);
    return batch.length === 0 ? NO_GROUPS : storeBatch(aggregateBatch(batch, args.keys, args.calls), task.writer);
  }
  // Several batches' results are moved out of scratch space, so that each batch can have all of it.
  const results: Batch[] = [];
  let rows = 0;
  for (const input of args.inputs) {
    await withScratchAsync(async () => {
      const batch = await task.open(input);
      rows += batch.length;
      if (batch.length === 0) return;
      const groups = aggregateBatch(batch, args.keys, args.calls);
      results.push(batchOf(groups.length, columnsOf(groups).map(copyColumn)));
    });
  }
  task.rows = rows;
  return results.length === 0 ? NO_GROUPS : storeBatch(concatBatches(results), task.writer);
}
