import { col, collate, udf } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf } from '../../../support/engines.ts';
import { mockServer } from './mock-server.ts';

const module = new URL('unused.mjs', import.meta.url);
const reading =
  (options, path = '/data/in.csv') =>
  (engine) =>
    engine.read(path, options).count();
const writing =
  (options, path = '/data/out.csv') =>
  (engine) =>
    engine.read('/data/in.csv').write(path, options);

test.each([
  [
    'udf()',
    (engine) =>
      engine
        .read('/data/in.csv')
        .select(udf({ module, returns: 'int32' })('a'))
        .collect(),
  ],
  [
    'mapPartitions()',
    (engine) =>
      engine.sql('SELECT * FROM t', { tables: { t: engine.read('/data/in.csv').mapPartitions({ module }) } }).count(),
  ],
  ['encoding', reading({ encoding: 'windows-1252' })],
  ['skipLines', reading({ skipLines: 2 })],
  ['skipFooter', reading({ skipFooter: 1 })],
  ['skipEmptyRows', reading({ skipEmptyRows: true })],
  ['unionByName', reading({ unionByName: true })],
  ['dateOrder', reading({ dateOrder: 'dmy' })],
  ['ragged', reading({ ragged: true })],
  ['blankLines', reading({ blankLines: 'keep' })],
  ['rowsAt', reading({ rowsAt: 'data' }, '/data/in.json')],
  ['sheet', reading({ sheet: 2 }, '/data/in')],
  ['member', reading({ member: 'a.csv' }, '/data/in')],
  ['workbook', reading({}, '/data/in.xlsx')],
  ['zip archive', reading({}, '/data/in.zip')],
  ['standard input', reading({}, '-')],
  ['Arrow', reading({}, '/data/in.feather')],
  ['escapeFormulas', writing({ escapeFormulas: true })],
  ['byteOrderMark', writing({ byteOrderMark: true })],
  ['lineEnd', writing({ lineEnd: '\r\n' })],
  ['folder: false', writing({ folder: false })],
  ['partitionBy', writing({ partitionBy: ['a'] })],
  ['append', writing({ append: true, batch: 'a' })],
  ['brotli', writing({ compression: 'brotli' }, '/data/out.parquet')],
  ['Writing json', writing({}, '/data/out.json')],
])('%s is refused by name before anything is sent', async (name, run) => {
  const server = await mockServer();
  const error = await errorOf(() => run(server.engine()));
  expect(error).toMatchObject({ code: 'UNSUPPORTED', message: expect.stringContaining(name) });
  expect(server.calls).toEqual([]);
});

test('an unknown option is a mistake on Spark too', async () => {
  const server = await mockServer();
  for (const run of [reading({ delimeter: ';' }), writing({ overwite: true })])
    expect((await errorOf(() => run(server.engine()))).message).toMatch(/Did you mean/);
});

test('a cast that Spark cannot do exactly is refused before the steps below it run', async () => {
  const server = await mockServer();
  const twice = server.engine().range(9).offset(1);
  const frame = twice.union(twice).select(col('id').cast('timestamp(ns)').alias('at'));
  expect((await errorOf(() => frame.collect())).message).toMatch(/cast of "id" from int64 to timestamp\(ns\)/);
  expect(server.callsTo('ExecutePlan')).toEqual([]);
});

test('the natural order, which Spark lacks, is refused', async () => {
  const server = await mockServer();
  const frame = server.engine().range(9).orderBy(collate('id', 'NATURAL'));
  expect((await errorOf(() => frame.collect())).message).toMatch(/collation NATURAL cannot run on Spark/);
});

test("an expression nested past Spark's limit is refused", async () => {
  const server = await mockServer();
  const nested = (depth) =>
    Array.from({ length: depth })
      .reduce((sum) => sum.plus(1), col('id'))
      .alias('sum');
  expect((await errorOf(() => server.engine().range(9).select(nested(600)).collect())).message).toMatch(/nested/);
});
