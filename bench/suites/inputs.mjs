// Inputs that are not uniformly random.
import { dataFile, FLIGHTS } from '../data.mjs';
import { count, ratio } from '../figures.mjs';
import { WORKLOADS } from '../workloads.mjs';
import { comparison, heat } from './race.mjs';

const FLIGHT_WORKLOADS = [
  { title: 'global rowNumber by delay', kind: 'window', orderBy: 'delay' },
  { title: 'global rowNumber by destination', kind: 'window', orderBy: 'destination' },
  { title: 'rowNumber per origin by date', kind: 'window', partitionBy: 'origin', orderBy: 'date' },
  {
    title: 'running sum per origin by distance',
    kind: 'window',
    partitionBy: 'origin',
    orderBy: 'distance',
    sum: 'distance',
  },
  WORKLOADS['parquet-number'],
];

export async function* keys({ workloads, contestants, rows, runs }) {
  const lines = [];
  for (const workload of workloads.filter(({ kind }) => kind === 'window')) {
    let random;
    for (const shape of ['random', 'sorted', 'reversed', 'staggered', 'equal', 'skewed']) {
      const input = await dataFile({ rows, shape, format: workload.format });
      const results = await heat(contestants, { workload, input, runs });
      random ??= results.Rowcall;
      lines.push({
        Workload: workload.title,
        Keys: shape,
        ...comparison(results),
        ...(random && { 'Ours / ours on random': ratio(results.Rowcall.median / random.median) }),
      });
    }
  }
  yield { title: `Keys that are not random: ${count(rows)} rows`, rows: lines };
}

export async function* flights({ contestants, runs }) {
  const lines = [];
  for (const workload of FLIGHT_WORKLOADS) {
    lines.push({
      Workload: workload.title,
      ...comparison(await heat(contestants, { workload, input: FLIGHTS, runs })),
    });
  }
  yield { title: 'Real data: flights-3m.parquet, from vega-datasets', rows: lines };
}
