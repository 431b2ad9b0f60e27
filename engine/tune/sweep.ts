import type { DataFrame } from '../api/dataframe.js';
import type { JobMetrics } from '../jobs/job.js';
import type { JobOptions } from '../jobs/job-options.js';
import type { Cache } from '../plan/cache.js';
import { withEngines } from './engines.js';
import { idsOf, verify } from './ids.js';
import type { TuneSettings } from './options.js';
import type { TuneMeasurement } from './result.js';
import { type Outcome, type Timer, timeInRounds } from './rounds.js';
import type { Sample } from './sample.js';

type Subject = Pick<TuneMeasurement, 'method' | 'workers' | 'partitions'>;

/** Times every method at every worker count and partition count, and checks the ids that each gives. */
export function sweep(
  sample: Sample,
  settings: TuneSettings,
  leastTime: number,
  rounds?: number,
): Promise<Outcome<Subject>> {
  const { memoryLimit, spillDir, signal, onProgress } = settings;
  const options = { signal };
  const subjects = settings.workers.flatMap((workers) =>
    settings.methods.flatMap((method) => settings.partitions.map((partitions) => ({ method, workers, partitions }))),
  );
  return withEngines({ memoryLimit, spillDir }, (engineFor) => {
    const visit = async ({ method, workers, partitions }: Subject, time: Timer, isFirst: boolean): Promise<void> => {
      const engine = engineFor({ workers, globalWindow: method === 'funnel' ? 'funnel' : 'parallel' });
      const input = await engine.fromArrow(sample.keys, { partitions }).cache(options);
      const ids = idsOf(input, method);
      if (isFirst) await verify({ input, sample, method, options });
      await time(() => compute(ids, options));
      await input.unpersist();
    };
    return timeInRounds({ subjects, visit, leastTime, onProgress }, rounds);
  });
}

/** `cache()` and `unpersist()`, keeping the job's metrics. */
async function compute({ runner, node }: DataFrame, options: JobOptions): Promise<JobMetrics> {
  const job = runner.submit({ node }, { type: 'cache' }, options);
  await ((await job.result) as Cache).release();
  return job.metrics;
}
