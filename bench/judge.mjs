// DuckDB says what the right answers are, outside the timed runs, with ties broken by row order.
import { deepStrictEqual, ok } from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DATA_FOLDER } from './data.mjs';
import { checkedColumns, digestSql } from './digest.mjs';
import { queryOnce, quoted } from './duckdb.mjs';
import { windowSql } from './workloads.mjs';

const withPositions = (source) => `(SELECT row_number() OVER () - 1 AS position, * FROM ${source})`;

/** A query's answer about an input, kept beside the data for the next run. */
async function remembered(input, sql) {
  const key = createHash('sha256')
    .update(`${statSync(input).mtimeMs} ${sql}`)
    .digest('hex');
  const path = join(DATA_FOLDER, `answer-${key.slice(0, 16)}.json`);
  mkdirSync(DATA_FOLDER, { recursive: true });
  if (!existsSync(path)) writeFileSync(path, JSON.stringify(await queryOnce(sql)));
  return JSON.parse(readFileSync(path, 'utf8'));
}

/** Throws unless a trial's result is right: its `output` file if it wrote one, and otherwise its `digest`. */
export async function judge({ contestant, workload, input, output }, digest) {
  const wrong = `${contestant} gave a wrong answer for ${workload.title}`;
  const n = workload.orderBy ? windowSql(workload, 'position') : 'position + 1';
  const right = `(SELECT ${n} AS n, * FROM ${withPositions(quoted(input))})`;

  if (workload.kind === 'number') {
    const hashOfRows = (table) => `SELECT count(*) AS rows, sum(hash(row)) AS hash FROM (${table}) AS row`;
    const place = workload.orderBy ? 'n - 1' : 'position';
    const wanted = await remembered(input, hashOfRows(`SELECT ${place} AS place, * EXCLUDE position FROM ${right}`));
    deepStrictEqual(await queryOnce(hashOfRows(withPositions(quoted(output)))), wanted, wrong);
    return;
  }
  const columns = checkedColumns(workload);
  const wanted = await remembered(input, `SELECT ${digestSql(columns, 'position')} FROM ${right}`);
  ok(
    columns.every((name) => name in digest) && Object.entries(digest).every(([name, sum]) => sum === wanted[name]),
    `${wrong}: ${JSON.stringify(digest)}, where ${JSON.stringify(wanted)} is right`,
  );
}
