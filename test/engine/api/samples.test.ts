import { writeFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { col, count, rand, udf } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.js';

const engine = useEngine();
const tight = useEngine({ workers: 1, memoryLimit: '256KB' });
const path = useFolder();

const ROWS = 30_000;
const idsOf = (frame) => valuesOf(frame, 'id', { int64: 'number' });
/** After a filter, a row's position is not known until the batches before it have been counted. */
const filtered = (on, partitions) => on.range(0, ROWS, { partitions }).filter(col('id').mod(3).neq(0));
const run = (...steps) => engine.submit({ plan: { version: 1, steps }, action: { type: 'collect' } }).result;

test('a sample is the same for any workers, budget and partitions, and another seed gives another', async () => {
  const ids = await idsOf(filtered(engine, 1).sample(0.25, 7));
  // Five standard deviations.
  expect(Math.abs(ids.length - 5000)).toBeLessThan(300);
  expect(await idsOf(filtered(tight, 11).sample(0.25, 7))).toEqual(ids);
  const other = new Set(await idsOf(filtered(engine, 1).sample(0.25, 8)));
  expect(Math.abs(ids.filter((id) => other.has(id)).length - 1250)).toBeLessThan(170);
});

test('the parts of a split hold each row once, in proportion to their weights', async () => {
  const parts = await Promise.all(filtered(tight, 5).randomSplit([1, 0, 3, 6]).map(idsOf));
  expect(parts.flat().sort((a, b) => a - b)).toEqual(await idsOf(filtered(engine, 1)));
  expect(parts.map((part) => Math.round(part.length / 2000))).toEqual([1, 0, 3, 6]);
});

test('a split shares out the rows of a udf that keeps other ones each time: in one action, or once cached', async () => {
  writeFileSync(path('coin.mjs'), 'export default () => Math.random() < 0.5;');
  const lucky = engine.range(2000).filter(udf({ module: pathToFileURL(path('coin.mjs')), returns: 'boolean' })('id'));
  const [a, b] = lucky.randomSplit([1, 1], 3);
  const uses = a.union(b).union(lucky).groupBy('id').agg(count().alias('uses'));
  expect(new Set(await valuesOf(uses, 'uses', { int64: 'number' }))).toEqual(new Set([2]));

  const cached = await lucky.cache();
  const parts = await Promise.all(cached.randomSplit([1, 1], 3).map(idsOf));
  expect(parts.flat().sort((x, y) => x - y)).toEqual(await idsOf(cached));
  await cached.unpersist();
});

test('rand() keeps its values in every action and in JSON, and each call without a seed has its own', async () => {
  const frame = engine.range(20).select(rand().alias('a'), rand().alias('b'), rand(2 ** 40).alias('c'));
  const rows = await frame.collect();
  expect(new Set(rows.flatMap(Object.values)).size).toBe(60);
  expect(await run(...JSON.parse(JSON.stringify(frame)).steps)).toEqual(rows);
  const query = engine.sql('SELECT rand() a, rand(1099511627776) c FROM range(20)');
  expect(await query.collect()).toEqual(await query.collect());
  expect(await valuesOf(query, 'c')).toEqual(rows.map((row) => row.c));
});

test('a JSON plan may sample and split', async () => {
  const [range, table] = [{ op: 'range', end: 50 }, engine.range(50)];
  expect(await run(range, { op: 'sample', fraction: 0.5, seed: 4 })).toEqual(await table.sample(0.5, 4).collect());
  const split = { op: 'randomSplit', weights: [2, 1], part: 1 };
  expect(await run(range, { ...split, seed: 4 })).toEqual(await table.randomSplit([2, 1], 4)[1].collect());
  expect((await errorOf(() => run(range, split))).message).toContain('The seed of randomSplit() must be');
  expect((await errorOf(() => run(range, { ...split, part: 2, seed: 4 }))).message).toContain('from 0 to 1, not 2');
});

test.each([
  ['sample', [10], 'fraction'],
  ['sample', [true, 0.5], 'fraction'],
  ['sample', [Number.NaN], 'fraction'],
  ['sample', [0.5, 0.5], 'seed'],
  ...[[], [0, 0], [2, -1], [1, Infinity], 0.8].map((weights) => ['randomSplit', [weights], 'weights']),
])('%s(%j) is refused', async (method, args, what) => {
  expect((await errorOf(() => engine.range(1)[method](...args))).message).toContain(`The ${what} of ${method}()`);
});
