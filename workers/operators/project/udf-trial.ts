import { batchOf, columnsOf } from '../../columns/batch.js';
import { withScratchAsync } from '../../columns/memory/scratch.js';
import type { Recipe } from '../../columns/protocol.js';
import { sliceColumn } from '../../columns/slice.js';
import { type StoredBatch, storeBatch } from '../../columns/stored.js';
import type { Task } from '../../columns/task.js';
import type { BatchPlace } from '../../core/expression.js';
import type { Program } from '../../core/projection.js';
import { projectBatch } from './project-batch.js';

const TRIAL_MS = 4;
/** The trial runs on one worker while the others wait, so it takes at most this share of its batch. */
const TRIAL_SHARE = 1 / 16;

export interface Trial {
  /** The whole input batch, so that the rest of it is cheap to slice, and is not made a second time. */
  readonly input: StoredBatch;
  /** The results for its first rows. They are kept, so no row meets user code twice. */
  readonly outputs: readonly StoredBatch[];
  readonly millisecondsPerRow: number;
}

/** Runs `program` for 1, 2, 4... rows at a time, for long enough to tell what a row costs. */
export async function tryUdfs(
  { program, input, place }: { program: Program; input: Recipe; place: BatchPlace },
  task: Task,
): Promise<Trial> {
  const whole = await task.open(input);
  const columns = columnsOf(whole);
  const outputs: StoredBatch[] = [];
  let millisecondsPerRow = Infinity;
  let spent = 0;
  // The first row does not count towards the time, unless it is very slow: it also warms the function up.
  for (let start = 0, rows = 1; start === 0 || (start + rows <= whole.length * TRIAL_SHARE && spent < TRIAL_MS); ) {
    await withScratchAsync(async () => {
      const batch = batchOf(
        rows,
        columns.map((column) => sliceColumn(column, start, start + rows)),
      );
      const here = { ...place, rowInPartition: place.rowInPartition + start, rowInTable: place.rowInTable + start };
      const projected = await projectBatch(batch, program, here, task);
      const since = performance.now();
      const results = columnsOf(projected);
      const took = performance.now() - since;
      spent += start === 0 ? took / 16 : took;
      millisecondsPerRow = took / rows;
      outputs.push(await storeBatch(batchOf(rows, results), task.writer));
    });
    start += rows;
    rows *= 2;
  }
  task.rows = outputs.reduce((sum, output) => sum + output.rows, 0);
  return { input: await storeBatch(whole, task.writer), outputs, millisecondsPerRow };
}
