import { dataFile } from '../data.mjs';
import { atMost, count, megabytes, milliseconds, ratio } from '../figures.mjs';
import { runTrial, THREADS } from '../trial.mjs';

export const NAMES = { rowcall: 'Rowcall', duckdb: 'DuckDB', polars: 'Polars', arquero: 'Arquero', spark: 'Spark' };

/** Runs each contestant on one workload. Resolves to their figures by name. */
export async function heat(contestants, trial) {
  const results = {};
  for (const contestant of contestants) results[NAMES[contestant]] = await runTrial({ ...trial, contestant });
  return results;
}

export function cellsOf(results, format = ({ median }) => milliseconds(median)) {
  return Object.fromEntries(Object.entries(results).map(([name, figures]) => [name, format(figures)]));
}

/** Each contestant's time, and ours over the fastest of the others. */
export function comparison(results, target) {
  const { Rowcall: ours, ...peers } = results;
  const times = Object.values(peers).map(({ median }) => median);
  if (ours === undefined || times.length === 0) return cellsOf(results);
  const share = ours.median / Math.min(...times);
  return { ...cellsOf(results), 'Ours / best peer': ratio(share), ...(target && atMost(share, target)) };
}

export async function* race({ workloads, contestants, rows, runs }) {
  const heats = [];
  for (const workload of workloads) {
    const input = await dataFile({ rows, format: workload.format });
    heats.push({ ...workload, results: await heat(contestants, { workload, input, runs }) });
  }
  yield {
    title: `The race: ${count(rows)} rows, ${THREADS} threads each, median times`,
    rows: heats.map(({ title, results, target }) => ({ Workload: title, ...comparison(results, target) })),
    heats,
  };
  yield {
    title: 'Peak resident memory in the race, with the input where that is held in memory',
    rows: heats.map(({ title, results }) => ({
      Workload: title,
      ...cellsOf(results, ({ peakBytes }) => megabytes(peakBytes)),
    })),
  };
}
