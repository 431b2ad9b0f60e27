// The race's work on two more peers, which are too slow to start or to run for the race itself.
import { dataFile } from '../data.mjs';
import { count } from '../figures.mjs';
import { THREADS } from '../trial.mjs';
import { comparison, heat } from './race.mjs';

export async function* arquero({ workloads, rows, runs }) {
  const lines = [];
  for (const workload of workloads.filter(({ kind, format }) => kind !== 'number' || format === 'csv')) {
    const ours = await heat(['rowcall'], { workload, input: await dataFile({ rows, format: workload.format }), runs });
    const input = await dataFile({ rows, format: 'csv' });
    const theirs = await heat(['arquero'], { workload, input, runs: 1, warmup: false });
    lines.push({ Workload: workload.title, ...comparison({ ...ours, ...theirs }) });
  }
  yield { title: `Arquero, on its one thread: ${count(rows)} rows`, rows: lines };
}

export async function* spark({ workloads, rows, runs }) {
  const lines = [];
  for (const workload of workloads) {
    const input = await dataFile({ rows, format: workload.format });
    lines.push({
      Workload: workload.title,
      ...comparison(await heat(['rowcall', 'spark'], { workload, input, runs })),
    });
  }
  yield { title: `Spark local[${THREADS}], warm: ${count(rows)} rows`, rows: lines };
}
