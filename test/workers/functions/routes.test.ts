// One entry serves every way of asking for a function. Real Spark judges the values, in test/spark.
import { col, lower, stddev } from 'rowcall';
import { expect, test } from 'vitest';
import { useEngine } from '../../support/engines.js';

const engine = useEngine();
const t = engine.createDataFrame([
  { s: 'Ab', v: 1 },
  { s: 'ÉCU', v: 3 },
  { s: null, v: 5 },
]);

test.each([
  ['lower(s)', lower(col('s')), ['ab', 'écu', null]],
  ['stddev(v)', stddev('v'), [2]],
])('%s works from the API, SQL and JSON', async (name, column, values) => {
  const expected = values.map((value) => ({ [name]: value }));
  const plan = JSON.parse(JSON.stringify(t.select(column)));
  expect(await t.select(column).collect()).toEqual(expected);
  expect(await engine.sql(`SELECT ${name} FROM t`, { tables: { t } }).collect()).toEqual(expected);
  expect(await engine.submit({ plan, action: { type: 'collect' } }).result).toEqual(expected);
});
