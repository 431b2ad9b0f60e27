import { createEngine, type Engine } from '../api/engine.js';
import type { EngineOptions } from '../jobs/engine-options.js';
import { type Figures, measure } from './measure.js';
import type { TuneSettings } from './options.js';
import type { TuneMeasurement } from './result.js';
import type { Sample } from './sample.js';

export type Measured = TuneMeasurement & Figures;

export async function onEngine<Result>(
  { memoryLimit, spillDir }: TuneSettings,
  options: EngineOptions,
  work: (engine: Engine) => Promise<Result>,
): Promise<Result> {
  const engine = createEngine({ memoryLimit, spillDir, ...options });
  try {
    return await work(engine);
  } finally {
    await engine.close();
  }
}

export function measurementCount({ workers, methods, partitions }: TuneSettings): number {
  return workers.length * methods.length * partitions.length;
}

/** Measures every method at every worker count and partition count, one at a time. */
export async function sweep(sample: Sample, settings: TuneSettings, leastTime: number): Promise<Measured[]> {
  const options = { signal: settings.signal };
  const measured: Measured[] = [];
  for (const workers of settings.workers) {
    for (const method of settings.methods) {
      await onEngine(
        settings,
        { workers, globalWindow: method === 'funnel' ? 'funnel' : 'parallel' },
        async (engine) => {
          for (const [i, partitions] of settings.partitions.entries()) {
            settings.onProgress?.({
              method,
              workers,
              partitions,
              completed: measured.length,
              total: measurementCount(settings),
            });
            const input = await engine.fromArrow(sample.keys, { partitions }).cache(options);
            const trial = { input, sample, method, leastTime, options };
            // New workers are slow for their first few jobs, which would count against the first partition count.
            if (i === 0) await measure(trial);
            measured.push({ method, workers, partitions, ...(await measure(trial)) });
            await input.unpersist();
          }
        },
      );
    }
  }
  return measured;
}
