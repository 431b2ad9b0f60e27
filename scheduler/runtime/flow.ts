// Stages for a table whose end is not known yet. They run side by side, each taking what the one before has finished.

import type { Call } from '../../workers/columns/protocol.js';
import type { PlannedBatch } from './dataset.js';
import type { JobContext } from './job-context.js';
import type { Lease } from './memory/lease.js';
import { newStageMetrics, type StageMetrics, skewOf } from './metrics.js';
import { whenAborted } from './signals.js';
import type { Stage } from './stage.js';
import { runTask } from './task.js';

/** Tasks that a stage may start before the next stage has taken their results, per worker. */
const LOOK_AHEAD = 2;
/** A flow may go on for ever, so its stages remember only their first tasks. */
const MAX_TIMELINE = 4096;

/** Something on its way through a flow, with a claim on the slabs that it needs. Its last user frees that. */
export interface Leased {
  readonly lease: Lease;
}

/** The next rows of the table. */
export interface Lot extends Leased {
  readonly batches: readonly PlannedBatch[];
}

/**
 * Owns every task and lease of its stages. A stage that waits for a stalled source could never be made to return, so
 * stages do not clear up after themselves: `close` does it for them all, and they are then left where they stand.
 */
export class Flow {
  private readonly stopper = new AbortController();
  /** Aborts when the job is stopped or the flow is closed. No slab may be taken after that. */
  readonly signal = this.stopper.signal;
  private readonly unwatch: () => void;
  private readonly leases = new Set<Lease>();
  private readonly running = new Set<Promise<unknown>>();
  private readonly stages: StageMetrics[] = [];
  private readonly start: number;

  constructor(readonly job: JobContext) {
    this.unwatch = whenAborted(job.signal, () => this.stopper.abort(job.signal.reason));
    this.start = job.elapsed();
  }

  /** A lease on the slabs that `value` refers to. */
  lease(value?: unknown): Lease {
    this.signal.throwIfAborted();
    const lease = this.job.driver.newLease().holdAllIn(value);
    this.leases.add(lease);
    return lease;
  }

  free({ lease }: Leased): void {
    this.leases.delete(lease);
    lease.release();
  }

  /** Starts a stage, and gives the function that runs one task of it. What a task writes is added to `owner`. */
  stage({ name, toDriver }: Pick<Stage<unknown>, 'name' | 'toDriver'>): RunTask {
    const { job, signal } = this;
    const metrics = { ...newStageMetrics(name, toDriver, 0) };
    this.stages.push(metrics);
    job.report('start', metrics);
    const context = { job, metrics, signal, funnel: false, bytesPerCall: 0 };
    return (calls, owner) =>
      this.finishing(async () => {
        if (calls.length === 0) return [];
        metrics.tasks++;
        const { results, lease } = await runTask(calls, context);
        lease.passTo(owner.lease);
        metrics.timeline.splice(MAX_TIMELINE);
        return results;
      });
  }

  /** Starts work that runs tasks, and that `close` must therefore wait for. */
  async finishing<Result>(work: () => Promise<Result>): Promise<Result> {
    this.signal.throwIfAborted();
    const started = work();
    this.running.add(started);
    return started.finally(() => this.running.delete(started));
  }

  /**
   * Does `work` for several items at once, and gives the results in order. So does a failure, whether of the work or of
   * `items`, come in its turn: the error does not depend on timing.
   */
  async *ahead<Item, Result>(
    items: AsyncIterable<Item>,
    work: (item: Item) => Promise<Result>,
  ): AsyncGenerator<Result> {
    const most = LOOK_AHEAD * this.job.budget.workers;
    const started: Promise<Result>[] = [];
    let hasEnded = false;
    // The queue is never both full and empty, so only one side waits at a time.
    let wake = (): void => {};
    const woken = (): Promise<void> =>
      new Promise((resolve) => {
        wake = resolve;
      });
    const add = (result: Promise<Result>): void => {
      result.catch(() => {});
      started.push(result);
      wake();
    };
    const feed = async (): Promise<void> => {
      for await (const item of items) {
        add(work(item));
        while (started.length >= most) await woken();
      }
    };
    feed()
      .catch((thrown: unknown) => add(Promise.reject(thrown)))
      .finally(() => {
        hasEnded = true;
        wake();
      });

    while (started.length > 0 || !hasEnded) {
      if (started.length === 0) {
        await woken();
        continue;
      }
      const result = await started[0];
      started.shift();
      wake();
      yield result;
    }
  }

  /** When this resolves, no task is running and every lease is released. */
  async close(): Promise<void> {
    this.unwatch();
    this.stopper.abort();
    await Promise.allSettled(this.running);
    for (const lease of this.leases) this.free({ lease });
    for (const metrics of this.stages) {
      metrics.milliseconds = this.job.elapsed() - this.start;
      metrics.skew = skewOf(metrics.timeline);
      this.job.report('end', metrics);
    }
  }
}

export type RunTask = <Result>(calls: readonly Call<Result>[], owner: Leased) => Promise<Result[]>;
