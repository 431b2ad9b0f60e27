import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { array, col, explode, inputFileName, rowNumber, Window } from 'rowcall';
import { beforeAll, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.js';

const engine = useEngine();
const path = useFolder();

const FILES = [path('in', 'year=2024', 'a b.csv'), path('in', 'year=2025', 'é.csv')];
const [A, B] = FILES.map((file) => pathToFileURL(file).href);
const table = engine.read(path('in'));

beforeAll(() => {
  for (const year of [2024, 2025]) mkdirSync(path('in', `year=${year}`), { recursive: true });
  writeFileSync(FILES[0], 'n,price\n1,1.10\n4,2.50\n');
  writeFileSync(FILES[1], 'n,price\n2,3.00\n3,4.00\n');
});

test.each([
  ['a read', table, [A, A, B, B]],
  ['computed columns and a filter', table.withColumn('m', col('n').plus(1)).filter('m > 2').limit(2), [A, B]],
  ['a sort', table.orderBy('n'), [A, B, B, A]],
  ['a window', table.withColumn('r', rowNumber().over(Window.orderBy('n'))).filter('r > 2'), [A, B]],
  ['explode', table.select(explode(array('n', 'year')).alias('x')).filter('x < 3'), [A, B]],
  ['a union with rows from no file', table.select('n').offset(3).union(engine.range(1)), [B, '']],
])('a row knows its file after %s', async (_, frame, names) => {
  expect(await valuesOf(frame, inputFileName())).toEqual(names);
});

test('files can be numbered within, grouped by and joined to their own table', async () => {
  const query = (text) => engine.sql(text, { tables: { t: table } });
  const places = query('SELECT row_number() OVER (PARTITION BY input_file_name() ORDER BY n DESC) r FROM t');
  expect(await valuesOf(places, 'r', { int64: 'number' })).toEqual([2, 1, 2, 1]);
  const joined = query(`
    SELECT f, price FROM (SELECT input_file_name() f, max(n) n FROM t GROUP BY input_file_name()) JOIN t USING (n)`);
  expect(await joined.collect()).toEqual([
    { f: A, price: 2.5 },
    { f: B, price: 4 },
  ]);
});

test('the other columns still pass through as they were written', async () => {
  await table.withColumn('file', inputFileName()).limit(1).write(path('out.csv'));
  expect(readFileSync(path('out.csv'), 'utf8')).toBe(`n,price,year,file\n1,1.10,2024,${A}\n`);

  await table.write(path('all.parquet'));
  await engine.read(path('all.parquet')).withColumn('file', inputFileName()).write(path('out.parquet'));
  const [first] = await engine.read(path('out.parquet')).collect();
  expect(first).toEqual({ n: 1, price: 1.1, year: 2024, file: pathToFileURL(path('all.parquet')).href });
});

test('it is refused after a step whose rows have no one file', async () => {
  const error = await errorOf(() => table.join(table.select('n'), 'n').select(inputFileName()).schema());
  expect(error).toMatchObject({ code: 'UNSUPPORTED', message: expect.stringContaining("this plan's join") });
});
