// The contestants take turns, run by run, so that a machine whose speed drifts slows them all alike.
import { deepStrictEqual } from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { dataFile } from '../data.mjs';
import { queryOnce, quoted } from '../duckdb.mjs';
import { count } from '../figures.mjs';
import { JOBS } from '../jobs/jobs.mjs';
import { remembered, withPositions } from '../judge.mjs';
import { inTemporaryFolder, THREADS } from '../trial.mjs';
import { comparison, NAMES } from './race.mjs';

/** Quick jobs get more turns than were asked for, until they have taken this long between them. */
const LEAST_MS = 1500;

export async function* jobs({ jobNames, contestants, rows, runs }) {
  const lines = [];
  for (const name of jobNames) {
    const { title, target } = JOBS[name];
    const results = await inTemporaryFolder((folder) => takeTurns(name, folder, { contestants, rows, runs }));
    console.error(`  ${title}: ${Object.values(comparison(results)).join(', ')}`);
    lines.push({ Job: title, ...comparison(results, target) });
  }
  yield { title: `Everyday jobs: ${count(rows)} rows, ${THREADS} threads each, in turns, median times`, rows: lines };
}

async function takeTurns(name, folder, { contestants, rows, runs }) {
  const job = JOBS[name];
  const input = job.input?.path ?? (await dataFile({ rows, format: 'parquet', ...job.input }));
  const small = job.small && join(folder, 'small.parquet');
  if (small) await queryOnce(`COPY (${job.small}) TO ${quoted(small)}`);
  const players = contestants.map((contestant) => {
    const output = join(folder, `${contestant}.${job.writes ?? 'parquet'}`);
    return startPlayer({ name, contestant, input, small, output, folder, threads: THREADS });
  });

  try {
    const counts = await Promise.all(players.map((player) => player.reply()));
    const forms = players.flatMap((player, i) =>
      Array.from({ length: counts[i] }, (_, form) => ({ player, form, times: [] })),
    );
    for (const { player, form } of forms) await player.ask(form, 'run');
    for (let turn = 0, start = performance.now(); turn < runs || performance.now() - start < LEAST_MS; turn++) {
      for (const { player, form, times } of forms) {
        if (job.pauseMs) await setTimeout(job.pauseMs);
        times.push(await player.ask(form, 'run'));
      }
    }

    const results = {};
    for (const player of players) {
      const [fastest] = forms.filter((each) => each.player === player).sort((a, b) => median(a) - median(b));
      await player.ask(fastest.form, 'save');
      await judge(job, player.trial);
      results[NAMES[player.trial.contestant]] = { median: median(fastest) };
    }
    return results;
  } finally {
    await Promise.all(players.map((player) => player.stop()));
  }
}

function median({ times }) {
  const sorted = times.toSorted((a, b) => a - b);
  return (sorted[(sorted.length - 1) >> 1] + sorted[sorted.length >> 1]) / 2;
}

function startPlayer(trial) {
  const child = fork(new URL('../jobs/player.mjs', import.meta.url), [JSON.stringify(trial)], {
    env: { ...process.env, POLARS_MAX_THREADS: String(trial.threads) },
    stdio: ['ignore', 2, 2, 'ipc'],
  });
  const ended = once(child, 'exit');
  async function reply() {
    const [message] = await Promise.race([once(child, 'message'), ended.then(() => [])]);
    if (message === undefined) throw new Error(`${trial.contestant} failed at ${trial.name}`);
    return message;
  }
  return {
    trial,
    reply,
    ask(form, action) {
      child.send({ form, action });
      return reply();
    },
    stop() {
      if (child.connected) child.disconnect();
      return ended;
    },
  };
}

/** Throws unless the output has the right rows, and if it is ours, in the right order. */
async function judge(job, { contestant, input, output }) {
  const isOurs = contestant === 'rowcall';
  const hashed = isOurs ? ['place', ...job.checked] : (job.peersChecked ?? job.checked);
  const hashesOf = (table) =>
    `SELECT [count(*), sum(hash(${hashed}))] AS hashes FROM (SELECT row_number() OVER () AS place, * FROM ${table})`;
  const tables = [`input AS ${withPositions(quoted(input))}`, ...(job.small ? [`small AS (${job.small})`] : [])];
  deepStrictEqual(
    await queryOnce(hashesOf(quoted(output))),
    await remembered(input, `WITH ${tables} ${hashesOf(`(${job.answer})`)}`),
    `${contestant} gave a wrong answer for ${job.title}`,
  );
}
