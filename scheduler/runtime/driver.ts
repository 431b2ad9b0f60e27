// The driver decides when and where work runs. It handles descriptors and counts, never rows.
// docs/architecture.md has the glossary.
//
// When things go wrong:
//   - A task that returns an error fails its job, and only that job. It is not tried again.
//   - A task whose worker dies is tried again, up to three times in all.
//   - A cancelled task is asked to stop, and its thread is killed if it does not.
//   - However a job ends, its slabs are released, and only after all its tasks have stopped.
import { JobContext, type JobSettings } from './job-context.js';
import { type Budget, divideBudget } from './memory/budget.js';
import { IdleTimer, WORTH_RETURNING_BYTES } from './memory/idle-timer.js';
import { Lease } from './memory/lease.js';
import { allowanceFor } from './memory/process-limits.js';
import { SlabPool } from './memory/slab-pool.js';
import { SpillFolder } from './memory/spill-folder.js';
import { WorkerPool } from './worker-pool.js';

export type GlobalWindowStrategy = 'auto' | 'funnel' | 'parallel';

export interface DriverSettings {
  readonly workers: number;
  readonly memoryLimit: number;
  readonly spillDir: string;
  readonly globalWindow: GlobalWindowStrategy;
  /** Absolute paths. If given, jobs read and write nothing outside them. */
  readonly allowPaths?: readonly string[];
  /** Bytes, in place of the default of storage/expansion.ts. */
  readonly unpackLimit?: number;
}

export interface DriverStats {
  readonly workers: number;
  readonly memoryLimit: number;
  /** Shared memory that jobs and cached DataFrames hold. */
  readonly usedBytes: number;
  /** Shared memory that is free, and kept for the next job until the engine has been idle for a while. */
  readonly pooledBytes: number;
  readonly spillFiles: number;
  readonly runningTasks: number;
  readonly queuedTasks: number;
}

export class Driver {
  readonly budget: Budget;
  readonly slabs: SlabPool;
  readonly pool: WorkerPool;
  /** How many spill files each worker may keep open. */
  readonly openSpillFiles: number;
  private closed = false;
  private readonly idle = new IdleTimer(
    () => this.slabs.droppableBytes + this.pool.scratchBytes,
    () => this.returnIdleMemory().catch(() => {}),
  );

  constructor(readonly settings: DriverSettings) {
    const { workers, memoryLimit, openSpillFiles } = allowanceFor(settings);
    this.budget = divideBudget(memoryLimit, workers);
    this.slabs = new SlabPool(this.budget.slabBytes, new SpillFolder(settings.spillDir));
    this.pool = new WorkerPool(this.budget.workers);
    this.openSpillFiles = openSpillFiles;
    this.slabs.spillFolder.clearAbandoned();
  }

  /** Runs a job's `body`. When this settles, the job has given back all that it took. */
  async run<Result>(settings: JobSettings, body: (job: JobContext) => Promise<Result>): Promise<Result> {
    const job = new JobContext(this, settings);
    this.idle.jobStarted();
    try {
      const result = await body(job);
      await job.verify();
      return result;
    } catch (thrown) {
      // A file that changed under the job explains whatever else went wrong.
      if (!settings.signal.aborted) await job.verify();
      throw thrown;
    } finally {
      job.release();
      this.idle.jobEnded();
      await this.afterRelease();
    }
  }

  newLease(): Lease {
    return new Lease(this.slabs);
  }

  /** Call after releasing a lease outside any job. Resolves when its spill files are gone. */
  afterRelease(): Promise<void> {
    this.idle.restart();
    return this.slabs.spillFolder.settled();
  }

  stats(): DriverStats {
    const { usedBytes, residentBytes, spillFolder } = this.slabs;
    return {
      workers: this.budget.workers,
      memoryLimit: this.budget.limit,
      usedBytes,
      pooledBytes: Math.max(0, residentBytes - usedBytes),
      spillFiles: spillFolder.fileCount,
      runningTasks: this.pool.runningTasks,
      queuedTasks: this.pool.slots.waitingCount,
    };
  }

  /** All jobs must have ended, and all leases been released. */
  async close(): Promise<void> {
    this.closed = true;
    this.idle.stop();
    await Promise.all([this.returnMemory(), this.slabs.spillFolder.settled()]);
  }

  private async returnIdleMemory(): Promise<void> {
    await this.returnMemory();
    // A new worker holds next to nothing, and the next job need not wait for it to boot.
    if (!this.closed) this.pool.start();
  }

  /** An arena goes back to the system when the workers that saw it have ended and this thread has collected it. */
  private async returnMemory(): Promise<void> {
    const dropped = this.slabs.droppableBytes;
    this.slabs.dropEmptyArenas();
    await this.pool.stop();
    if (dropped >= WORTH_RETURNING_BYTES) promptCollection();
  }
}

/**
 * Shared buffers put no pressure on V8's collector, but ordinary ones do. These are never written, so they take no
 * real memory, and they start an incremental collection instead of stopping the caller's thread for a full one.
 */
function promptCollection(): void {
  const BALLAST_BYTES = 128 * 1024 * 1024;
  for (let i = 0; i < 2; i++) void new ArrayBuffer(BALLAST_BYTES);
}
