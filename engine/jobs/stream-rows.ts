import { Pacer } from '../../scheduler/runtime/pacer.js';
import { columnsOf, type Int64Mode } from '../../workers/values.js';
import type { PlanNode } from '../plan/nodes.js';
import { type Row, rowReader } from './actions/collect.js';
import type { JobOptions } from './job-options.js';
import type { Runner } from './runner.js';
import { DONE, streamOf } from './stream.js';

/** A loop that awaits nothing else lets the event loop run after this many rows. */
const STRETCH_ROWS = 512;

/** Rows of a batch that the job keeps until the next stretch is asked for, or it is stopped. */
interface Stretch {
  readonly read: (row: number) => Row;
  next: number;
  readonly end: number;
  readonly signal: AbortSignal;
}

/** Each row is made when it is asked for. Going to the job for every one would cost many times as much. */
export function streamObjects(
  runner: Runner,
  node: PlanNode,
  int64: Int64Mode,
  options: JobOptions,
): AsyncIterableIterator<Row> {
  const stretches = streamStretches(runner, node, int64, options);
  let stretch: Stretch | undefined;
  let turning: Promise<boolean> | undefined;
  const turn = async (): Promise<boolean> => {
    try {
      stretch = (await stretches.next()).value;
      return stretch !== undefined;
    } finally {
      turning = undefined;
    }
  };
  const leave = async (): Promise<typeof DONE> => {
    stretch = undefined;
    await stretches.return?.();
    return DONE;
  };
  const iterator: AsyncIterableIterator<Row> = {
    [Symbol.asyncIterator]: () => iterator,
    async next() {
      while (stretch === undefined || stretch.next === stretch.end || stretch.signal.aborted) {
        turning ??= turn();
        if (!(await turning)) return DONE;
      }
      try {
        return { done: false, value: stretch.read(stretch.next++) };
      } catch (thrown) {
        await leave();
        throw thrown;
      }
    },
    return: leave,
  };
  return iterator;
}

/** Apart from the iterator, so that the job does not refer to that and keep it alive. */
function streamStretches(
  runner: Runner,
  node: PlanNode,
  int64: Int64Mode,
  options: JobOptions,
): AsyncIterator<Stretch> {
  return streamOf<Stretch>(runner, (give) =>
    runner.submit(
      { node },
      {
        type: 'rows',
        paced: true,
        async consume(batches, schema, signal) {
          const pacer = new Pacer(signal);
          for await (const batch of batches) {
            const read = rowReader(columnsOf(batch), schema, int64);
            for (let next = 0; next < batch.length; next += STRETCH_ROWS) {
              await give({ read, next, end: Math.min(batch.length, next + STRETCH_ROWS), signal });
              await pacer.pause();
            }
          }
        },
      },
      options,
    ),
  );
}
