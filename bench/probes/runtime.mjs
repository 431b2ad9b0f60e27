// What the engine's own machinery costs. Each export runs in a process of its own.
import { deepStrictEqual, equal } from 'node:assert/strict';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { stat } from 'node:fs/promises';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { col, count, createEngine, max, rowNumber, sum, Window, when } from '../../dist/index.mjs';
import { peakBytes } from '../timing.mjs';

const PAUSE_MS = 3000;
const WARM_UP_MS = 1500;

export const medianOf = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];
const ranked = (frame, window) => frame.withColumn('n', rowNumber().over(window));
const computed = async (frame) => (await frame.cache()).unpersist();

async function timeOf(run) {
  const start = performance.now();
  await run();
  return performance.now() - start;
}

async function warmUp(run) {
  for (const end = performance.now() + WARM_UP_MS; performance.now() < end; ) await run();
}

/** The two kinds of run take turns, so that a drift in the machine's speed reaches both. */
export async function afterPause({ input, threads, runs }) {
  const engine = createEngine({ workers: threads });
  const job = () => computed(ranked(engine.read(input), Window.partitionBy('origin').orderBy('date')).select('n'));
  await warmUp(job);
  const [busy, rested] = [[], []];
  for (let run = 0; run < runs; run++) {
    busy.push(await timeOf(job));
    await setTimeout(PAUSE_MS);
    rested.push(await timeOf(job));
  }
  return { busy: medianOf(busy), rested: medianOf(rested) };
}

/** Each takes the engine and its files, and gives the job to repeat. */
export const DRIVER_JOBS = {
  'CSV to numbered CSV': async (engine, { csv, folder }) => written(engine.read(csv).zipWithIndex('n'), folder, 'csv'),
  'Global number by an integer': onCached((table) => ranked(table, Window.orderBy('k'))),
  'Number per group': onCached((table) => ranked(table, Window.partitionBy('g').orderBy('v'))),
  'Sum per group': onCached((table) => table.groupBy('g').agg(sum('v'))),
  'Sort Parquet to Parquet': async (engine, { parquet, folder }) =>
    written(engine.read(parquet).orderBy('k'), folder, 'parquet'),
};

function onCached(steps) {
  return async (engine, { parquet }) => {
    const plan = steps(await engine.read(parquet).cache());
    return { run: () => computed(plan) };
  };
}

function written(frame, folder, extension) {
  const path = join(folder, `output.${extension}`);
  return { run: () => frame.write(path), tidy: () => rmSync(path) };
}

/** By the system's id of each thread: the milliseconds that it has run. Only Linux tells. */
function threadTimes() {
  const nanoseconds = (id) => Number.parseInt(readFileSync(`/proc/self/task/${id}/schedstat`, 'latin1'), 10);
  return new Map(readdirSync('/proc/self/task').map((id) => [Number(id), nanoseconds(id) / 1e6]));
}

/** The CPU time of a warm job on the driver's thread and on the workers'. V8's own threads and the file threads are neither. */
export async function driverShare({ name, threads, runs, ...files }) {
  // The file threads start with the first call that needs one, and every thread after them is a worker.
  await stat('.');
  const others = threadTimes();
  const job = await DRIVER_JOBS[name](createEngine({ workers: threads }), files);
  const [driver, workers] = [[], []];
  const measure = async () => {
    const before = threadTimes();
    await job.run();
    // A running thread's time is brought up to date only when it sleeps.
    await setTimeout(1);
    const spent = [...threadTimes()].map(([id, time]) => [id, time - (before.get(id) ?? 0)]);
    driver.push(spent.find(([id]) => id === process.pid)[1]);
    workers.push(spent.reduce((total, [id, time]) => total + (others.has(id) ? 0 : time), 0));
    job.tidy?.();
  };
  await warmUp(measure);
  for (let run = 0; run < runs; run++) await measure();
  return { driver: medianOf(driver.slice(-runs)), workers: medianOf(workers.slice(-runs)) };
}

export async function tenRows({ threads }) {
  const engine = createEngine({ workers: threads });
  equal((await ranked(engine.range(10), Window.orderBy(col('id').desc())).collect())[0].n, 10n);
  // Threads that were started in vain must have time to boot.
  await setTimeout(1000);
  return peakBytes();
}

export async function rankUnderBudget({ input, rows, threads, memoryLimit }) {
  const engine = createEngine({ workers: threads, memoryLimit });
  const places = ranked(engine.read(input), Window.orderBy('k'));
  deepStrictEqual(await places.agg(max('n').alias('last')).collect(), [{ last: BigInt(rows) }]);
  const { user, system } = process.cpuUsage();
  return { cpu: (user + system) / 1000, peakBytes: peakBytes(), workers: engine.stats().workers };
}

/** A prime, so it shares no factor with a smaller count of rows. Its product with a row's position fits an int64. */
const STRIDE = 2_654_435_761;

/** The keys are the numbers below `rows`, each once and in scattered order. So a row's right place is its key plus 1. */
export async function rankGenerated({ rows, threads, memoryLimit, spillDir }) {
  const engine = createEngine({ workers: threads, memoryLimit, spillDir });
  const keys = engine.range(rows).select(col('id').times(STRIDE).mod(rows).cast('int32').alias('k'));
  const mistake = when(col('n').neq(col('k').plus(1)), 1);
  const plan = ranked(keys, Window.orderBy('k')).agg(count('n').alias('rows'), count(mistake).alias('wrong'));
  const job = engine.submit({ plan, action: { type: 'collect', int64: 'number' } });
  deepStrictEqual(await job.result, [{ rows, wrong: 0 }]);
  const { milliseconds, spilledBytes, stages } = job.metrics;
  for (const name of new Set(stages.map((stage) => stage.name))) {
    const times = stages.filter((stage) => stage.name === name).map((stage) => stage.milliseconds);
    console.error(`    ${name} (${times.length}): ${Math.round(times.reduce((total, time) => total + time))} ms`);
  }
  return { time: milliseconds, spilledBytes, peakBytes: peakBytes() };
}
