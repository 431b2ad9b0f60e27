// Keys and ids that are computed by functions. Each workload adds a column n to a table in memory.
import { deepStrictEqual } from 'node:assert/strict';
import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { DATA_FOLDER, dataFile } from '../data.mjs';
import { queryOnce, quoted } from '../duckdb.mjs';
import { count } from '../figures.mjs';
import { inNewProcess, inTemporaryFolder, THREADS } from '../trial.mjs';
import { xxhash64 } from '../xxhash64.mjs';
import { comparison, NAMES } from './race.mjs';

/**
 * `sql` is n as we write it, and `duckdb` as DuckDB does where that differs. A `window` is that of a row number.
 * `target` is the most that our time may be, over the faster peer's.
 */
const WORKLOADS = {
  'rank-lower': { title: 'global rowNumber by lower(s)', columns: ['s'], window: 'ORDER BY lower(s)', target: 1 },
  'rank-month': {
    title: 'rowNumber per month of t by k',
    columns: ['t', 'k'],
    window: "PARTITION BY date_trunc('month', t) ORDER BY k",
    target: 1,
  },
  'concat-lpad': {
    title: 'concat with lpad',
    columns: ['g', 's'],
    sql: "concat('INV-', lpad(g, 6, '0'), '-', s)",
    duckdb: "concat('INV-', lpad(g::VARCHAR, 6, '0'), '-', s)",
    target: 1,
  },
  // Neither peer has XXH64, so each runs its own 64-bit hash.
  xxhash64: { title: 'xxhash64(s)', columns: ['s'], sql: 'xxhash64(s)', duckdb: 'hash(s)', target: 1 },
  md5: { title: 'md5(s)', columns: ['s'], sql: 'md5(s)', without: 'polars', target: 1.5 },
};

const CHECKED_HASHES = 10_000;

/** The race's table, with half of s in capitals, and a timestamp t within ten years. */
async function inputFile(rows) {
  const path = join(DATA_FOLDER, `functions-${rows}.parquet`);
  if (existsSync(path)) return path;
  const partial = `${path}.${process.pid}`;
  await queryOnce(`
    COPY (SELECT k, g, if(g % 2 = 0, upper(s), s) AS s,
                 TIMESTAMP '2015-01-01' + to_seconds((hash(k, g) % (3653 * 86400))::BIGINT) AS t
          FROM ${quoted(await dataFile({ rows, format: 'parquet' }))})
    TO ${quoted(partial)} (FORMAT parquet)`);
  renameSync(partial, path);
  return path;
}

const withPositions = (path) => `(SELECT row_number() OVER () AS position, * FROM ${quoted(path)})`;

/** A hash must tell apart all the values that differ. Ours must also be XXH64, which is slow to check in JS. */
async function hashJudge(input) {
  const summary = (path, column) =>
    queryOnce(`SELECT count(*) AS total, count(DISTINCT ${column}) AS different FROM ${quoted(path)}`);
  const head = async (path, column) =>
    (await queryOnce(`SELECT list(${column}) AS head FROM (FROM ${quoted(path)} LIMIT ${CHECKED_HASHES})`)).head;
  const wanted = await summary(input, 's');
  return async (contestant, output) => {
    if (contestant !== 'rowcall') return [await summary(output, 'n'), wanted];
    const hashes = (await head(input, 's')).map((text) => String(xxhash64(Buffer.from(text))));
    return [
      [await summary(output, 'n'), await head(output, 'n')],
      [wanted, hashes],
    ];
  };
}

/** Gives a function from a contestant's output to what was found in it and what was wanted. */
async function valueJudge(input, { window, sql, duckdb = sql }) {
  const n = window ? `row_number() OVER (${window}, position)` : duckdb;
  const sums = 'sum(hash(n::VARCHAR)) AS plain, sum(hash(position, n::VARCHAR)) AS byRow';
  const wanted = await queryOnce(`SELECT ${sums} FROM (SELECT position, ${n} AS n FROM ${withPositions(input)})`);
  return async (contestant, output) => {
    const found = await queryOnce(`SELECT ${sums} FROM ${withPositions(output)}`);
    // DuckDB's windows keep no row order.
    return contestant === 'duckdb' && window ? [found.plain, wanted.plain] : [found, wanted];
  };
}

async function lineOf(name, { contestants, rows, runs }) {
  const workload = { name, ...WORKLOADS[name] };
  const input = await inputFile(rows);
  const judge = await (name === 'xxhash64' ? hashJudge(input) : valueJudge(input, workload));
  const results = {};
  for (const contestant of contestants.filter((each) => each !== workload.without)) {
    results[NAMES[contestant]] = await inTemporaryFolder(async (folder) => {
      const trial = { workload, input, runs, threads: THREADS, folder, output: join(folder, 'n.parquet') };
      const figures = await inNewProcess(`./contestants/functions/${contestant}.mjs`, 'compete', trial, {
        POLARS_MAX_THREADS: String(THREADS),
      });
      deepStrictEqual(...(await judge(contestant, trial.output)), `${contestant} gave a wrong answer for ${name}`);
      console.error(`  ${workload.title}: ${contestant} ${figures.median.toFixed(1)} ms`);
      return figures;
    });
  }
  return { Workload: workload.title, ...comparison(results, workload.target) };
}

function suiteOf(names) {
  return async function* (settings) {
    const lines = [];
    for (const name of names) lines.push(await lineOf(name, settings));
    yield { title: `Functions: ${count(settings.rows)} rows, ${THREADS} threads each, median times`, rows: lines };
  };
}

export const functions = suiteOf(Object.keys(WORKLOADS));

/** Each workload as a suite of its own. */
export const SINGLE_FUNCTIONS = Object.fromEntries(Object.keys(WORKLOADS).map((name) => [name, suiteOf([name])]));
