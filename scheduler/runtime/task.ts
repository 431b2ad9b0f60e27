import type { Call, TaskReport } from '../../workers/columns/protocol.js';
import { errorFromData, messageOf, RowcallError } from '../../workers/core/errors.js';
import { explainShortage } from '../../workers/core/shortage.js';
import type { JobContext } from './job-context.js';
import type { Lease } from './memory/lease.js';
import type { StageMetrics } from './metrics.js';

const MAX_ATTEMPTS = 3;
/** A task starts with a slab of this many full batches, since to ask for one leaves its worker idle for a round trip. */
const ADVANCE_BATCHES = 2;

/** The results of one task, and the slabs that it wrote, which now belong to the receiver. */
export interface TaskOutput<Result> {
  readonly results: Result[];
  readonly lease: Lease;
}

interface TaskContext {
  readonly job: JobContext;
  readonly metrics: StageMetrics;
  /** Aborts when the stage no longer wants its tasks. */
  readonly signal: AbortSignal;
  readonly funnel: boolean;
}

/** Runs one task. While others wait, it gives up its worker between calls and asks again, unless it is a funnel. */
export async function runTask<Result>(
  calls: readonly Call<Result>[],
  context: TaskContext,
): Promise<TaskOutput<Result>> {
  const { job, metrics, signal } = context;
  const lease = job.driver.newLease();
  let results: Result[] = [];
  let start: number | undefined;
  let [thread, rows] = [0, 0];
  try {
    while (results.length < calls.length) {
      const freeSlot = await job.driver.pool.slots.take(job.share, signal);
      start ??= job.elapsed();
      const turn = await runTurn(calls.slice(results.length), lease, context).finally(freeSlot);
      results = results.concat(turn.results as Result[]);
      thread = turn.report.thread;
      rows += turn.report.rows;
      metrics.bytes += turn.report.bytes;
      metrics.spilledBytes += turn.report.spilledBytes;
    }
  } catch (thrown) {
    lease.release();
    throw thrown;
  }
  metrics.completedTasks++;
  metrics.rows += rows;
  metrics.timeline.push({ thread, start: start as number, end: job.elapsed(), rows });
  job.report('task', metrics);
  return { results, lease };
}

/** One visit to a worker, and another if it dies. Calls write only to new slabs, so a second try gives the same rows. */
async function runTurn(
  calls: readonly Call[],
  heir: Lease,
  { job, metrics, signal, funnel }: TaskContext,
): Promise<{ readonly results: unknown[]; readonly report: TaskReport }> {
  const { slabs, pool, openSpillFiles } = job.driver;
  const { batchBytes, scratchLimit } = job.budget;
  for (let attempt = 1; ; attempt++) {
    signal.throwIfAborted();
    const lease = job.driver.newLease();
    const advance = slabs.takeMemory(ADVANCE_BATCHES * batchBytes);
    if (advance) lease.add(advance);
    const reply = await pool
      .run(
        { calls, advance, yields: !funnel, scratchLimit, openSpillFiles },
        (needed, wanted) => lease.add(slabs.take(needed, wanted)),
        signal,
      )
      .catch((death: unknown) => ({ death }));
    if ('results' in reply) {
      for (const [slab, used] of reply.report.slabsUsed) slabs.trim(slab, used);
      lease.passTo(heir);
      return reply;
    }

    lease.release();
    signal.throwIfAborted();
    if ('error' in reply) throw errorFromData(reply.error);
    if (attempt === MAX_ATTEMPTS) throw workerDied(metrics.name, reply.death);
    metrics.retries++;
  }
}

function workerDied(stage: string, cause: unknown): RowcallError {
  const reason =
    explainShortage(messageOf(cause)) ??
    `${messageOf(cause)}. Check for user code that exits or runs out of memory, and that no bundler has packed rowcall.`;
  const message = `A task of the "${stage}" stage lost its worker ${MAX_ATTEMPTS} times: ${reason}`;
  return new RowcallError('WORKER_DIED', message, { cause });
}
