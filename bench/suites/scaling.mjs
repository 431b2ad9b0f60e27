import { dataFile } from '../data.mjs';
import { atLeast, count, megabytes, milliseconds, ratio } from '../figures.mjs';
import { runTrial, THREADS } from '../trial.mjs';
import { WORKLOADS } from '../workloads.mjs';

const LEAST_SPEED_UP = 1.7;
const SIZES = [1e3, 1e4, 3e4, 1e5, 3e5, 1e6];

async function ours(workload, rows, settings) {
  return runTrial({
    contestant: 'rowcall',
    workload,
    input: await dataFile({ rows, format: workload.format }),
    ...settings,
  });
}

export async function* workers({ workloads, rows, runs }) {
  const lines = [];
  for (const workload of workloads) {
    const [one, all] = [await ours(workload, rows, { runs, threads: 1 }), await ours(workload, rows, { runs })];
    lines.push({
      Workload: workload.title,
      '1 worker': milliseconds(one.median),
      [`${THREADS} workers`]: milliseconds(all.median),
      'Speed-up': ratio(one.median / all.median),
      ...atLeast(one.median / all.median, LEAST_SPEED_UP),
    });
  }
  yield { title: `${THREADS} workers against 1: ${count(rows)} rows`, rows: lines };
}

export async function* growth({ workloads, rows, runs }) {
  const lines = [];
  for (const workload of workloads) {
    const [small, large] = [await ours(workload, rows, { runs }), await ours(workload, 10 * rows, { runs: 1 })];
    lines.push({
      Workload: workload.title,
      [`${count(rows)} rows`]: milliseconds(small.median),
      [`${count(10 * rows)} rows`]: milliseconds(large.median),
      'Times as long': ratio(large.median / small.median),
      'Peak memory': megabytes(large.peakBytes),
    });
  }
  yield { title: 'Ten times the rows', rows: lines };
}

/** Where the two cross is the threshold for `globalWindow: 'auto'`. */
export async function* funnel({ rows, runs }) {
  for (const workload of [WORKLOADS['rank-int'], WORKLOADS['rank-string']]) {
    const lines = [];
    for (const size of [...SIZES.filter((each) => each < rows), rows]) {
      const times = {};
      for (const globalWindow of ['funnel', 'parallel', 'auto'])
        times[globalWindow] = (await ours(workload, size, { runs, globalWindow })).median;
      lines.push({
        Rows: count(size),
        ...Object.fromEntries(Object.entries(times).map(([way, time]) => [way, milliseconds(time)])),
        'Funnel / parallel': ratio(times.funnel / times.parallel),
      });
    }
    yield { title: `Funnel against parallel: ${workload.title}`, rows: lines };
  }
}
