import { Bench } from 'tinybench';
import { RowcallError } from '../../workers/core/errors.js';
import type { DataFrame } from '../api/dataframe.js';
import { monotonicallyIncreasingId, rowNumber } from '../api/functions.js';
import { Window } from '../api/window.js';
import type { JobMetrics } from '../jobs/job.js';
import type { JobOptions } from '../jobs/job-options.js';
import type { Cache } from '../plan/cache.js';
import type { TuneMeasurement, TuneMethod, TuneTask } from './result.js';
import { forEachId, KEY, type Sample } from './sample.js';

const ID = 'id';
const LEAST_RUNS = 3;
const IDS_PER_PARTITION = 2 ** 33;

export interface Trial {
  /** The sample's keys, in memory, on an engine that is set up for the method. */
  readonly input: DataFrame;
  readonly sample: Sample;
  readonly method: TuneMethod;
  /** Quick work is repeated for this many milliseconds. */
  readonly leastTime: number;
  readonly options: JobOptions;
}

export type Figures = Pick<TuneMeasurement, 'median' | 'spread' | 'runs'> & { readonly tasks: TuneTask[] };

/** Checks every id, which also warms the workers, and then times the same work. */
export async function measure(trial: Trial): Promise<Figures> {
  const ids = numbered(trial.input, trial.method).select(ID);
  await verify(ids, trial);
  const jobs: JobMetrics[] = [];
  const bench = new Bench({ iterations: LEAST_RUNS, time: trial.leastTime, warmup: false, throws: true });
  bench.add(trial.method, async () => jobs.push(await compute(ids, trial.options)), { async: true });
  const [{ result, runs }] = await bench.run();
  if (result.state !== 'completed') throw new Error(`the benchmark was ${result.state}`);
  const typical = jobs.sort((a, b) => a.milliseconds - b.milliseconds)[jobs.length >> 1];
  return { median: result.latency.p50, spread: result.latency.mad, runs, tasks: tasksOf(typical) };
}

function numbered(input: DataFrame, method: TuneMethod): DataFrame {
  if (method === 'zipWithIndex') return input.zipWithIndex(ID);
  return input.withColumn(
    ID,
    method === 'monotonic' ? monotonicallyIncreasingId() : rowNumber().over(Window.orderBy(KEY)),
  );
}

/** `cache()` and `unpersist()`, keeping the job's metrics. */
async function compute({ runner, node }: DataFrame, options: JobOptions): Promise<JobMetrics> {
  const job = runner.submit({ node }, { type: 'cache' }, options);
  await ((await job.result) as Cache).release();
  return job.metrics;
}

function tasksOf({ stages }: JobMetrics): TuneTask[] {
  const threads = [...new Set(stages.flatMap(({ timeline }) => timeline.map(({ thread }) => thread)))].sort(
    (a, b) => a - b,
  );
  return stages.flatMap(({ name, timeline }) =>
    timeline.map(({ thread, start, end }) => ({ stage: name, worker: threads.indexOf(thread), start, end })),
  );
}

async function verify(ids: DataFrame, trial: Trial): Promise<void> {
  const wrong = (detail: string): RowcallError =>
    new RowcallError('INTERNAL', `The ${trial.method} method gave ${detail}. This is a fault in Rowcall.`);
  const idOf = await rightIds(trial);
  const rows = await forEachId(ids, trial.options, (id, row) => {
    if (id !== idOf(row)) throw wrong(`row ${row} the id ${id} instead of ${idOf(row)}`);
  });
  if (rows !== trial.sample.places.length) throw wrong(`${rows} ids for ${trial.sample.places.length} rows`);
}

/** Gives a function from a row to its id, to be called in row order. */
async function rightIds({ input, sample, method, options }: Trial): Promise<(row: number) => number> {
  if (method === 'zipWithIndex') return (row) => row;
  if (method !== 'monotonic') return (row) => sample.places[row];
  const sizes = await input.partitionSizes(options);
  let [partition, firstRow] = [0, 0];
  return (row) => {
    while (row >= firstRow + sizes[partition]) firstRow += sizes[partition++];
    return partition * IDS_PER_PARTITION + row - firstRow;
  };
}
