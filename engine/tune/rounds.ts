// A machine's speed drifts, so settings that are timed one after another differ by when they ran. Here every round
// times every setting, and a drift reaches them all.
import { cpus } from 'node:os';
import { performance } from 'node:perf_hooks';
import { Bench } from 'tinybench';
import type { JobMetrics } from '../jobs/job.js';
import { medianOf, type TuneSubject, type TuneTimes } from './result.js';

export const ROUNDS = 5;

export interface Run {
  readonly metrics: JobMetrics;
  /** For how long the driver's thread was at work. */
  readonly driverTime: number;
}

export interface Measured<Subject extends TuneSubject = TuneSubject> {
  readonly subject: Subject;
  readonly times: TuneTimes;
  readonly typical: Run;
}

/** Times `job`, which may be run any number of times. `tidy` follows each run, and is not timed. */
export type Timer = (job: () => Promise<JobMetrics>, tidy?: () => Promise<void>) => Promise<void>;

export interface Contest<Subject> {
  readonly subjects: readonly Subject[];
  /** Sets a subject up and hands its job to `time`. The first visit only warms the workers, and may check the results. */
  visit(subject: Subject, time: Timer, isFirst: boolean): Promise<void>;
  /** Quick work is repeated, so that all the rounds together take about this many milliseconds. */
  readonly leastTime: number;
  readonly onProgress?: (progress: Subject & { completed: number; total: number }) => void;
}

export interface Outcome<Subject extends TuneSubject> {
  readonly measured: Measured<Subject>[];
  readonly otherLoad: number;
}

export async function timeInRounds<Subject extends TuneSubject>(
  { subjects, visit, leastTime, onProgress }: Contest<Subject>,
  rounds = ROUNDS,
): Promise<Outcome<Subject>> {
  const otherLoad = watchOtherLoad();
  const total = subjects.length * (rounds + 1);
  const logs = subjects.map((subject) => ({ subject, rounds: [] as number[], runs: [] as Run[] }));
  let completed = 0;
  for (let round = 0; round <= rounds; round++) {
    // There and back, so that no setting always follows the same one.
    for (const log of round % 2 === 0 ? logs : [...logs].reverse()) {
      onProgress?.({ ...log.subject, completed: completed++, total });
      const time: Timer = async (job, tidy) => {
        const { median, runs } = await repeat(job, tidy, leastTime / total);
        if (round === 0) return;
        log.rounds.push(median);
        log.runs.push(...runs);
      };
      await visit(log.subject, time, round === 0);
    }
  }
  const measured = logs.map(({ subject, rounds, runs }) => {
    const median = medianOf(rounds);
    const spread = medianOf(rounds.map((time) => Math.abs(time - median)));
    const typical = runs.sort((a, b) => a.metrics.milliseconds - b.metrics.milliseconds)[runs.length >> 1];
    return { subject, times: { median, spread, rounds, runs: runs.length }, typical };
  });
  return { measured, otherLoad: otherLoad() };
}

async function repeat(
  job: () => Promise<JobMetrics>,
  afterEach: (() => Promise<void>) | undefined,
  time: number,
): Promise<{ median: number; runs: Run[] }> {
  const runs: Run[] = [];
  const run = async (): Promise<void> => {
    const before = performance.eventLoopUtilization().active;
    const metrics = await job();
    runs.push({ metrics, driverTime: performance.eventLoopUtilization().active - before });
  };
  const bench = new Bench({ iterations: 1, time, warmup: false, throws: true });
  const [{ result }] = await bench.add('job', run, { async: true, afterEach }).run();
  if (result.state !== 'completed') throw new Error(`the benchmark was ${result.state}`);
  return { median: result.latency.p50, runs };
}

/** Gives a function for the share of the machine's CPU time that other processes have taken since this call. */
function watchOtherLoad(): () => number {
  const read = (): { others: number; all: number } => {
    const { user, system } = process.cpuUsage();
    const times = cpus().map((cpu) => cpu.times);
    const all = times.flatMap(Object.values).reduce((sum, time) => sum + time, 0);
    return { all, others: times.reduce((rest, { idle }) => rest - idle, all) - (user + system) / 1000 };
  };
  const before = read();
  return () => {
    const { others, all } = read();
    return all > before.all ? Math.max(0, (others - before.others) / (all - before.all)) : 0;
  };
}
