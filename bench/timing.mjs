import { rmSync } from 'node:fs';
import { Bench } from 'tinybench';

/** Quick work is repeated for this long, however few runs were asked for. The warm-up lasts as long. */
const LEAST_MS = 1000;

export const peakBytes = () => process.resourceUsage().maxRSS * 1024;

/** Times `run` after a warm-up, unless `warmup` is false. */
export async function timed(run, { runs, warmup = true, output }) {
  const bench = new Bench({
    iterations: runs,
    time: LEAST_MS,
    warmup,
    warmupIterations: 1,
    warmupTime: LEAST_MS,
    throws: true,
  });
  // Replacing the last run's output would time the file system freeing it.
  const beforeEach = () => output && rmSync(output, { force: true });
  const [task] = await bench.add('trial', run, { async: true, beforeEach }).run();
  const { p50: median, p99 } = task.result.latency;
  return { median, p99, peakBytes: peakBytes() };
}
