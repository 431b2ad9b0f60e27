// The engine from cold, after a pause, and as it would be on many cores.
import { equal } from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { COMMAND } from '../../test/support/command.mjs';
import { dataFile, FLIGHTS } from '../data.mjs';
import { atLeast, atMost, count, megabytes, milliseconds, ratio } from '../figures.mjs';
import { DRIVER_JOBS, medianOf } from '../probes/runtime.mjs';
import { inNewProcess, inTemporaryFolder, THREADS } from '../trial.mjs';

const PROBES = './probes/runtime.mjs';
const POLARS_SCRIPT = fileURLToPath(new URL('../probes/polars-number.cjs', import.meta.url));
const ZIPCODES = join(dirname(FLIGHTS), 'zipcodes.csv');
const MB = 2 ** 20;
const MANY_WORKERS = 64;

/** The median time of each whole process. They take turns, after a first turn that fills the file and code caches. */
function timeProcesses(input, rows, turns, folder) {
  const output = join(folder, 'numbered.csv');
  const ours = [COMMAND, 'number', input, '-o', output, '--workers', THREADS];
  const commands = [
    { args: ours, env: { XDG_CACHE_HOME: folder } },
    { args: ours, env: { NODE_DISABLE_COMPILE_CACHE: '1' } },
    { args: [POLARS_SCRIPT, input, output], env: { POLARS_MAX_THREADS: THREADS } },
  ];
  const times = commands.map(() => []);
  for (let turn = 0; turn <= turns; turn++) {
    for (const [i, { args, env }] of commands.entries()) {
      const start = performance.now();
      execFileSync(process.execPath, args, { stdio: 'pipe', env: { ...process.env, ...env } });
      if (turn > 0) times[i].push(performance.now() - start);
      else equal(Number.parseInt(readFileSync(output).subarray(-200).toString().split('\n').at(-2), 10), rows);
      rmSync(output);
    }
  }
  return times.map(medianOf);
}

export async function* cold({ rows, runs }) {
  const lines = [];
  for (const [input, size, turns, target] of [
    [ZIPCODES, 42_049, 5 * runs, 1.5],
    [await dataFile({ rows, format: 'csv' }), rows, runs, 0.45],
  ]) {
    const [ours, uncached, theirs] = await inTemporaryFolder((folder) => timeProcesses(input, size, turns, folder));
    lines.push({
      Rows: count(size),
      Rowcall: milliseconds(ours),
      'Without its code cache': milliseconds(uncached),
      Polars: milliseconds(theirs),
      Ratio: ratio(ours / theirs),
      ...atMost(ours / theirs, target),
    });
  }
  yield { title: 'rowcall number beside a nodejs-polars script, as whole processes', rows: lines };
}

export async function* pause({ runs }) {
  const { busy, rested } = await inNewProcess(PROBES, 'afterPause', { input: FLIGHTS, threads: THREADS, runs });
  yield {
    title: 'Ranking flights-3m from Parquet',
    rows: [
      {
        'Back to back': milliseconds(busy),
        'After 3 idle seconds': milliseconds(rested),
        Ratio: ratio(rested / busy),
        ...atMost(rested / busy, 1.25),
      },
    ],
  };
}

/** The target is for one worker. More workers take more and shorter tasks, so the figure for two is shown as well. */
export async function* driver({ rows, runs }) {
  if (process.platform !== 'linux') return console.error("Only Linux tells a thread's CPU time.");
  const [csv, parquet] = [await dataFile({ rows, format: 'csv' }), await dataFile({ rows, format: 'parquet' })];
  const lines = [];
  for (const name of Object.keys(DRIVER_JOBS)) {
    const share = (threads) =>
      inTemporaryFolder((folder) => inNewProcess(PROBES, 'driverShare', { name, threads, runs, csv, parquet, folder }));
    const [one, all] = [await share(1), await share(THREADS)];
    lines.push({
      Job: name,
      Worker: milliseconds(one.workers),
      Driver: milliseconds(one.driver),
      Ratio: ratio(one.workers / one.driver),
      [`With ${THREADS} workers`]: ratio(all.workers / all.driver),
      ...atLeast(one.workers / one.driver, 32),
    });
  }
  yield { title: `The workers' CPU time over the driver's: ${count(rows)} rows`, rows: lines };
}

export async function* ceiling({ rows }) {
  const input = await dataFile({ rows, format: 'parquet' });
  const both = async (probe, settings) => [
    await inNewProcess(PROBES, probe, { ...settings, threads: THREADS }),
    await inNewProcess(PROBES, probe, { ...settings, threads: MANY_WORKERS }),
  ];
  const line = (Measure, [few, many], format) => ({
    Measure,
    [`workers: ${THREADS}`]: format(few),
    [`workers: ${MANY_WORKERS}`]: format(many),
    Ratio: ratio(many / few),
  });
  const small = await both('tenRows');
  const large = await both('rankUnderBudget', { input, rows, memoryLimit: 512 * MB });
  const [peaks, times] = [large.map(({ peakBytes }) => peakBytes), large.map(({ cpu }) => cpu)];
  const ranking = `Ranking ${count(rows)} rows of Parquet under 512 MB`;
  yield {
    title: 'More workers than the work or the budget calls for',
    rows: [
      { ...line('Ten rows: peak memory', small, megabytes), ...atMost(small[1] / small[0], 1.3) },
      { ...line(`${ranking}: peak memory`, peaks, megabytes), ...atMost(peaks[1], 812 * MB, megabytes) },
      { ...line(`${ranking}: CPU time`, times, milliseconds), ...atMost(times[1] / times[0], 3) },
    ],
  };
}

/** At the default size this takes minutes, and about 25 GB of disk. */
export async function* billion({ rows: tableRows }) {
  const rank = (rows, memoryLimit) =>
    inTemporaryFolder(async (spillDir) => ({
      rows,
      memoryLimit,
      ...(await inNewProcess(PROBES, 'rankGenerated', { rows, memoryLimit, spillDir, threads: THREADS })),
    }));
  // 400 MB and 4 GB at the default size.
  const scale = tableRows / 5e6;
  const small = await rank(20 * tableRows, Math.round(400 * MB * scale));
  const large = await rank(200 * tableRows, Math.round(4096 * MB * scale));
  const growth = large.time / small.time;
  const line = ({ rows, memoryLimit, time, spilledBytes, peakBytes }) => ({
    Rows: count(rows),
    Budget: megabytes(memoryLimit),
    Time: milliseconds(time),
    Spilled: megabytes(spilledBytes),
    'Peak resident memory': megabytes(peakBytes),
  });
  yield {
    title: 'Ranking generated rows, with every rank checked',
    rows: [line(small), { ...line(large), 'Times as long': ratio(growth), ...atMost(growth, 13) }],
  };
}
