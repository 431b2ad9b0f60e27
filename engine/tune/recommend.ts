import { matching, type TuneMeasurement, type TuneResult } from './result.js';

/** Settings this close to the best count as equal to it, since two runs of one setting differ by as much. */
const TOLERANCE = 1.05;

/**
 * The fewest workers, and then the fewest partitions, that are about as fast as any. A setting's cost is the geometric
 * mean of its methods' times, so that each has an equal say. Of the two ways to rank, only the faster counts.
 */
export function recommend(measurements: readonly TuneMeasurement[]): TuneResult['recommendation'] {
  const settings = matching(measurements, { method: measurements[0].method }).map(({ workers, partitions }) => {
    const all = matching(measurements, { workers, partitions }).sort((a, b) => a.median - b.median);
    const [faster, slower] = all.filter(({ method }) => method === 'funnel' || method === 'parallel');
    const times = all.filter((each) => each !== slower).map(({ median }) => median);
    const cost = times.reduce((product, time) => product * time) ** (1 / times.length);
    const globalWindow = slower && (faster.method as 'funnel' | 'parallel');
    return { cost, setting: { workers, partitions, ...(globalWindow && { globalWindow }) } };
  });
  const best = Math.min(...settings.map(({ cost }) => cost));
  return settings
    .filter(({ cost }) => cost <= best * TOLERANCE)
    .map(({ setting }) => setting)
    .sort((a, b) => a.workers - b.workers || a.partitions - b.partitions)[0];
}
