import { Sources } from './api/sources.js';
import type { Job } from './jobs/job.js';
import { type EngineStats, LocalSite } from './jobs/local-site.js';
import { type JobAction, type JobRequest, type JobResults, submitRequest } from './jobs/request.js';
import { type CloseOptions, Runner } from './jobs/runner.js';
import { type EngineOptions, settingsOf } from './options.js';

/** A pool of workers and a memory budget, shared by all its jobs. An idle engine does not keep the process alive. */
export class Engine extends Sources {
  /** @internal */
  constructor(private readonly site: LocalSite) {
    super(new Runner(site));
  }

  /** Queues a job. A malformed request throws; every other failure, a full queue included, rejects the job's `result`. */
  submit<Chosen extends JobAction>(request: JobRequest<Chosen>): Job<JobResults[Chosen['type']]> {
    return submitRequest(this.runner, request) as Job<JobResults[Chosen['type']]>;
  }

  stats(): EngineStats {
    return this.site.stats();
  }

  /** Refuses new jobs, waits for the unfinished ones, and then releases the workers and all cached data. */
  close(options?: CloseOptions): Promise<void> {
    return this.runner.close(options);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

export function createEngine(options: EngineOptions = {}): Engine {
  return new Engine(new LocalSite(settingsOf(options)));
}
