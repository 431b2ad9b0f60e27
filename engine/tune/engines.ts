import { createEngine, type Engine } from '../api/engine.js';
import type { EngineOptions } from '../jobs/engine-options.js';

/** Gives one engine for each set of options, so that its workers are still warm in the next round. */
export type EngineFor = (options?: EngineOptions) => Engine;

export async function withEngines<Result>(
  shared: EngineOptions,
  work: (engineFor: EngineFor) => Promise<Result>,
): Promise<Result> {
  const engines = new Map<string, Engine>();
  try {
    return await work((options = {}) => {
      const key = JSON.stringify(options);
      if (!engines.has(key)) engines.set(key, createEngine({ ...shared, ...options }));
      return engines.get(key) as Engine;
    });
  } finally {
    await Promise.all([...engines.values()].map((engine) => engine.close()));
  }
}
