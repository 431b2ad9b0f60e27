import { col, hash, rowNumber, sum, Window } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useEngine, valuesOf } from '../../support/engines.js';

const engine = useEngine({ memoryLimit: '16MB' });

/** A table that takes several stages to make. */
const shuffled = (rows, name) => engine.range(rows).select(col('id').alias(name)).orderBy(hash(name));

/** The most stages that were under way at once. */
function mostAtOnce({ stages }) {
  const spans = stages.map(({ timeline }) => [timeline[0].start, timeline.at(-1).end]);
  return Math.max(...spans.map(([at]) => spans.filter(([start, end]) => start <= at && at < end).length));
}

async function counted(plan) {
  const job = engine.submit({ plan, action: { type: 'count' } });
  return [await job.result, mostAtOnce(job.metrics)];
}

test('the two sides of a join run at once, unless they have a step in common', async () => {
  const left = shuffled(200_000, 'k');
  expect(await counted(left.join(shuffled(150_000, 'k'), 'k'))).toEqual([150_000, 2]);
  expect(await counted(left.join(left.filter('k < 10'), 'k'))).toEqual([10, 1]);
});

test("the left side's error stands, though the right side fails sooner", async () => {
  const left = shuffled(200_000, 'k').filter('1 / (k - 7) <> 2').orderBy('k');
  const right = engine
    .createDataFrame([{ k: 'x' }])
    .select(col('k').cast('int64').alias('k'))
    .orderBy('k');
  expect((await errorOf(() => right.collect())).code).not.toBe('DIVIDE_BY_ZERO');
  expect((await errorOf(() => left.join(right, 'k').collect())).code).toBe('DIVIDE_BY_ZERO');
});

// Only hundreds of millions of rows have over a thousand full batches, so the batches are made small by hand.
const roomy = useEngine({ memoryLimit: '1GB' });

test('a table of more batches than ranges moves once, in larger batches', async () => {
  Object.assign(roomy.runner.dispatcher.driver.budget, { batchRows: 32, batchBytes: 1024 });
  const rows = 35_000;
  const keys = roomy.range(rows).select(col('id').times(7919).mod(rows).alias('k'));
  const window = Window.orderBy('k');
  const plan = keys.select('k', rowNumber().over(window).alias('n'), sum('k').over(window).alias('total'));
  const job = roomy.submit({ plan, action: { type: 'collect', int64: 'number' } });
  const result = await job.result;
  const isWrong = ({ k, n, total }, row) => k !== (row * 7919) % rows || n !== k + 1 || total !== (k * (k + 1)) / 2;
  expect([result.length, result.findIndex(isWrong)]).toEqual([rows, -1]);
  expect(job.metrics.stages.filter(({ name }) => name === 'shuffle')).toHaveLength(1);
  const sorted = await valuesOf(keys.orderBy('k'), 'k', { int64: 'number' });
  expect([sorted.length, sorted.findIndex((k, row) => k !== row)]).toEqual([rows, -1]);
});
