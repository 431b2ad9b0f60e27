import { channel } from 'node:diagnostics_channel';
import { Driver, type DriverStats } from '../../scheduler/runtime/driver.js';
import type { JobContext, JobSettings } from '../../scheduler/runtime/job-context.js';
import type { StageMetrics } from '../../scheduler/runtime/metrics.js';
import { Slots } from '../../scheduler/runtime/slots.js';
import { RowcallError } from '../../workers/core/errors.js';
import type { Backend } from '../backends/backend.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Action, perform } from './actions/perform.js';
import type { EngineSettings } from './engine-options.js';
import type { Job, JobControl } from './job.js';
import { leavingEarly } from './places.js';
import type { Dispatcher, SubmittedPlan } from './runner.js';

export interface EngineStats extends DriverStats {
  readonly runningJobs: number;
  readonly queuedJobs: number;
}

interface Loaded {
  readonly backend: Backend;
  readonly perform: typeof perform;
}

const JOB_CHANNELS = { start: channel('rowcall:job:start'), end: channel('rowcall:job:end') };
const STAGE_CHANNELS = { start: channel('rowcall:stage:start'), end: channel('rowcall:stage:end') };

/** Queues jobs, and runs them on this thread's driver. */
export class LocalDispatcher implements Dispatcher {
  /** Out of sight of `console.log`, since the `spark` URL may hold a token. */
  readonly #settings: EngineSettings;
  private readonly driver: Driver;
  private readonly places: Slots;
  private loaded: Promise<Loaded> | undefined;
  private unfinished = 0;

  constructor(settings: EngineSettings) {
    const { spark: _, ...harmless } = settings;
    this.#settings = settings;
    this.driver = new Driver(harmless);
    this.places = new Slots(settings.maxRunningJobs);
  }

  async run(plan: SubmittedPlan, action: Action, control: JobControl): Promise<unknown> {
    this.requireRoom();
    this.unfinished++;
    let leavePlace: (() => void) | undefined;
    try {
      leavePlace = await this.places.take({ priority: control.priority, served: 0 }, control.signal);
      control.signal.throwIfAborted();
      control.report({ type: 'start' });
      announce(control.job);
      return await this.driver.run(jobSettings(control), (job) =>
        this.perform(plan, leavingEarly(plan, action, leavePlace as () => void), job).finally(() =>
          control.report({ type: 'spill', bytes: job.spilledOutsideStages }),
        ),
      );
    } finally {
      leavePlace?.();
      this.unfinished--;
    }
  }

  stats(): EngineStats {
    const queuedJobs = this.places.waitingCount;
    return { ...this.driver.stats(), runningJobs: this.unfinished - queuedJobs, queuedJobs };
  }

  async close(): Promise<void> {
    try {
      // A back end that failed to open has told its jobs so, and has nothing to close.
      await (await this.loaded?.catch(() => undefined))?.backend.close();
    } finally {
      await this.driver.close();
    }
  }

  private requireRoom(): void {
    const { maxRunningJobs, maxQueuedJobs } = this.#settings;
    if (this.unfinished < maxRunningJobs + maxQueuedJobs) return;
    throw new RowcallError(
      'QUEUE_FULL',
      `The engine has ${this.unfinished} unfinished jobs, which is all that it takes. Try again later, or raise maxQueuedJobs.`,
    );
  }

  private async perform(plan: SubmittedPlan, action: Action, job: JobContext): Promise<unknown> {
    const node = 'node' in plan ? plan.node : await this.readPlan(plan.json, job.signal);
    this.loaded ??= this.load().catch((thrown: unknown) => {
      // The cause may pass, as a shortage of file descriptors does, so the next job tries again.
      this.loaded = undefined;
      throw thrown;
    });
    const { backend, perform } = await this.loaded;
    job.signal.throwIfAborted();
    return perform(node, action, { backend, shufflePartitions: this.#settings.shufflePartitions }, job);
  }

  private async readPlan(json: unknown, signal: AbortSignal): Promise<PlanNode> {
    const { planFromJson } = await import('../json/read.js');
    return planFromJson(json, this.#settings.allowModules, signal);
  }

  /** Most of the package loads only now, while the workers boot, so that importing it stays light. */
  private async load(): Promise<Loaded> {
    const { spark } = this.#settings;
    if (spark === undefined) this.driver.pool.start();
    const { perform } = await import('./actions/perform.js');
    const backend =
      spark === undefined
        ? (await import('../backends/local/backend.js')).createLocalBackend(this.driver)
        : await (await import('../backends/spark/backend.js')).createSparkBackend(spark, this.#settings);
    return { backend, perform };
  }
}

function announce(job: Job): void {
  JOB_CHANNELS.start.publish({ job });
  job.result.then(
    () => JOB_CHANNELS.end.publish({ job }),
    (error: unknown) => JOB_CHANNELS.end.publish({ job, error }),
  );
}

function jobSettings({ job, priority, signal, report }: JobControl): JobSettings {
  const indexes = new Map<StageMetrics, number>();
  return {
    signal,
    priority,
    warn: (message) => report({ type: 'warning', message }),
    observer(event, stage) {
      if (event === 'start') indexes.set(stage, indexes.size);
      report({ type: 'stage', index: indexes.get(stage) as number, stage, ended: event === 'end' });
      if (event !== 'task' && STAGE_CHANNELS[event].hasSubscribers)
        STAGE_CHANNELS[event].publish({ job, stage: structuredClone(stage) });
    },
  };
}
