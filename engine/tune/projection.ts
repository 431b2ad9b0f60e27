import type { TuneProjection } from './result.js';
import type { Run } from './rounds.js';

const CORES = [4, 8, 16, 32, 64];

/**
 * Amdahl's law, from one run on several workers. Only the tasks of stages that had more than one can be shared out, and
 * no number of workers makes a job shorter than its driver's work.
 */
export function project({ metrics, driverTime }: Run, workers: number): Omit<TuneProjection, 'method'> {
  const wide = metrics.stages.filter(({ tasks }) => tasks > 1);
  const shared = wide.flatMap(({ timeline }) => timeline).reduce((sum, { start, end }) => sum + end - start, 0);
  const serial = Math.max(
    0,
    wide.reduce((rest, stage) => rest - stage.milliseconds, metrics.milliseconds),
  );
  const alone = serial + shared;
  const [serialShare, driverShare] = [serial / alone, Math.min(1, driverTime / alone)];
  const speedUps = CORES.filter((cores) => cores > workers).map((cores) => ({
    cores,
    speedUp: 1 / Math.max(serialShare + (1 - serialShare) / cores, driverShare),
  }));
  return { serialShare, driverShare, speedUps };
}
