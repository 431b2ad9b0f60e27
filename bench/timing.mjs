import { Bench } from 'tinybench';

/** Quick work is repeated for this long, however few runs were asked for. */
const LEAST_MS = 300;

export const peakBytes = () => process.resourceUsage().maxRSS * 1024;

/** Times `run` after a warm-up, unless `warmup` is false. */
export async function timed(run, { runs, warmup = true }) {
  const bench = new Bench({
    iterations: runs,
    time: LEAST_MS,
    warmup,
    warmupIterations: 1,
    warmupTime: LEAST_MS,
    throws: true,
  });
  const [task] = await bench.add('trial', run, { async: true }).run();
  const { p50: median, p99 } = task.result.latency;
  return { median, p99, peakBytes: peakBytes() };
}
