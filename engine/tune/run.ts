import { availableParallelism, cpus } from 'node:os';
import type { Table } from 'apache-arrow';
import type { TuneSettings } from './options.js';
import { recommend } from './recommend.js';
import { reportWriter } from './report.js';
import { matching, type TuneResult } from './result.js';
import { readKeys, type Sample, sampleOf } from './sample.js';
import { measurementCount, onEngine, sweep } from './sweep.js';

const MOST_ROWS = 5_000_000;
const PILOT_ROWS = 200_000;
/** How the time allowed is spent: on runs that every measurement needs, and on more runs of the quick ones. */
const SHARES = { needed: 0.75, extra: 0.2 };

export async function runTune(settings: TuneSettings): Promise<TuneResult> {
  const writeReport = await reportWriter(settings);
  const most = settings.rows ?? MOST_ROWS;
  const { keys, orderBy } = await onEngine(settings, {}, (engine) => readKeys(engine, settings, most + 1));
  const rows = Math.min(keys.numRows, most, settings.rows ?? (await affordableRows(keys, settings)));

  const leastTime = (settings.seconds * 1000 * SHARES.extra) / measurementCount(settings);
  const measured = await sweep(await firstRows(keys, rows, settings), settings, leastTime);
  const recommendation = recommend(measured);
  const shown = matching(measured, { workers: settings.workers.at(-1), partitions: recommendation.partitions });
  const result: TuneResult = {
    input: settings.input,
    rows,
    sampled: settings.input !== undefined && keys.numRows > rows,
    orderBy,
    machine: { processor: cpus()[0]?.model.trim() ?? 'unknown', cores: availableParallelism(), node: process.version },
    measurements: measured.map(({ tasks: _, ...measurement }) => measurement),
    recommendation,
    timelines: shown.map(({ method, workers, partitions, tasks }) => ({ method, workers, partitions, tasks })),
  };
  await writeReport(result);
  return result;
}

function firstRows(keys: Table, rows: number, settings: TuneSettings): Promise<Sample> {
  return onEngine(settings, {}, (engine) => sampleOf(engine, keys.slice(0, rows), { signal: settings.signal }));
}

/** How many rows the sweep can take in the time allowed, going by a short pilot. */
async function affordableRows(keys: Table, settings: TuneSettings): Promise<number> {
  if (keys.numRows <= PILOT_ROWS) return keys.numRows;
  const { workers, partitions } = settings;
  const pilot = { ...settings, workers: [workers[0]], partitions: [partitions[0]], onProgress: undefined };
  const measured = await sweep(await firstRows(keys, PILOT_ROWS, settings), pilot, 0);
  // Loading the rows and checking the ids cost about as much as two more runs.
  const perSetting = measured.reduce((sum, { median, runs }) => sum + median * (runs + 2), 0);
  const needed = perSetting * workers.length * (partitions.length + 1);
  const rows = (PILOT_ROWS * settings.seconds * 1000 * SHARES.needed) / needed;
  return Math.max(1000, Number(rows.toPrecision(2)));
}
