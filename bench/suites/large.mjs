// At the default size these take minutes, and about 15 GB of disk.
import { statSync } from 'node:fs';
import { dataFile } from '../data.mjs';
import { atMost, count, megabytes, milliseconds, ratio } from '../figures.mjs';
import { inNewProcess, runTrial, THREADS } from '../trial.mjs';
import { WORKLOADS } from '../workloads.mjs';

const BUDGET = 256 * 2 ** 20;
const ALLOWANCE = 300 * 2 ** 20;
const ONCE = { runs: 1, warmup: false };
const RANK_AND_SORT = { title: 'rank a CSV by s and write it sorted', kind: 'number', orderBy: 's', format: 'csv' };

export async function* spill({ rows }) {
  const run = async (contestant, size) =>
    runTrial({
      contestant,
      workload: RANK_AND_SORT,
      input: await dataFile({ rows: size, format: 'csv' }),
      memoryLimit: BUDGET,
      ...ONCE,
    });
  const cells = async (contestant) => {
    const [small, large] = [await run(contestant, rows), await run(contestant, 10 * rows)];
    const growth = large.median / small.median;
    const figures = [milliseconds(small.median), milliseconds(large.median), ratio(growth), megabytes(large.peakBytes)];
    return { figures, growth, peakBytes: large.peakBytes };
  };
  const ours = await cells('rowcall');
  const theirs = await cells('duckdb').catch((error) => {
    console.error(error.message);
    return { figures: Array(4).fill('failed') };
  });
  const measures = [`${count(rows)} rows`, `${count(10 * rows)} rows`, 'Times as long', 'Peak resident memory'];
  const verdicts = [{}, {}, atMost(ours.growth, 15), atMost(ours.peakBytes, BUDGET + ALLOWANCE, megabytes)];
  yield {
    title: `Under a budget of ${megabytes(BUDGET)}: ${RANK_AND_SORT.title}`,
    rows: measures.map((Measure, i) => ({
      Measure,
      Rowcall: ours.figures[i],
      DuckDB: theirs.figures[i],
      ...verdicts[i],
    })),
  };
}

export async function* longRange({ rows }) {
  const lines = [];
  for (const size of [100 * rows, 1000 * rows]) {
    const { time, peakBytes } = await inNewProcess('./probes/service.mjs', 'longRange', {
      rows: size,
      threads: THREADS,
    });
    lines.push({ Rows: count(size), Time: milliseconds(time), 'Peak resident memory': megabytes(peakBytes) });
  }
  yield { title: 'range().zipWithIndex(), with its count and maximum checked', rows: lines };
}

export async function* hugeCsv({ rows: tableRows }) {
  // At the default size, the fewest multiples that pass 4 GiB.
  const rows = 24 * tableRows;
  const input = await dataFile({ rows, format: 'csv' });
  const { median, peakBytes } = await runTrial({
    contestant: 'rowcall',
    workload: WORKLOADS['csv-number'],
    input,
    ...ONCE,
  });
  const size = `${(statSync(input).size / 2 ** 30).toFixed(2)} GiB`;
  yield {
    title: 'A huge CSV to numbered CSV, with every row checked',
    rows: [{ Rows: count(rows), Size: size, Time: milliseconds(median), 'Peak resident memory': megabytes(peakBytes) }],
  };
}
