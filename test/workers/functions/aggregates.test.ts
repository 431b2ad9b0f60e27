// Real Spark judges small tables, in test/spark. These have groups that span many batches.
import { col, collectList, collectSet, countDistinct, lag, maxBy, median, minBy, percentile, Window } from 'rowcall';
import { expect, test } from 'vitest';
import { useEngine, valuesOf } from '../../support/engines.js';
import { useDuckDB } from '../../support/parquet-files.js';

const engine = useEngine();
const tight = useEngine({ memoryLimit: '256KB' });
const duck = await useDuckDB();

/** One group has most of the rows, and a long stretch of it has no values. */
const rowsOf = (range) => `(SELECT id, CASE WHEN id % 5 = 0 THEN id % 35 ELSE -1 END g,
  CASE WHEN id % 7 <> 3 AND id NOT BETWEEN 2000 AND 5000 THEN id * id % 211 - 100 END v FROM ${range})`;
const [OURS, THEIRS] = [rowsOf('range(8000)'), rowsOf('range(8000) AS t(id)')];

async function compare(ours, theirs) {
  const found = await engine.sql(ours).collect();
  expect(await tight.sql(ours).collect()).toEqual(found);
  const asText = (rows) =>
    rows.map((row) =>
      Object.values(row)
        .map((value) => (typeof value === 'number' ? value.toFixed(6) : `${value?.items ?? value}`))
        .join('|'),
    );
  expect(asText(found)).toEqual(asText(await duck(theirs)));
}

test('groups agree with DuckDB under any budget', async () => {
  const same = 'median(v) a, median(DISTINCT v) b, var_pop(v) c, count(DISTINCT v) d, bool_and(v < 110) e';
  await compare(
    `SELECT g, ${same}, percentile(v, 0.37) f, collect_list(v) h, count_if(v > 0) i FROM ${OURS} GROUP BY g ORDER BY g`,
    `SELECT g, ${same}, quantile_cont(v, 0.37) f, coalesce(list(v ORDER BY id) FILTER (v IS NOT NULL), []) h,
      count(*) FILTER (v > 0) i FROM ${THEIRS} GROUP BY g ORDER BY g`,
  );
});

test('minBy and maxBy take the last of tied rows, also when batches merge', async () => {
  await compare(
    `SELECT g, min_by(id, v) a, max_by(id, v) b FROM ${OURS} GROUP BY g ORDER BY g`,
    `SELECT g, first(id ORDER BY v, id DESC) FILTER (v IS NOT NULL) a, first(id ORDER BY v DESC, id DESC) FILTER (v IS NOT NULL) b
      FROM ${THEIRS} GROUP BY g ORDER BY g`,
  );
});

test('windows agree with DuckDB under any budget', async () => {
  const query = (rows, values) => `SELECT lag(v, 2, 999 IGNORE NULLS) OVER w a, lead(v IGNORE NULLS) OVER w b,
    median(v) OVER (PARTITION BY g) c, max_by(id, v * 10000 + id) OVER (w ROWS BETWEEN 2500 PRECEDING AND 3 FOLLOWING) d,
    median(v) OVER (w ROWS BETWEEN 2500 PRECEDING AND 3 PRECEDING) f, ${values} e FROM ${rows} WINDOW w AS (PARTITION BY g ORDER BY id) ORDER BY id`;
  const frame = '(w ROWS BETWEEN 2500 PRECEDING AND CURRENT ROW)';
  await compare(
    query(OURS, `CAST(size(collect_set(v % 4) OVER ${frame}) AS BIGINT)`),
    query(THEIRS, `count(DISTINCT v % 4) OVER ${frame}`),
  );
});

test('a set is in order of first appearance, in a group and in a growing frame', async () => {
  const t = engine.createDataFrame(
    ['b', null, 'é', 'b', '', 'a', 'é'].map((s) => ({ s })),
    { partitions: 3 },
  );
  expect(await valuesOf(t, collectSet('s'))).toEqual([['b', 'é', '', 'a']]);
  const growing = await valuesOf(t, collectSet('s').over(Window.rowsBetween(Window.unboundedPreceding, -1)));
  expect(growing.map(String)).toEqual(['', 'b', 'b', 'b,é', 'b,é', 'b,é,', 'b,é,,a']);
});

test('a group far larger than the budget gives its small results', async () => {
  const few = col('id').mod(3);
  const results = tight
    .range(60_001)
    .select(median('id'), percentile('id', 0.25), countDistinct('id'), collectSet(few));
  expect(Object.values((await results.collect())[0])).toEqual([30_000, 15_000, 60_001n, [0n, 1n, 2n]]);
});

test('a JSON plan holds them all', async () => {
  const id = col('id');
  const groups = engine
    .range(9)
    .withColumn('before', lag(id, 1, -1, true).over())
    .groupBy(id.mod(2))
    .agg(
      countDistinct('id', 'before'),
      percentile(id, 0.25),
      minBy('before', id),
      maxBy('before', id),
      collectList(id),
    );
  const plan = JSON.parse(JSON.stringify(groups));
  const rows = await engine.submit({ plan, action: { type: 'collect' } }).result;
  expect(rows.map(Object.values)).toEqual([
    [0n, 5n, 2, -1n, 7n, [0n, 2n, 4n, 6n, 8n]],
    [1n, 4n, 2.5, 0n, 6n, [1n, 3n, 5n, 7n]],
  ]);
});

test.each([
  ['percentile(id, id)', /fraction in percentile\(id, id, 1\) must be a literal/],
  ['median(CAST(id AS STRING))', /median.* needs numbers/],
  ['bool_or(id)', /bool_or\(id\) needs a boolean/],
  ['collect_set(array(id))', /collect_set.* needs values that have an order/],
  ['min_by(DISTINCT id, id)', /DISTINCT on min_by/],
  ['percentile(id, 0.5) OVER (ORDER BY id)', /percentile.* needs the whole group as its frame, or at most 10000 rows/],
])('%s is refused before any work', async (call, message) => {
  await expect(engine.sql(`SELECT ${call} FROM range(3)`).schema()).rejects.toThrow(message);
});

test('countDistinct is refused over a window', async () => {
  await expect(engine.range(3).select(countDistinct('id').over()).schema()).rejects.toThrow(/cannot have a window/);
});
