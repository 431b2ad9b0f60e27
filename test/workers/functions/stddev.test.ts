import { stddev, Window } from 'rowcall';
import { expect, test } from 'vitest';
import { useEngine, valuesOf } from '../../support/engines.js';
import { useDuckDB } from '../../support/parquet-files.js';

const engine = useEngine();
const tight = useEngine({ memoryLimit: '256KB' });
const duck = await useDuckDB();

const tableOf = (on, values) =>
  on.createDataFrame(
    values.map((v) => ({ v })),
    { schema: { v: 'float64' } },
  );

test.each([
  ['far from 0', [1e15 + 1, 1e15 + 3, 1e15 + 5], 2],
  ['too large to square', [-(2 ** 1000), 0, 2 ** 1000], 2 ** 1000],
  ['too small to square', [0, 2 ** -1070, 2 ** -1069], 2 ** -1070],
  ['all equal', [0.1, 0.1, 0.1], 0],
])('is exact for values that are %s', async (_, values, expected) => {
  expect(await valuesOf(tableOf(engine, values), stddev('v'))).toEqual([expected]);
});

test('keeps no trace of a value that has left its frame', async () => {
  const sliding = stddev('v').over(Window.rowsBetween(-2, 0));
  const found = await valuesOf(tableOf(engine, [1e300, Number.NaN, 1, 3, 5]), sliding);
  expect(found).toEqual([null, Number.NaN, Number.NaN, Number.NaN, 2]);
});

test.each(['2500 PRECEDING AND 2500 FOLLOWING', 'UNBOUNDED PRECEDING AND CURRENT ROW'])(
  'over ROWS BETWEEN %s agrees with DuckDB, and to the last bit under any budget',
  async (frame) => {
    const value = 'CASE WHEN id % 7 <> 3 THEN (id * id % 1009 - 700) / 7e0 END';
    const query = (rows) =>
      `SELECT stddev(${value}) OVER (ORDER BY id ROWS BETWEEN ${frame}) AS s FROM ${rows} ORDER BY id`;
    const ours = await valuesOf(engine.sql(query('range(8000)')), 's');
    expect(await valuesOf(tight.sql(query('range(8000)')), 's')).toEqual(ours);
    const theirs = await duck(query('range(8000) AS t(id)'));
    expect(ours).toEqual(theirs.map(({ s }) => (s === null ? null : expect.closeTo(s, 9))));
  },
);
