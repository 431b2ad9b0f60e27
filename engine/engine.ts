import type { DriverStats } from '../scheduler/driver.js';
import { Sources } from './api/sources.js';
import { Runner } from './jobs/runner.js';
import { type EngineOptions, settingsOf } from './options.js';

/** A pool of workers and a memory budget, shared by all its jobs. An idle engine does not keep the process alive. */
export class Engine extends Sources {
  stats(): DriverStats {
    return this.runner.driver.stats();
  }

  close(): Promise<void> {
    return this.runner.close();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

export function createEngine(options: EngineOptions = {}): Engine {
  return new Engine(new Runner(settingsOf(options)));
}
