import { equal } from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { COMMAND } from '../../test/support/command.mjs';
import { dataFile } from '../data.mjs';
import { atLeast, atMost, count, megabytes, milliseconds, ratio } from '../figures.mjs';
import { timed } from '../timing.mjs';
import { inNewProcess, inTemporaryFolder, THREADS } from '../trial.mjs';

const PROBES = './probes/service.mjs';

function timeRow(Measure, time, limit) {
  return { Measure, Time: milliseconds(time), ...(limit && atMost(time, limit, (most) => `${most} ms`)) };
}

export async function* latency({ rows }) {
  const input = await dataFile({ rows, format: 'csv' });
  const probe = (name) =>
    inTemporaryFolder((folder) =>
      inNewProcess(PROBES, name, { input, output: join(folder, 'ranked.csv'), rows, threads: THREADS }),
    );
  const [delay, { idle, loaded }] = [await probe('eventLoopDelay'), await probe('smallJobLatency')];
  yield {
    title: `In a service. The large job reads, ranks and writes ${count(rows)} rows of CSV; the small one numbers and collects 1,000`,
    rows: [
      timeRow('Event-loop delay during the large job, p99', delay.p99, 10),
      timeRow('Event-loop delay during the large job, longest', delay.max),
      timeRow('Small job on an idle pool, median', idle.median, 2),
      timeRow('Small job on an idle pool, p99', idle.p99),
      timeRow('Small job beside the large one, median', loaded.median),
      timeRow('Small job beside the large one, p99', loaded.p99, 100),
    ],
  };
}

export async function* udf({ rows: tableRows, runs }) {
  const rows = Math.ceil(tableRows / 20);
  const lines = [];
  for (const [name, probe, target] of [
    ['Rowcall', 'rowcall', 1.7],
    ['DuckDB', 'duckdb'],
  ]) {
    const time = async (threads) =>
      (await inNewProcess('./probes/user-code.mjs', probe, { rows, runs, threads })).median;
    const [one, all] = [await time(1), await time(THREADS)];
    lines.push({
      Engine: name,
      '1 thread': milliseconds(one),
      [`${THREADS} threads`]: milliseconds(all),
      'Speed-up': ratio(one / all),
      ...(target && atLeast(one / all, target)),
    });
  }
  yield { title: `A CPU-heavy JS function over ${count(rows)} rows`, rows: lines };
}

export async function* memory({ rows }) {
  const { resident, jobBytes } = await inNewProcess(PROBES, 'residentMemory', { rows, jobs: 200, threads: THREADS });
  const [early, late] = [resident[19], resident[199]];
  yield {
    title: `Resident memory over consecutive jobs of ${megabytes(jobBytes)}, with no forced collection`,
    rows: [
      {
        'After 20': megabytes(early),
        'After 200': megabytes(late),
        Ratio: ratio(late / early),
        ...atMost(late / early, 1.25),
      },
    ],
  };
}

export async function* startUp() {
  const games = fileURLToPath(new URL('../../docs/examples/games.csv', import.meta.url));
  const node = (...args) => execFileSync(process.execPath, args, { encoding: 'utf8' });
  const time = async (run) => (await timed(run, { runs: 9 })).median;
  yield {
    title: "The command's start-up",
    rows: [
      timeRow(
        'rowcall number games.csv',
        await time(() => equal(node(COMMAND, 'number', games).split('\n')[6], '6,C,East,5')),
        400,
      ),
      timeRow('rowcall --version', await time(() => node(COMMAND, '--version'))),
      timeRow('Node alone', await time(() => node('--eval', '0'))),
    ],
  };
}
