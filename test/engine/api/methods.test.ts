import { writeFileSync } from 'node:fs';
import { col, createEngine, lag, sum, udf, Window } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, useFolder } from '../../support/engines.js';

const engine = useEngine({ allowModules: true });
const path = useFolder();
const t = engine.createDataFrame(
  [
    [2, 'x'],
    [1, 'y'],
    [2, 'x'],
    [5, 'y'],
  ],
  ['n', 's'],
);
const submit = (plan, to = engine) => to.submit({ plan, action: { type: 'collect' } }).result;
const throughJson = (frame) => JSON.parse(JSON.stringify(frame));

test('the methods work from the API, from its JSON, and from JSON written by hand', async () => {
  const frame = t
    .where(col('n').between(1, 2))
    .distinct()
    .withColumns({ n: col('n').times(10), old: 'n' })
    .unionByName(engine.range(7, 8).toDF('OLD'), { allowMissingColumns: true })
    .selectExpr('n + old AS total', 's')
    .groupBy('total')
    .count()
    .sort('total');
  const steps = [
    { op: 'range', start: 7, end: 8 },
    { op: 'toDF', names: ['OLD'], as: 'other' },
    t.toJSON().steps[0],
    { op: 'where', condition: { fn: 'between', args: ['n', 1, 2] } },
    { op: 'distinct' },
    { op: 'withColumns', columns: { n: { sql: 'n * 10' }, old: 'n' } },
    { op: 'unionByName', other: 'other', allowMissingColumns: true },
    { op: 'selectExpr', columns: ['n + old AS total', 's'] },
    { op: 'count', groupBy: ['total'] },
    { op: 'sort', keys: ['total'] },
  ];
  const expected = [null, 11n, 22n].map((total) => ({ total, count: 1n }));
  expect(await frame.collect()).toEqual(expected);
  expect(await submit(throughJson(frame))).toEqual(expected);
  expect(await submit({ version: 1, steps })).toEqual(expected);
});

test.each([
  [() => t.toDF('a'), 'SCHEMA_MISMATCH', '1 names for 2 columns'],
  [() => t.toDF('a', 'a'), 'DUPLICATE_COLUMN', '"a"'],
  [() => t.unionByName(t.drop('s')), 'SCHEMA_MISMATCH', 'only the first table has a column "s"'],
  [() => t.drop('n').unionByName(t), 'SCHEMA_MISMATCH', 'only the second table has a column "n"'],
  [() => t.withColumns({ a: 'n', b: 'a' }), 'UNKNOWN_COLUMN', '"a"'],
  [() => t.withColumns({ n: 's', N: 's' }), 'DUPLICATE_COLUMN', '"n"'],
  [() => t.withColumns(col('n')), 'INVALID_ARGUMENT', 'an object with a column for each name'],
  [() => engine.sql('SELECT 1', { functions: { f: () => 1 } }), 'INVALID_ARGUMENT', 'udf()'],
])('%s fails', async (build, code, words) => {
  expect(await errorOf(async () => build().schema())).toMatchObject({ code, message: expect.stringContaining(words) });
});

test("a window function may stand in another's argument and keys", async () => {
  const inOrder = Window.rowsBetween(Window.unboundedPreceding, 0);
  const rises = sum(col('n').gt(lag('n').over()).cast('int32')).over(inOrder);
  const rows = await t.select(rises.alias('run'), sum('n').over(Window.partitionBy(rises)).alias('total')).collect();
  expect(rows.map(({ run, total }) => `${run}:${total}`)).toEqual(['null:2', '0:1', '1:2', '2:5']);
});

test("SQL calls the user's functions, which JSON may name only with allowModules", async () => {
  writeFileSync(path('twice.mjs'), 'export default (text, n) => text.repeat(n);');
  const repeat = udf({ module: path('twice.mjs'), returns: 'string' });
  const frame = engine.sql('SELECT LOWER(s, n) FROM t LIMIT 2', { tables: { t }, functions: { lower: repeat } });
  const expected = [{ 'LOWER(s, n)': 'xx' }, { 'LOWER(s, n)': 'y' }];
  expect(await frame.collect()).toEqual(expected);
  expect(await submit(throughJson(frame))).toEqual(expected);

  const strict = createEngine({ workers: 1 });
  expect((await errorOf(() => submit(throughJson(frame), strict))).code).toBe('NOT_ALLOWED');
  await strict.close();
  const hidden = engine.sql('SELECT 1', { functions: { 'two words': repeat } });
  expect((await errorOf(() => hidden.schema())).message).toContain('"two words" cannot be called by that name');
});
