import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { queryOnce, quoted } from './duckdb.mjs';

export const DATA_FOLDER = resolve(process.env.ROWCALL_BENCH_DATA ?? fileURLToPath(new URL('data', import.meta.url)));
export const FLIGHTS = fileURLToPath(new URL('../node_modules/vega-datasets/data/flights-3m.parquet', import.meta.url));

// Every value is a hash of its row's position, so every machine races on the same rows.
const random = (stream, below) => `(hash(hash(i * 4 + ${stream})) % ${below})::BIGINT`;
const RANDOM = {
  k: `${random(0, 2 ** 32)} - ${2 ** 31}`,
  g: random(1, 10_000),
  v: `${random(2, 100_000)} / 100`,
  s: random(3, 1e8),
};

/** Half of the rows share one key, a quarter the next, and so on. */
const halving = (stream) => `floor(-log2((${random(stream, 2 ** 32)} + 1) / ${2 ** 32}))`;

export const SHAPES = {
  random: RANDOM,
  sorted: { k: 'i', g: 'i // 500', v: 'i / 100', s: '10000000 + i' },
  reversed: { k: '-i', g: '-(i // 500)', v: '-i / 100', s: '999999999 - i' },
  // In order within each group, as if each had a clock of its own.
  staggered: { ...RANDOM, k: `i + 1000 * ${RANDOM.g}`, v: `i / 100 + 10 * ${RANDOM.g}` },
  equal: { k: '7', g: '7', v: '7.25', s: '12345678' },
  few: { ...RANDOM, s: random(3, 200) },
  skewed: { k: halving(0), g: halving(1), v: RANDOM.v, s: `10000000 + ${halving(3)}` },
};

/** The path of a table with columns k, g, v and s, in `csv`, `jsonl` or `parquet`. It is generated on first use. */
export async function dataFile({ rows, shape = 'random', format }) {
  const path = join(DATA_FOLDER, `${shape}-${rows}.${format}`);
  if (existsSync(path)) return path;
  console.error(`Generating ${path}`);
  mkdirSync(DATA_FOLDER, { recursive: true });
  const { k, g, v, s } = SHAPES[shape];
  const partial = `${path}.${process.pid}`;
  await queryOnce(`
    COPY (SELECT (${k})::INT AS k, (${g})::INT AS g, (${v})::DOUBLE AS v, 'user_' || (${s})::BIGINT AS s
          FROM range(${rows}) AS positions(i))
    TO ${quoted(partial)} (FORMAT ${format === 'jsonl' ? 'json' : format})`);
  renameSync(partial, path);
  return path;
}
