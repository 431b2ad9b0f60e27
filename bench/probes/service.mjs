// What a service that hosts the engine would see. Each export runs in a process of its own.
import { deepStrictEqual, equal } from 'node:assert/strict';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { count, createEngine, max, rowNumber, Window } from '../../dist/index.mjs';
import { peakBytes, timed } from '../timing.mjs';

const SMALL_ROWS = 1000;

async function readRankAndWrite(engine, { input, output, rows }) {
  const ranked = engine.read(input).withColumn('n', rowNumber().over(Window.orderBy('k')));
  equal((await ranked.write(output, { overwrite: true })).rows, rows);
}

/** From the engine's first job, so that starting the workers and loading code count too. */
export async function eventLoopDelay(settings) {
  const histogram = monitorEventLoopDelay({ resolution: 1 });
  histogram.enable();
  await readRankAndWrite(createEngine({ workers: settings.threads }), settings);
  histogram.disable();
  return { p99: histogram.percentile(99) / 1e6, max: histogram.max / 1e6 };
}

export async function smallJobLatency(settings) {
  const engine = createEngine({ workers: settings.threads });
  const table = await engine.range(SMALL_ROWS).cache();
  const smallJob = async () => equal((await table.zipWithIndex().collect()).at(-1).index, BigInt(SMALL_ROWS - 1));
  const idle = await timed(smallJob, { runs: 1000 });

  let isLoaded = true;
  const large = readRankAndWrite(engine, settings).finally(() => {
    isLoaded = false;
  });
  const times = [];
  while (isLoaded) {
    const start = performance.now();
    await smallJob();
    times.push(performance.now() - start);
    // Requests arrive now and then. Back to back, the quick ones in the large job's lulls would hide the slow ones.
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
  await large;
  times.sort((a, b) => a - b);
  return { idle, loaded: { median: times[times.length >> 1], p99: times[Math.floor(times.length * 0.99)] } };
}

/** Resident memory after each of `jobs` jobs, with no forced collection. */
export async function residentMemory({ threads, rows, jobs }) {
  const engine = createEngine({ workers: threads });
  const resident = [];
  let jobBytes;
  for (let job = 0; job < jobs; job++) {
    const ids = await engine.range(rows).zipWithIndex('n', { start: job }).select('n').cache();
    jobBytes = engine.stats().usedBytes;
    await ids.unpersist();
    resident.push(process.memoryUsage.rss());
  }
  return { resident, jobBytes };
}

export async function longRange({ threads, rows }) {
  const ids = createEngine({ workers: threads }).range(0, rows).zipWithIndex();
  const start = performance.now();
  const result = await ids.agg(count('index').alias('rows'), max('index').alias('last')).collect();
  deepStrictEqual(result, [{ rows: BigInt(rows), last: BigInt(rows - 1) }]);
  return { time: performance.now() - start, peakBytes: peakBytes() };
}
