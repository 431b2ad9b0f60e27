// Real Spark judges the values, in test/spark/cases/sql-subqueries.txt. These are the promises that are ours alone.
import { expect, test } from 'vitest';
import { errorOf, useEngine } from '../../support/engines.js';

const engine = useEngine();
const t = engine.createDataFrame([[3], [1], [0], [2], [1]], ['a'], { partitions: 2 });
const sql = (query) => engine.sql(query, { tables: { t } });
const valuesOf = async (query) => (await sql(query).collect()).map((row) => Object.values(row).join(':')).join(' ');

test.each([
  ['SELECT a, (SELECT count(*) FROM t u WHERE u.a = t.a + 1) FROM t', '3:0 1:1 0:2 2:1 1:1'],
  ['SELECT monotonically_increasing_id(), a IN (SELECT 1) FROM t LIMIT 3', '0:false 1:true 8589934592:false'],
  ['SELECT a FROM t EXCEPT ALL SELECT 1', '3 0 2 1'],
  ['SELECT a FROM t INTERSECT SELECT * FROM VALUES 1, 3', '3 1'],
  ['SELECT a FROM t WHERE a > 0 AND 6 / a IN (SELECT a FROM t)', '3 2'],
  ['SELECT (SELECT a FROM t u WHERE u.a = t.a) FROM t WHERE a <> 1', '3 0 2'],
  ['SELECT CASE WHEN a <> 1 THEN (SELECT a FROM t u WHERE u.a = t.a) END FROM t', '3  0 2 '],
  [
    "SELECT '2' IN (SELECT a FROM t), row_number() OVER () IN (SELECT a FROM t) FROM t OFFSET 2",
    'true:true true:false true:false',
  ],
  ['SELECT x IN (SELECT * FROM VALUES 9007199254740992, 9007199254740993) FROM VALUES 9007199254740992D v(x)', 'true'],
  ['SELECT values - 1, (values + 1) FROM (SELECT 2 AS values) WHERE values IN (2)', '1:3'],
])('%s keeps the row order, and fails for no row that is dropped', async (query, rows) => {
  expect(await valuesOf(query)).toBe(rows);
});

test.each([
  ['SELECT a FROM t WHERE EXISTS (SELECT 1 FROM t u WHERE u.a < t.a)', 'correlated condition (a < a)'],
  ['SELECT (SELECT max(u.a) + t.a FROM t u) FROM t', 'outer column t.a'],
  ['SELECT (SELECT 1 FROM t u WHERE u.a = t.a UNION SELECT 1) FROM t', 'outer column t.a'],
  ['SELECT (SELECT (SELECT 1 FROM t v WHERE v.a = t.a)) FROM t', 'outer column t.a'],
  ['SELECT (SELECT rank() OVER () FROM t u WHERE u.a = t.a) FROM t', 'window function in a correlated'],
  ['SELECT 1 FROM t JOIN t u ON u.a = (SELECT 1)', 'subquery in this place'],
  ['SELECT a > ALL (SELECT 1) FROM t', 'comparison with ALL'],
  ['SELECT (a, a) IN (SELECT 1, 2) FROM t', 'row value'],
])('%s is refused by name', async (query, name) => {
  const { code, message } = await errorOf(() => sql(query).schema());
  expect(code, message).toBe('UNSUPPORTED');
  expect(message).toContain(name);
});

test('repeated output names are numbered, past the names that are in use', async () => {
  const schema = await sql('SELECT *, 1 a_2, t.a FROM t JOIN t u ON t.a = u.a').schema();
  expect(schema.map(({ name }) => name)).toEqual(['a', 'a_3', 'a_2', 'a_4']);
});

test("one of Spark's functions that we lack is not taken for a typo", async () => {
  const { message } = await errorOf(() => sql('SELECT hll_sketch_agg(a), 1 FROM t').schema());
  expect(message).toContain("Spark's function hll_sketch_agg() is not supported");
  expect((await errorOf(() => sql('SELECT sinh(a) FROM t').schema())).message).not.toContain('Did you mean');
});
