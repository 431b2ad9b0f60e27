import { setMaxListeners } from 'node:events';
import { errorFromData, messageOf, RowcallError } from '../workers/errors.js';
import type { Call } from '../workers/protocol.js';
import type { JobContext } from './job-context.js';
import type { Lease } from './memory/lease.js';
import { newStageMetrics, type StageMetrics, skewOf } from './metrics.js';

const MAX_ATTEMPTS = 3;
/** Several tasks per worker even out their finishing times. */
const TASKS_PER_WORKER = 4;
/** In full batches. Longer tasks would keep other jobs waiting for a worker. */
const MAX_TASK_WEIGHT = 4;

export interface Stage<Result> {
  readonly name: string;
  /** What the results are, in a few words, for `explain()`: "row counts", say. */
  readonly toDriver: string;
  readonly calls: readonly Call<Result>[];
  /** For each call, its share of a full batch. Light calls share a task. Without weights, each call is a task. */
  readonly weights?: readonly number[];
  /** Puts every call in one task, and so on one worker. */
  readonly funnel?: boolean;
}

/** The results of one task, and the slabs that it wrote, which now belong to the receiver. */
export interface TaskOutput<Result> {
  readonly results: Result[];
  readonly lease: Lease;
}

/** Groups consecutive calls into tasks. */
export function planTasks<Result>(
  stage: Stage<Result>,
  workers: number,
  maxWeight = MAX_TASK_WEIGHT,
): Call<Result>[][] {
  const { calls, weights, funnel } = stage;
  if (funnel) return calls.length > 0 ? [[...calls]] : [];
  if (weights === undefined) return calls.map((call) => [call]);
  const target = Math.min(maxWeight, weights.reduce((sum, weight) => sum + weight, 0) / (workers * TASKS_PER_WORKER));
  const tasks: Call<Result>[][] = [];
  let load = Number.POSITIVE_INFINITY;
  for (const [i, call] of calls.entries()) {
    if (load + weights[i] / 2 > target) {
      tasks.push([]);
      load = 0;
    }
    tasks[tasks.length - 1].push(call);
    load += weights[i];
  }
  return tasks;
}

/**
 * Runs tasks on the pool and yields their outputs in order, at most `lookAhead` tasks ahead of the consumer.
 * The first failure in that order ends the stage, so the error does not depend on timing. When the generator ends,
 * for whatever reason, no task is still running.
 */
export async function* runTasks<Result>(
  job: JobContext,
  stage: Stage<Result>,
  tasks: readonly Call<Result>[][],
  lookAhead: number,
): AsyncGenerator<TaskOutput<Result>> {
  job.signal.throwIfAborted();
  if (tasks.length === 0) return;
  const metrics = newStageMetrics(stage.name, stage.toDriver, tasks.length);
  const stopper = new AbortController();
  const stop = (): void => stopper.abort(job.signal.reason);
  setMaxListeners(0, stopper.signal);
  job.signal.addEventListener('abort', stop);

  const pending: Promise<TaskOutput<Result>>[] = [];
  let started = 0;
  let running = 0;
  let failed = false;
  const launch = (): void => {
    const mayLaunch = (): boolean => running < job.budget.workers && pending.length < lookAhead && !failed;
    while (started < tasks.length && mayLaunch() && !stopper.signal.aborted) {
      const output = runTask(job, tasks[started++], metrics, stopper.signal);
      pending.push(output);
      running++;
      const onEnd = (hasFailed: boolean) => (): void => {
        failed ||= hasFailed;
        running--;
        launch();
      };
      output.then(onEnd(false), onEnd(true));
    }
  };

  const start = job.elapsed();
  job.report('start', metrics);
  try {
    for (let received = 0; received < tasks.length; received++) {
      job.signal.throwIfAborted();
      launch();
      const output = await pending[0];
      pending.shift();
      yield output;
    }
  } finally {
    job.signal.removeEventListener('abort', stop);
    if (pending.length > 0) stopper.abort();
    failed = true;
    for (const output of await Promise.allSettled(pending)) {
      if (output.status === 'fulfilled') output.value.lease.release();
    }
    metrics.milliseconds = job.elapsed() - start;
    metrics.skew = skewOf(metrics.timeline);
    job.report('end', metrics);
  }
}

/** Runs one task, again if its worker dies. Calls write only to new slabs, so a second attempt gives the same rows. */
async function runTask<Result>(
  job: JobContext,
  calls: readonly Call<Result>[],
  metrics: StageMetrics,
  signal: AbortSignal,
): Promise<TaskOutput<Result>> {
  const { slots, slabs, pool } = job.driver;
  const freeSlot = await slots.take(job.share, signal);
  try {
    for (let attempt = 1; ; attempt++) {
      signal.throwIfAborted();
      const lease = job.driver.newLease();
      const start = job.elapsed();
      const reply = await pool
        .run(calls, (needed, wanted) => lease.add(slabs.take(needed, wanted)), signal)
        .catch((death: unknown) => ({ death }));

      if ('results' in reply) {
        const { thread, rows, bytes, spilledBytes } = reply.report;
        metrics.completedTasks++;
        metrics.rows += rows;
        metrics.bytes += bytes;
        metrics.spilledBytes += spilledBytes;
        metrics.timeline.push({ thread, start, end: job.elapsed(), rows });
        job.report('task', metrics);
        return { results: reply.results as Result[], lease };
      }

      lease.release();
      signal.throwIfAborted();
      if ('error' in reply) throw errorFromData(reply.error);
      if (attempt === MAX_ATTEMPTS) throw workerDied(metrics.name, reply.death);
      metrics.retries++;
    }
  } finally {
    freeSlot();
  }
}

function workerDied(stage: string, cause: unknown): RowcallError {
  return new RowcallError(
    'WORKER_DIED',
    `A task of the "${stage}" stage lost its worker ${MAX_ATTEMPTS} times: ${messageOf(cause)}. ` +
      'Check for user code that exits or runs out of memory, and that no bundler has packed rowcall.',
    { cause },
  );
}
