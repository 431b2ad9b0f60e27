import type { Table } from 'apache-arrow';
import { defaultPartitions } from '../../scheduler/runtime/sharding.js';
import type { Engine } from '../api/engine.js';
import { withEngines } from './engines.js';
import { findingsOf } from './findings.js';
import type { TuneSettings } from './options.js';
import { reportWriter } from './report.js';
import type { TuneResult } from './result.js';
import { ROUNDS } from './rounds.js';
import { readKeys, type Sample, sampleOf } from './sample.js';
import { sweep } from './sweep.js';

const MOST_ROWS = 5_000_000;
const PILOT_ROWS = 200_000;
/** How the time allowed is spent: on runs that every measurement needs, and on more runs of the quick ones. */
const SHARES = { needed: 0.75, extra: 0.2 };
/** The warm-up, checking the ids, and loading the rows for each round cost about as much as this many more runs. */
const UNTIMED_RUNS = 4;

export async function runTune(settings: TuneSettings): Promise<TuneResult> {
  const writeReport = await reportWriter(settings);
  const most = settings.rows ?? MOST_ROWS;
  const { keys, orderBy } = await onEngine(settings, (engine) => readKeys(engine, settings, most + 1));
  const rows = Math.min(keys.numRows, most, settings.rows ?? (await affordableRows(keys, settings)));

  const outcome = await sweep(await firstRows(keys, rows, settings), settings, settings.seconds * 1000 * SHARES.extra);
  const result: TuneResult = {
    input: settings.input,
    rows,
    sampled: settings.input !== undefined && keys.numRows > rows,
    orderBy,
    ...findingsOf(outcome, defaultPartitions(rows)),
  };
  await writeReport(result);
  return result;
}

function onEngine<Result>(
  { memoryLimit, spillDir }: TuneSettings,
  work: (engine: Engine) => Promise<Result>,
): Promise<Result> {
  return withEngines({ memoryLimit, spillDir }, (engineFor) => work(engineFor()));
}

function firstRows(keys: Table, rows: number, settings: TuneSettings): Promise<Sample> {
  return onEngine(settings, (engine) => sampleOf(engine, keys.slice(0, rows), { signal: settings.signal }));
}

/** How many rows the sweep can take in the time allowed, going by a short pilot. */
async function affordableRows(keys: Table, settings: TuneSettings): Promise<number> {
  if (keys.numRows <= PILOT_ROWS) return keys.numRows;
  const { workers, partitions } = settings;
  const pilot = { ...settings, workers: [workers[0]], partitions: [partitions[0]], onProgress: undefined };
  const { measured } = await sweep(await firstRows(keys, PILOT_ROWS, settings), pilot, 0, 3);
  const perSetting = measured.reduce((sum, { times }) => sum + times.median * (ROUNDS + UNTIMED_RUNS), 0);
  const needed = perSetting * workers.length * partitions.length;
  const rows = (PILOT_ROWS * settings.seconds * 1000 * SHARES.needed) / needed;
  return Math.max(1000, Number(rows.toPrecision(2)));
}
