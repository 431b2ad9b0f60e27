import type { Call } from '../../workers/columns/protocol.js';
import type { JobContext } from './job-context.js';
import { newStageMetrics, skewOf } from './metrics.js';
import { whenAborted } from './signals.js';
import { runTask, type TaskOutput } from './task.js';

/** Even a stage of less than a batch per worker gets this many tasks for each, if it has the calls. */
const TASKS_PER_WORKER = 4;
/** In full batches. A shorter task would cost the driver about as much as its worker. */
const MIN_TASK_WEIGHT = 1 / 32;
/** Longer tasks would lose more to a retry, and report progress too seldom. */
const MAX_TASK_WEIGHT = 32;
/** In full batches: a stage with this much work for each of more threads starts them without waiting to see. */
const WEIGHT_PER_THREAD = 2;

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

function weightOfStage({ weights = [] }: Stage<unknown>): number {
  return weights.reduce((sum, weight) => sum + weight, 0);
}

/**
 * Groups consecutive calls into tasks, which shrink toward the end of the stage so that the workers finish together.
 * Each task leaves every other worker twice as much as it takes. So does a lone worker's, which may take it all.
 */
export function planTasks<Result>(
  stage: Stage<Result>,
  workers: number,
  maxWeight = MAX_TASK_WEIGHT,
): Call<Result>[][] {
  const { calls, weights, funnel } = stage;
  if (funnel) return calls.length > 0 ? [[...calls]] : [];
  if (weights === undefined) return calls.map((call) => [call]);
  let remaining = weightOfStage(stage);
  const least = Math.min(1, Math.max(MIN_TASK_WEIGHT, remaining / (workers * TASKS_PER_WORKER)));
  let target = 0;
  const tasks: Call<Result>[][] = [];
  let load = Infinity;
  for (const [i, call] of calls.entries()) {
    if (load + weights[i] / 2 > target) {
      tasks.push([]);
      load = 0;
      target = Math.min(maxWeight, Math.max(least, remaining / (2 * workers - 1)));
    }
    tasks[tasks.length - 1].push(call);
    load += weights[i];
    remaining -= weights[i];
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
  const unwatch = whenAborted(job.signal, () => stopper.abort(job.signal.reason));
  const context = { job, metrics, signal: stopper.signal, funnel: stage.funnel ?? false };
  job.driver.pool.widen(Math.min(tasks.length, Math.ceil(weightOfStage(stage) / WEIGHT_PER_THREAD)));

  const pending: Promise<TaskOutput<Result>>[] = [];
  let started = 0;
  let running = 0;
  let failed = false;
  const launch = (): void => {
    const mayLaunch = (): boolean => running < job.budget.workers && pending.length < lookAhead && !failed;
    while (started < tasks.length && mayLaunch() && !stopper.signal.aborted) {
      const output = runTask(tasks[started++], context);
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
    unwatch();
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
