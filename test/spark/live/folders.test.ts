// Spark's own reader, with its discovery of key=value folders, on folders that the local engine wrote.
import { col, openKeyMap } from 'rowcall';
import { beforeAll, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder } from '../../support/engines.ts';
import { systemError, watchFileCalls } from '../../support/file-calls.mjs';
import { AWKWARD_TEXTS } from '../../support/folder-values.ts';
import { askSpark } from './ask-spark.ts';

const engine = useEngine();
const path = useFolder();
const BY_KEY = { format: 'parquet', partitionBy: ['k'] };

const load = (start, end) => engine.range(start, end).withColumn('k', col('id').mod(2));
const rowsUpTo = (end) => Array.from({ length: end }, (_, id) => `${id} ${id % 2}`);

/** Leaves an append as a kill would, just before it renames something out of that folder of its commit. */
async function cutShort(folder, state) {
  await load(0, 2).write(folder, BY_KEY);
  const before = (name, from) => {
    if (name === 'rename' && from.endsWith(state)) throw systemError('EIO', name);
  };
  await errorOf(() =>
    load(2, 4)
      .write(folder, { ...BY_KEY, append: true })
      .finally(watchFileCalls({ before })),
  );
}

/** Each makes a folder, and says what Spark is to find in it: the values of `select`, in the order of `id`. */
const CASES = {
  'any text': {
    write: (folder) => engine.createDataFrame(AWKWARD_TEXTS.map((k, id) => ({ id, k }))).write(folder, BY_KEY),
    select: 'hex(k)',
    expected: AWKWARD_TEXTS.map((k) => (k === null ? null : Buffer.from(k).toString('hex').toUpperCase())),
  },
  'values of other types': {
    write: (folder) =>
      engine
        .sql("SELECT 1 AS id, DATE'2024-02-29' AS d, TIMESTAMP'2024-02-29 01:02:03.5' AS t, -7 AS n, true AS b")
        .write(folder, { format: 'parquet', partitionBy: ['d', 't', 'n', 'b'] }),
    select: "concat_ws(' ', typeof(d), d, timestamp(t), typeof(n), n, b)",
    expected: ['date 2024-02-29 2024-02-29 01:02:03.5 int -7 true'],
  },
  'appends, after a table without rows': {
    async write(folder) {
      for (const [start, end] of [
        [0, 0],
        [0, 5],
        [5, 6],
      ])
        await load(start, end).write(folder, { ...BY_KEY, append: true, maxRecordsPerFile: 2 });
    },
    expected: rowsUpTo(6),
  },
  'a key map': {
    async write(folder) {
      for (const keys of ['ba', 'ac'])
        await openKeyMap(folder).assign(engine.createDataFrame([...keys].map((k) => ({ k }))), 'k');
    },
    expected: ['1 b', '2 a', '3 c'],
  },
  'none of an append whose parts are waiting': {
    write: (folder) => cutShort(folder, 'waiting'),
    expected: rowsUpTo(2),
  },
  'all of one whose parts are half moved': { write: (folder) => cutShort(folder, 'shown/1'), expected: rowsUpTo(4) },
};

const found = new Map();

beforeAll(async () => {
  const queries = [];
  for (const [i, { write, select = "concat_ws(' ', id, k)" }] of Object.values(CASES).entries()) {
    await write(path(String(i)));
    queries.push([`SELECT ${select} FROM parquet.\`${path(String(i))}\` ORDER BY id`, true]);
  }
  const outcomes = await askSpark({ tables: {}, queries }, path());
  for (const [i, name] of Object.keys(CASES).entries())
    found.set(name, outcomes[i].rows?.map(([cell]) => cell?.string ?? null) ?? outcomes[i]);
});

test.each(Object.keys(CASES))('Spark reads %s', (name) => {
  expect(found.get(name)).toEqual(CASES[name].expected);
});
