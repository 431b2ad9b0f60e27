import type { StageMetrics } from '../../scheduler/runtime/metrics.js';
import { whenAborted } from '../../scheduler/runtime/signals.js';
import { oneOf } from '../../workers/core/checks.js';
import { asRowcallError, describeThrown, RowcallError } from '../../workers/core/errors.js';
import { callbackOf } from '../../workers/core/option-types.js';
import type { JobOptions, Progress } from './job-options.js';

export type JobState = 'queued' | 'running' | 'succeeded' | 'failed' | 'cancelled';

export interface JobMetrics {
  /** Spent waiting to start. */
  readonly queuedMilliseconds: number;
  /** Spent running. */
  readonly milliseconds: number;
  readonly tasks: number;
  readonly retries: number;
  readonly spilledBytes: number;
  /** Those that have started. Which stages a job needs depends on its data, so later ones are not known. */
  readonly stages: readonly Readonly<StageMetrics>[];
}

/** What a job is told by whatever runs it. Plain data, since that may be another thread. */
export type JobEvent =
  | { readonly type: 'start' }
  | { readonly type: 'stage'; readonly index: number; readonly stage: StageMetrics; readonly ended: boolean }
  /** Bytes that went to disk outside any stage. */
  | { readonly type: 'spill'; readonly bytes: number }
  | { readonly type: 'warning'; readonly message: string };

/** A job, as seen by whatever runs it. */
export interface JobControl {
  readonly job: Job;
  readonly priority: number;
  /** Its reason is the `RowcallError` that the job is to fail with. */
  readonly signal: AbortSignal;
  report(event: JobEvent): void;
}

interface Events {
  progress: Progress;
  warning: string;
}

type Listener<Event extends keyof Events> = (value: Events[Event]) => void;

/** One action on one plan. */
export class Job<Result = unknown> {
  /** Settles when the job has given back all that it took. It may be ignored, even if it rejects. */
  readonly result: Promise<Result>;
  /** @internal Never rejects. */
  readonly ended: Promise<void>;
  readonly name: string;

  #state: JobState = 'queued';
  readonly #stopper = new AbortController();
  readonly #listeners: { [Event in keyof Events]: Set<Listener<Event>> } = { progress: new Set(), warning: new Set() };
  readonly #stages: StageMetrics[] = [];
  #spilledOutsideStages = 0;
  readonly #submittedAt = performance.now();
  #startedAt: number | undefined;
  #endedAt: number | undefined;

  /** @internal */
  constructor(
    readonly id: string,
    options: JobOptions,
    run: (control: JobControl) => Promise<Result>,
  ) {
    this.name = options.name ?? '';
    if (options.onProgress) this.on('progress', options.onProgress);
    if (options.onWarning) this.on('warning', options.onWarning);
    this.result = this.#run(options, run);
    this.ended = this.result.then(ignore, ignore);
  }

  get state(): JobState {
    return this.#state;
  }

  /** The figures so far. */
  get metrics(): JobMetrics {
    const end = this.#endedAt ?? performance.now();
    const start = this.#startedAt ?? end;
    const stages = this.#stages.map((stage) => ({ ...stage, timeline: [...stage.timeline] }));
    const total = (name: 'completedTasks' | 'retries' | 'spilledBytes'): number =>
      stages.reduce((sum, stage) => sum + stage[name], 0);
    return {
      queuedMilliseconds: start - this.#submittedAt,
      milliseconds: end - start,
      tasks: total('completedTasks'),
      retries: total('retries'),
      spilledBytes: total('spilledBytes') + this.#spilledOutsideStages,
      stages,
    };
  }

  /** Resolves when the job has ended. One that had all but finished may still succeed: see `state`. */
  cancel(): Promise<void> {
    return this.stop(new RowcallError('CANCELLED', 'The job was cancelled.'));
  }

  /** A listener that throws does not disturb the job: its error becomes a process warning. */
  on<Event extends keyof Events>(event: Event, listener: Listener<Event>): this {
    this.#listenersOf(event).add(callbackOf<Events[Event]>().check('A listener', listener));
    return this;
  }

  off<Event extends keyof Events>(event: Event, listener: Listener<Event>): this {
    this.#listenersOf(event).delete(listener);
    return this;
  }

  /** @internal */
  get signal(): AbortSignal {
    return this.#stopper.signal;
  }

  /** @internal */
  stop(reason: RowcallError): Promise<void> {
    if (this.#endedAt === undefined) this.#stopper.abort(reason);
    return this.ended;
  }

  async #run(options: JobOptions, run: (control: JobControl) => Promise<Result>): Promise<Result> {
    const { signal } = this;
    const unwatch = watch(options, (reason) => this.#stopper.abort(reason));
    try {
      const result = await run({ job: this, priority: options.priority ?? 0, signal, report: (e) => this.#take(e) });
      this.#state = 'succeeded';
      return result;
    } catch (thrown) {
      // Stopping makes other things fail on the way out, and those failures are not the cause.
      const error = asRowcallError(signal.aborted ? signal.reason : thrown);
      this.#state = error.code === 'CANCELLED' ? 'cancelled' : 'failed';
      throw error;
    } finally {
      this.#endedAt = performance.now();
      unwatch();
    }
  }

  #take(event: JobEvent): void {
    if (event.type === 'start') {
      this.#state = 'running';
      this.#startedAt = performance.now();
    } else if (event.type === 'stage') {
      const { name: stage, completedTasks, tasks, rows } = event.stage;
      this.#stages[event.index] = event.stage;
      if (!event.ended) this.#emit('progress', { stage, completedTasks, tasks, rows });
    } else if (event.type === 'spill') {
      this.#spilledOutsideStages += event.bytes;
    } else if (this.#listeners.warning.size > 0) {
      this.#emit('warning', event.message);
    } else {
      process.emitWarning(event.message, 'RowcallWarning');
    }
  }

  #listenersOf<Event extends keyof Events>(event: Event): Set<Listener<Event>> {
    oneOf('The event', event, Object.keys(this.#listeners));
    return this.#listeners[event];
  }

  #emit<Event extends keyof Events>(event: Event, value: Events[Event]): void {
    for (const listener of [...this.#listeners[event]]) {
      (async () => listener(value))().catch((thrown: unknown) =>
        process.emitWarning(`A job's ${event} listener threw: ${describeThrown(thrown)}`, 'RowcallWarning'),
      );
    }
  }
}

function ignore(): void {}

/** Calls `stop` when the caller's signal aborts or the time is up. Gives the function that ends the watch. */
function watch({ signal, timeout }: JobOptions, stop: (reason: RowcallError) => void): () => void {
  const onAbort = (): void =>
    stop(new RowcallError('CANCELLED', 'The job was cancelled by its signal.', { cause: signal?.reason }));
  const onTimeout = (): void =>
    stop(new RowcallError('TIMEOUT', `The job did not finish within its timeout of ${timeout} ms.`));
  const timer = timeout === undefined ? undefined : setTimeout(onTimeout, timeout).unref();
  const unwatchSignal = signal && whenAborted(signal, onAbort);
  return () => {
    clearTimeout(timer);
    unwatchSignal?.();
  };
}
