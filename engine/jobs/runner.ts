import { randomUUID } from 'node:crypto';
import { unlessAborted } from '../../scheduler/runtime/signals.js';
import { RowcallError } from '../../workers/core/errors.js';
import { TRUE_OR_FALSE } from '../../workers/core/option-types.js';
import { checkOptions, type OptionsOf, option } from '../../workers/core/options.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Action, ActionType, ResultOf } from './actions/perform.js';
import { Job, type JobControl, type JobEvent } from './job.js';
import { type JobOptions, MILLISECONDS } from './job-options.js';

/** A plan that was built by calls, or one in JSON that nothing has checked yet. */
export type SubmittedPlan = { readonly node: PlanNode } | { readonly json: unknown };

/** Where jobs really run: on this thread's driver, or on that of the engine at the other end of a port. */
export interface Dispatcher {
  /** Settles when the job has given back all that it took. */
  run(plan: SubmittedPlan, action: Action, control: JobControl): Promise<unknown>;
  /** No job is running by then. */
  close(): Promise<void>;
}

/** The job on another thread that a job is run for. */
interface Origin {
  readonly id: string;
  relay(event: JobEvent): void;
}

const CLOSE_OPTIONS = {
  /** Cancels the jobs that have not finished, instead of waiting for them. */
  cancel: option(TRUE_OR_FALSE, { default: false }),
  /** Waits this many milliseconds for them, and then cancels. */
  timeout: option(MILLISECONDS),
};

export interface CloseOptions extends OptionsOf<typeof CLOSE_OPTIONS> {}

/** While closing, a `batches()` loop that takes no batch for this long is taken to be abandoned. */
const ABANDONED_MS = 5000;

/** Where a DataFrame's actions go. It keeps track of an engine's jobs, so that closing can wait for them. */
export class Runner {
  private readonly jobs = new Set<Job>();
  /** For each job that is waiting for its consumer, the timer that gives up on it once the engine is closing. */
  private readonly stalled = new Map<Job, NodeJS.Timeout | undefined>();
  private closing: Promise<void> | undefined;
  private markClosed = (): void => {};
  /** Resolves when closing has ended, well or not. */
  readonly closed = new Promise<void>((resolve) => {
    this.markClosed = resolve;
  });

  constructor(private readonly dispatcher: Dispatcher) {}

  submit<Type extends ActionType>(
    plan: SubmittedPlan,
    action: Action<Type> & { type: Type },
    options: JobOptions,
    origin?: Origin,
  ): Job<ResultOf<Type>> {
    const job = new Job(origin?.id ?? randomUUID(), options, async (control) => {
      this.requireOpen();
      const report = (event: JobEvent): void => {
        control.report(event);
        origin?.relay(event);
      };
      return this.dispatcher.run(plan, action as Action, { ...control, report }) as Promise<ResultOf<Type>>;
    });
    this.jobs.add(job);
    job.ended.then(() => this.jobs.delete(job));
    return job;
  }

  /** Waits until a job's consumer has `taken` what it was given, or the job is stopped. */
  async awaitConsumer<Value>(job: Job, taken: Promise<Value>): Promise<Value> {
    this.stalled.set(job, this.closing && abandonLater(job));
    try {
      return await unlessAborted(taken, job.signal);
    } finally {
      clearTimeout(this.stalled.get(job));
      this.stalled.delete(job);
    }
  }

  requireOpen(): void {
    if (this.closing) throw engineClosed();
  }

  /** May be called again, to cancel what an earlier call is still waiting for. */
  async close(options: CloseOptions = {}): Promise<void> {
    const { cancel, timeout } = checkOptions('close()', CLOSE_OPTIONS, options);
    const cancelAll = (): void => {
      const reason = new RowcallError('CANCELLED', 'The job was cancelled, because its engine was closed.');
      for (const job of this.jobs) job.stop(reason);
    };
    this.closing ??= this.drain().finally(this.markClosed);
    if (cancel) cancelAll();
    const timer = timeout === undefined ? undefined : setTimeout(cancelAll, timeout);
    await this.closing.finally(() => clearTimeout(timer));
  }

  private async drain(): Promise<void> {
    for (const job of this.stalled.keys()) this.stalled.set(job, abandonLater(job));
    await Promise.all([...this.jobs].map((job) => job.ended));
    await this.dispatcher.close();
  }
}

export function engineClosed(): RowcallError {
  return new RowcallError('ENGINE_CLOSED', 'The engine is closed. Make another with createEngine().');
}

function abandonLater(job: Job): NodeJS.Timeout {
  const message = `The job was cancelled, because its engine is closing and no batch was taken for ${ABANDONED_MS} ms.`;
  return setTimeout(() => job.stop(new RowcallError('CANCELLED', message)), ABANDONED_MS);
}
