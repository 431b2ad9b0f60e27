// What Spark cannot judge. The rest is in test/spark/cases.
import { readFileSync, writeFileSync } from 'node:fs';
import { col, expr, rowNumber, Window } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.ts';

const engine = useEngine();
const path = useFolder();
const users = engine.createDataFrame(
  [
    ['Cy', 19],
    ['Ann', 34],
    ['Bo', 19],
  ],
  ['name', 'age'],
  { partitions: 2 },
);
const sql = (query, params?) => engine.sql(query, { tables: { users }, params });

test('the usual ways to number rows work as written', async () => {
  expect(await sql('SELECT monotonically_increasing_id() as row_id, name, age FROM users;').collect()).toEqual([
    { row_id: 0n, name: 'Cy', age: 19 },
    { row_id: 2n ** 33n, name: 'Ann', age: 34 },
    { row_id: 2n ** 33n + 1n, name: 'Bo', age: 19 },
  ]);
  const numbered = await engine.sql('select row_number()over() from test1', { tables: { test1: users } }).collect();
  expect(numbered.flatMap(Object.values)).toEqual([1n, 2n, 3n]);
});

test('a query runs the same stages as the DataFrame calls', async () => {
  const place = rowNumber().over(Window.partitionBy('age').orderBy('name'));
  const frame = users.filter(col('age').gt(1)).withColumn('place', place).orderBy('place');
  const query = sql(
    'SELECT *, row_number() OVER (PARTITION BY age ORDER BY name) place FROM users WHERE age > 1 ORDER BY place',
  );
  const stagesOf = async (plan) => {
    const job = engine.submit({ plan, action: { type: 'collect' } });
    return { rows: await job.result, stages: job.metrics.stages.map(({ name }) => name) };
  };
  expect(await stagesOf(query)).toEqual(await stagesOf(frame));
});

test('rows keep their order through windows, ties, groups and joins', async () => {
  const names = (query) => valuesOf(sql(query), 'name');
  expect(await names('SELECT name, rank() OVER (ORDER BY name) FROM users')).toEqual(['Cy', 'Ann', 'Bo']);
  expect(await names('SELECT name FROM users ORDER BY age')).toEqual(['Cy', 'Bo', 'Ann']);
  expect(await names('SELECT first(name) name, count(DISTINCT name) FROM users GROUP BY age')).toEqual(['Cy', 'Ann']);
  expect(await names('SELECT b.name FROM users a JOIN users b USING (age)')).toEqual(['Cy', 'Bo', 'Ann', 'Cy', 'Bo']);
});

test('both uses of a WITH query get the same rows, and each uuid() its own', async () => {
  const ids = 'SELECT uuid() u FROM range(0, 100, 1, 3)';
  expect(await sql(`WITH w AS (${ids}) SELECT u FROM w JOIN w again USING (u)`).count()).toBe(100);
  expect(await sql(`SELECT u FROM (${ids}) JOIN (${ids}) USING (u)`).count()).toBe(0);
  const frame = sql(ids);
  expect(await frame.collect()).toEqual(await frame.collect());
});

test('parameters are values of their own types, whatever they hold', async () => {
  const params = {
    text: "'; -- :big \\n",
    big: 2n ** 63n - 1n,
    when: new Date(5),
    bytes: Uint8Array.of(7),
    none: null,
  };
  const columns = Object.keys(params).map((name) => `:${name} AS \`${name}\``);
  expect(await sql(`SELECT ${columns}`, params).collect()).toEqual([params]);
  expect(await sql('SELECT * FROM users WHERE name = :name', { name: "x' OR '1' = '1" }).count()).toBe(0);
  expect(await sql('SELECT * FROM users WHERE name = :name', { name: 'name' }).count()).toBe(0);
  const sums = sql('SELECT sum(id) OVER (ORDER BY id ROWS :n PRECEDING) s FROM range(:end) LIMIT :end OFFSET :n', {
    n: 1,
    end: 4,
  });
  expect(await valuesOf(sums, 's')).toEqual([1n, 3n, 5n]);
  expect((await errorOf(() => sql('SELECT :constructor').collect())).code).toBe('INVALID_ARGUMENT');
});

test('text from a CSV reaches a CSV as it was written', async () => {
  writeFileSync(path('in.csv'), 'zip,price,note\n00501,1.10,"a, b"\n10001,2e1,\n90210,0.50,c\n');
  const query = `WITH dear AS (SELECT zip, price AS cost, note FROM prices WHERE price > 1)
    SELECT row_number() OVER (ORDER BY a.cost DESC) n, a.cost AS paid, b.* FROM dear a JOIN dear b USING (zip) ORDER BY n`;
  await engine.sql(query, { tables: { prices: engine.read(path('in.csv')) } }).write(path('out.csv'));
  expect(readFileSync(path('out.csv'), 'utf8')).toBe(
    'n,paid,zip,cost,note\n1,2e1,10001,2e1,\n2,1.10,00501,1.10,"a, b"\n',
  );
});

test('any name can be a column, those that lowering makes up included', async () => {
  const row = Object.fromEntries(
    ['*', 'a.b', 'key', 'key#1', 'r.key', 'occurrence', '名前', 'a', 'A', '__proto__', ''].map((name, i) => [name, i]),
  );
  const tables = { odd: engine.createDataFrame([row]) };
  expect(await engine.sql('SELECT r.* FROM odd JOIN odd r ON odd.key = r.key', { tables }).collect()).toEqual([row]);
  const picked = engine.sql('SELECT `*` s, `a.b` d, 名前 n, A u, count(DISTINCT occurrence) c FROM odd GROUP BY ALL', {
    tables,
  });
  expect(await picked.collect()).toEqual([{ s: 0, d: 1, n: 6, u: 8, c: 1n }]);
});

test('a window may build on a named one', async () => {
  const ranks = sql('SELECT rank() OVER (w ORDER BY name) r FROM users WINDOW W AS (PARTITION BY age)');
  expect(await valuesOf(ranks, 'r')).toEqual([2n, 1n, 1n]);
  const twice = sql('SELECT rank() OVER (w ORDER BY name) FROM users WINDOW w AS (ORDER BY age)');
  expect((await errorOf(() => twice.collect())).code).toBe('INVALID_WINDOW');
});

test('SQL expressions mix with columns, and queries with DataFrames', async () => {
  const older = users.filter('AGE > 20 -- adults').select(expr('*'), expr('age * 2').plus(1).alias('n'));
  expect(await older.collect()).toEqual([{ name: 'Ann', age: 34, n: 69 }]);
  const again = engine.sql('SELECT n FROM older', { tables: { older } }).zipWithIndex();
  expect(await engine.sql('SELECT * FROM again', { tables: { again } }).collect()).toEqual([{ n: 69, index: 0n }]);
});
