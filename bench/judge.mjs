// DuckDB says what the right answers are, outside the timed runs, with ties broken by row order.
import { deepStrictEqual } from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DATA_FOLDER } from './data.mjs';
import { checkedColumns, digestSql } from './digest.mjs';
import { queryOnce, quoted } from './duckdb.mjs';
import { windowSql } from './workloads.mjs';

export const withPositions = (source) => `(SELECT row_number() OVER () - 1 AS position, * FROM ${source})`;

/** A query's answer about an input, kept beside the data for the next run. */
export async function remembered(input, sql) {
  const key = createHash('sha256')
    .update(`${statSync(input).mtimeMs} ${sql}`)
    .digest('hex');
  const path = join(DATA_FOLDER, `answer-${key.slice(0, 16)}.json`);
  mkdirSync(DATA_FOLDER, { recursive: true });
  if (!existsSync(path)) writeFileSync(path, JSON.stringify(await queryOnce(sql)));
  return JSON.parse(readFileSync(path, 'utf8'));
}

/** Throws unless a trial's result is right: its `output` if it wrote one, and otherwise its `digest`. */
export async function judge(trial, digest) {
  const { contestant, workload, input } = trial;
  const n = workload.orderBy ? windowSql(workload, 'position') : 'position + 1';
  const right = `(SELECT ${n} AS n, * FROM ${withPositions(quoted(input))})`;
  const [found, wanted] = await (workload.kind === 'number' ? fileHashes(trial, right) : digests(trial, right, digest));
  deepStrictEqual(found, wanted, `${contestant} gave a wrong answer for ${workload.title}`);
}

/** A contestant that keeps no row order has no sums by row. */
async function digests({ workload, input }, right, digest) {
  const columns = checkedColumns(workload);
  const all = await remembered(input, `SELECT ${digestSql(columns, 'position')} FROM ${right}`);
  return [digest, Object.fromEntries([...columns, ...Object.keys(digest)].map((name) => [name, all[name]]))];
}

async function fileHashes({ contestant, workload, input, output }, right) {
  const { orderBy, format } = workload;
  // Only we promise the order of ties, so a peer's sorted output need only have the right rows, and keys in place.
  const hashes =
    orderBy && contestant !== 'rowcall'
      ? `sum(hash(position, n, ${orderBy})), sum(hash(*COLUMNS(* EXCLUDE (position, n))))`
      : 'sum(hash(position, n, *COLUMNS(* EXCLUDE (position, n))))';
  const hashesOf = (table) => `SELECT [count(*), ${hashes}] AS hashes FROM ${table}`;
  const files = statSync(output).isDirectory() ? join(output, `part-*.${format}`) : output;
  return [
    await queryOnce(hashesOf(withPositions(quoted(files)))),
    await remembered(input, hashesOf(`(SELECT * REPLACE (n - 1 AS position) FROM ${right})`)),
  ];
}
