import { SlabWriter } from '../../workers/columns/memory/extent.js';
import type { Call } from '../../workers/columns/protocol.js';
import { RowcallError } from '../../workers/core/errors.js';
import { mapAtOnce } from './at-once.js';
import type { Driver } from './driver.js';
import type { Budget } from './memory/budget.js';
import { BYTES_PER_RECIPE, planningGuard } from './memory/heap-guard.js';
import type { Lease } from './memory/lease.js';
import { newStageMetrics, type StageMetrics, type StageObserver } from './metrics.js';
import { Pacer } from './pacer.js';
import { whenAborted } from './signals.js';
import type { Share } from './slots.js';
import { planTasks, runTasks, type Stage } from './stage.js';

export interface JobSettings {
  /** Aborting it stops the job's tasks. Its reason must be a `RowcallError`: the job fails with it. */
  readonly signal: AbortSignal;
  readonly priority: number;
  readonly observer?: StageObserver;
  /** Told what the user should know although the job goes on: that a title line was skipped, say. */
  readonly warn: (message: string) => void;
}

/** Tasks that a streaming stage may finish before its consumer has taken them, per worker. */
const STREAM_LOOK_AHEAD = 2;
/** In full batches: what a streaming task writes is held until it is consumed. */
const STREAM_TASK_WEIGHT = 1;

const ITEMS_PER_TURN = 1024;

/** What operators run stages through. It owns every slab that the job's tasks write, until the job ends. */
export class JobContext {
  readonly budget: Budget;
  readonly signal: AbortSignal;
  readonly share: Share;
  readonly warn: JobSettings['warn'];
  readonly stages: StageMetrics[] = [];
  /** Call before planning allocates about this many bytes. It throws if they might abort the process. */
  readonly requireHeap = planningGuard();
  private readonly pacer: Pacer;
  private readonly observer?: StageObserver;
  private readonly startedAt = performance.now();
  private readonly rootLease: Lease;
  /** The lease of the innermost scope. */
  private lease: Lease;
  /** Set while branches of this job run side by side, each with scopes of its own. */
  private isForked = false;
  private readonly writers: SlabWriter[] = [];
  private readonly releases: Array<() => void> = [];
  private readonly finalChecks: Array<() => Promise<void>> = [];

  constructor(
    readonly driver: Driver,
    { signal, priority, observer, warn }: JobSettings,
  ) {
    this.budget = driver.budget;
    this.signal = signal;
    this.pacer = new Pacer(signal);
    this.share = { priority, served: 0 };
    this.observer = observer;
    this.warn = warn;
    this.lease = this.rootLease = driver.newLease();
  }

  /** Planning runs on the caller's thread. Await this between its steps, to let other work in and to be cancelled. */
  async pause(): Promise<void> {
    await this.pacer.pause();
  }

  /** `items.map(make)`, with pauses, for a list as long as a table's batches. */
  async mapInTurns<From, To>(
    items: readonly From[],
    make: (item: From, index: number) => To,
    perTurn = ITEMS_PER_TURN,
  ): Promise<To[]> {
    const made = new Array<To>(items.length);
    for (let i = 0; i < items.length; i++) {
      made[i] = make(items[i], i);
      if (i % perTurn === perTurn - 1) await this.pause();
    }
    return made;
  }

  /** The result of each call, in order. The slabs that they write last until the enclosing scope ends. */
  async runStage<Result>(stage: Stage<Result>): Promise<Result[]> {
    const tasks = planTasks(stage, this.budget.workers);
    const all: Result[][] = [];
    for await (const { results, lease } of runTasks(this, stage, tasks, Infinity)) {
      lease.passTo(this.lease);
      all.push(results);
      this.requireHeap(results.length * BYTES_PER_RECIPE);
    }
    return all.flat();
  }

  /** A stage of one call. */
  async runCall<Result>(name: string, toDriver: string, call: Call<Result>): Promise<Result> {
    const [result] = await this.runStage({ name, toDriver, calls: [call] });
    return result;
  }

  /** Names a method that needed no task, so that `explain()` can tell that it ran. */
  noteStage(name: string): void {
    const metrics = newStageMetrics(name, 'nothing', 0);
    this.report('start', metrics);
    this.report('end', metrics);
  }

  /** Yields the result of each call in order, in constant memory: a result's slabs last until the next is asked for. */
  async *streamStage<Result>(stage: Stage<Result>): AsyncGenerator<Result> {
    for await (const results of this.streamTasks(stage)) yield* results;
  }

  /** The same, a task's results at a time. */
  async *streamTasks<Result>(stage: Stage<Result>, lookAhead = STREAM_LOOK_AHEAD): AsyncGenerator<Result[]> {
    const { workers } = this.budget;
    const tasks = planTasks(stage, workers, STREAM_TASK_WEIGHT);
    for await (const { results, lease } of runTasks(this, stage, tasks, lookAhead * workers)) {
      try {
        yield results;
      } finally {
        lease.release();
      }
    }
  }

  /**
   * Runs `work`, then releases the slabs that it took and that its result does not refer to.
   * Scopes are a stack, so a job runs one at a time, except in `sideBySide`.
   */
  async scoped<Result extends object>(work: () => Promise<Result>): Promise<Result> {
    // A source may still use the job that opened it, and it cannot be told which branch that is for.
    if (this.isForked) return work();
    const outer = this.lease;
    const inner = this.driver.newLease();
    this.lease = inner;
    try {
      const result = await work();
      inner.passTo(outer, result);
      return result;
    } finally {
      inner.release();
      this.lease = outer;
    }
  }

  /**
   * Runs each of `branches` with a view of this job that has its own scopes. The outcome is that of running them in
   * order: the first failure in that order stands, and stops the branches after it.
   */
  async sideBySide<Result>(branches: ReadonlyArray<(job: JobContext) => Promise<Result>>): Promise<Result[]> {
    const stoppers = branches.map(() => new AbortController());
    const stopFrom = (first: number, reason: unknown): void => {
      for (const stopper of stoppers.slice(first)) stopper.abort(reason);
    };
    const unwatch = whenAborted(this.signal, () => stopFrom(0, this.signal.reason));
    const views: JobContext[] = stoppers.map(({ signal }) =>
      Object.assign(Object.create(this), { signal, stages: [], lease: this.lease, isForked: false }),
    );
    this.isForked = true;
    try {
      return await mapAtOnce(branches, Infinity, (branch, i) =>
        branch(views[i]).catch((thrown: unknown) => {
          stopFrom(i + 1, new RowcallError('CANCELLED', 'An earlier part of the job has failed.'));
          throw thrown;
        }),
      );
    } finally {
      this.isForked = false;
      unwatch();
      for (const { stages } of views) for (const stage of stages) this.stages.push(stage);
    }
  }

  /** Runs `work`, and keeps the slabs that it takes until the job ends. */
  async lasting<Result>(work: () => Promise<Result>): Promise<Result> {
    const outer = this.lease;
    this.lease = this.rootLease;
    try {
      return await work();
    } finally {
      this.lease = outer;
    }
  }

  /** Keeps the slabs that `value` refers to until the job ends, whichever scope or cache they came from. */
  hold<Value>(value: Value): Value {
    this.rootLease.holdAllIn(value);
    return value;
  }

  /** For data that starts on the caller's thread. Its slabs last until the enclosing scope ends. */
  newWriter(): SlabWriter {
    const writer = new SlabWriter((needed, wanted) => this.lease.add(this.driver.slabs.take(needed, wanted)));
    this.writers.push(writer);
    return writer;
  }

  /** Bytes that those writers have put on disk. What tasks have put there is in `stages`. */
  get spilledOutsideStages(): number {
    return this.writers.reduce((sum, writer) => sum + writer.bytesSpilled, 0);
  }

  /** The path of an empty private file that is removed when the job ends. */
  temporaryFile(): string {
    return this.rootLease.add(this.driver.slabs.takeFile(0)).home as string;
  }

  /** Registers something that must still be true when the job has read its input: that a file is unchanged, say. */
  checkAtEnd(check: () => Promise<void>): void {
    this.finalChecks.push(check);
  }

  /** Runs those checks, once. The driver does so when a job ends; a write does so earlier, before it commits. */
  async verify(): Promise<void> {
    for (const check of this.finalChecks.splice(0)) await check();
  }

  /** Runs `release` when the job ends, however it ends. It must not throw. */
  atEnd(release: () => void): void {
    this.releases.push(release);
  }

  /** Milliseconds since the job began. */
  elapsed(): number {
    return performance.now() - this.startedAt;
  }

  report(...[event, stage]: Parameters<StageObserver>): void {
    if (event === 'start') this.stages.push(stage);
    this.observer?.(event, stage);
  }

  release(): void {
    this.rootLease.release();
    for (const release of this.releases.splice(0)) release();
  }
}
