// Surrogate keys: a key map against the routine that people write by hand, on the same Parquet files.
import { existsSync, mkdirSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { DATA_FOLDER } from '../data.mjs';
import { queryOnce, quoted } from '../duckdb.mjs';
import { atMost, count, megabytes, milliseconds, ratio } from '../figures.mjs';
import { inNewProcess, inTemporaryFolder, THREADS } from '../trial.mjs';

const PROBE = './probes/key-maps.mjs';
const ROWS_PER_SMALL_LOAD = 5000;
/** Ratios up to this are a tie: see docs/performance.md. */
const TIE = 1.25;

/** Distinct for distinct numbers, and in no order. */
const emailOf = (number) => `'user_' || ((${number}) * 2654435761 % 4294967296) || '@example.com'`;

/** A map of `rows` keys, and as many orders. Every tenth order has a new key, and the others have random old ones. */
async function dataFor(rows) {
  const folder = join(DATA_FOLDER, `key-map-${rows}`);
  if (existsSync(folder)) return folder;
  console.error(`Generating ${folder}`);
  const partial = `${folder}.${process.pid}`;
  mkdirSync(partial, { recursive: true });
  const save = (columns, name) =>
    queryOnce(`COPY (SELECT ${columns} FROM range(${rows}) AS positions(i)) TO ${quoted(join(partial, name))}`);
  await save(`${emailOf('i')} AS email`, 'customers.parquet');
  const customer = `if(i % 10 = 0, ${rows} + i, (hash(i) % ${rows})::BIGINT)`;
  await save(`i AS "order", ${emailOf(customer)} AS email, (hash(i + 1) % 100000) / 100 AS total`, 'orders.parquet');
  await inNewProcess(PROBE, 'makeMap', { data: partial });
  renameSync(partial, folder);
  return folder;
}

/** Each order must have its key's id, and the map each key once, with the old ids and then consecutive new ones. */
async function judge({ data, map, output }, rows) {
  const [entries, numbered] = [join(map, '*.parquet'), output].map(quoted);
  const old = quoted(join(data, 'map', '*.parquet'));
  const found = await queryOnce(`
    SELECT (SELECT count(DISTINCT "order") FROM ${numbered} JOIN ${entries} USING (email, id)) AS orders,
           (SELECT count(*) FROM ${old} JOIN ${entries} USING (email, id)) AS kept,
           count(*) AS entries, count(DISTINCT email) AS keys, count(DISTINCT id) AS ids, max(id) AS last
    FROM ${entries}`);
  const all = rows + Math.ceil(rows / 10);
  if (String(Object.values(found)) !== String([rows, rows, all, all, all, all]))
    throw new Error(`Wrong ids: ${JSON.stringify(found)}`);
}

export async function* keyMap({ rows, runs }) {
  const data = await dataFor(rows);
  const trial = (contestant) =>
    inTemporaryFolder(async (folder) => {
      const paths = { data, map: join(folder, 'map'), output: join(folder, 'numbered.parquet') };
      const figures = await inNewProcess(PROBE, contestant, { ...paths, runs, threads: THREADS });
      await judge(paths, rows);
      return figures;
    });
  const [ours, theirs] = [await trial('rowcall'), await trial('duckdb')];
  const line = (Work, part) => ({
    Work,
    Rowcall: milliseconds(ours[part]),
    DuckDB: milliseconds(theirs[part]),
    Ratio: ratio(ours[part] / theirs[part]),
  });
  const memory = `${megabytes(ours.peakBytes)} / ${megabytes(theirs.peakBytes)}`;
  yield {
    title: `A key map: ${count(rows)} rows against as many text keys, a tenth of them new`,
    rows: [
      line('Add the new keys', 'adding'),
      {
        ...line('And write the rows with their ids', 'whole'),
        Memory: memory,
        ...atMost(ours.whole / theirs.whole, 1),
      },
    ],
  };
}

export async function* smallLoads({ rows }) {
  const [data, loads] = [await dataFor(rows), Math.ceil(rows / ROWS_PER_SMALL_LOAD)];
  const { first, last, fresh, files } = await inTemporaryFolder((folder) =>
    inNewProcess(PROBE, 'smallLoads', { data, folder, keys: rows, loads, threads: THREADS }),
  );
  yield {
    title: `${count(loads)} loads of 100 rows, 10 of them new, into a map of ${count(rows)} keys`,
    rows: [
      {
        'First tenth': milliseconds(first),
        'Last tenth': milliseconds(last),
        'A fresh copy, by turns with those': milliseconds(fresh),
        Files: count(files),
        Ratio: ratio(last / fresh),
        ...atMost(last / fresh, TIE),
      },
    ],
  };
}
