// Inputs made to choose each method, or to mislead the choice. The random ones are in judged-by-duckdb.test.ts.
import fc from 'fast-check';
import { avg, col, denseRank, lit, rank, rowNumber, stddev, sum, Window } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { useEngine, valuesOf } from '../../support/engines.ts';
import { linesOf, openJudge, randomNumbers } from '../../support/random-tables.ts';

const judge = await openJudge();
// A full batch has 1,024 rows, and a glance takes 32.
const tiny = useEngine({ memoryLimit: '64KB' });
const roomy = useEngine({ workers: 1, memoryLimit: '1GB' });
const ROWS = 5000;

async function run(engine, plan) {
  const job = engine.submit({ plan, action: { type: 'collect' } });
  return { rows: await job.result, stages: job.metrics.stages.map(({ name }) => name).join(', ') };
}

describe('a window', () => {
  const scattered = (i) => (i * 7919) % ROWS;
  const none = () => 0;
  const staggered = (i) => i - 1000 * (i % 7);
  const NUMBER = [[rowNumber(), 'row_number()', ', row']];
  const RANKS = [...NUMBER, [rank(), 'rank()', ''], [denseRank(), 'dense_rank()', '']];
  const SUM = [[sum('row'), 'sum(row)', '']];

  test.each([
    ['keys in order', null, (i) => i >> 2, NUMBER, /check order, number in order/],
    ['equal keys', null, none, NUMBER, /check order, number in order/],
    ['reversed keys', null, (i) => -i, NUMBER, /check order, number in reverse/],
    ['reversed keys with short ties', null, (i) => -Math.floor(i / 7), NUMBER, /number in reverse/],
    ['reversed keys with long ties', null, (i) => (i < 9 ? 1 : i < 4000 ? 0 : null), NUMBER, /number in reverse/],
    ['keys in order but for the last', null, (i) => (i + 1) % ROWS, NUMBER, /check order.*parallel window/],
    ['keys in order within each batch', null, (i) => i % 1000, NUMBER, /check order.*parallel window/],
    ['groups whose rows are in order', (i) => i % 7 || null, (i) => i, NUMBER, /check order.*rank by counts/],
    ['rows in order only within their groups', (i) => i % 7, staggered, NUMBER, /glance, count keys.*rank by counts/],
    [
      'groups that are in order but for one row',
      (i) => i % 7,
      (i) => (i === 4321 ? 0 : staggered(i)),
      NUMBER,
      /count keys, (?!add).*parallel window/,
    ],
    [
      'groups that are in order within each batch',
      (i) => i % 7,
      (i) => staggered(i) - (i < 4000 ? 0 : 8),
      NUMBER,
      /add counts.*parallel window/,
    ],
    ['reversed groups with ties', (i) => -(i >> 8), (i) => -Math.floor(i / 7), [...RANKS, ...SUM], /parallel window/],
    ['one group with most rows', (i) => (i % 9 ? 0 : i % 5), scattered, [...RANKS, ...SUM], /parallel window/],
    ['groups in order', (i) => i >> 8, (i) => i >> 1, [...RANKS, ...SUM], /check order.*window in order/],
    ['few values', (i) => i % 2, (i) => scattered(i) % 5 || null, RANKS, /rank by counts/],
    [
      'few values at first',
      null,
      (i) => (i < 99 ? i % 3 : scattered(i)),
      RANKS,
      /count keys, (?!add).*parallel window/,
    ],
    ['few values in each batch', null, (i) => (i >> 3) * 2 + (i % 2), RANKS, /add counts.*parallel window/],
  ])('over %s', async (_, groupOf, keyOf, calls, method) => {
    const data = Array.from({ length: ROWS }, (_, row) => ({ row, g: (groupOf ?? none)(row), k: keyOf(row) }));
    const schema = { row: 'int32', g: 'int32', k: 'int32' };
    await judge.load('t', { data, schema });
    const window = Window.partitionBy(groupOf ? ['g'] : []).orderBy('k');
    const plan = tiny
      .createDataFrame(data, { schema, partitions: 5 })
      .select(calls.map(([call], i) => call.over(window).alias(`c${i}`)));
    const columns = calls.map(([, sql, ties]) => `${sql} OVER (PARTITION BY g ORDER BY k NULLS FIRST${ties})`);

    const { rows, stages } = await run(tiny, plan);
    expect(linesOf(rows)).toEqual(await judge.query(`SELECT ${columns} FROM t ORDER BY row`));
    expect(stages).toMatch(method);
  });
});

test.each([
  ['int32', 'close together', (n) => n - 20],
  ['int32', 'at both ends of their range', (n) => (n % 2 ? 2 ** 31 - 1 - n : n - 2 ** 31)],
  ['int32', 'close at first', (n) => (n < 30 ? n : n * 2 ** 16)],
  ['int64', 'alike in their low bits', (n) => BigInt(n - 20) * 2n ** 32n],
  ['string', 'of every length', (n) => '\0'.repeat(n)],
  ['string', 'alike but for their last byte', (n) => `${'x'.repeat(n >> 1)}${n % 2}`],
])('keys of %s that are %s fall into the same groups with nulls and without', async (type, _, nth) => {
  for (const hasNulls of [false, true]) {
    const keyOf = (row) => (hasNulls && row % 97 === 50 ? null : nth((row * row) % (1 + (row >> 7))));
    const data = Array.from({ length: ROWS }, (_, row) => ({ row, k: keyOf(row) }));
    const schema = { row: 'int32', k: type };
    await judge.load('t', { data, schema });
    for (const engine of [tiny, roomy]) {
      const table = engine.createDataFrame(data, { schema });
      const firsts = await run(engine, table.dropDuplicates('k').select('row'));
      expect(linesOf(firsts.rows)).toEqual(await judge.query('SELECT min(row) FROM t GROUP BY k ORDER BY 1'));
      expect(firsts.stages).toContain('first rows by group');
      const sums = await table.groupBy('k').agg(sum('row').alias('s')).select('s').collect();
      expect(linesOf(sums)).toEqual(await judge.query('SELECT sum(row) FROM t GROUP BY k ORDER BY min(row)'));
    }
  }
});

test.each([
  ['float64', (fraction) => Math.floor(fraction * 1e5) / 100],
  ['string', (fraction) => `user_${Math.floor(fraction * 1e8)}`],
])('keys of %s, whose leading bits take few values, are sorted whole and stably', async (type, keyOf) => {
  const random = randomNumbers(1);
  const data = Array.from({ length: 20_000 }, (_, row) => ({ row, k: keyOf(random()) }));
  const sorted = roomy.createDataFrame(data, { schema: { row: 'int32', k: type } }).orderBy('k');
  const expected = data.toSorted((a, b) => Number(a.k > b.k) - Number(a.k < b.k));
  expect(await valuesOf(sorted, 'row')).toEqual(expected.map(({ row }) => row));
});

test('a join looks keys up in a side of several batches, if the budget has room for it', async () => {
  const left = roomy.range(160_000).select(col('id').alias('a'), col('id').times(7).mod(250_000).alias('k'));
  const right = roomy.range(150_000).select(col('id').alias('b'), col('id').times(3).mod(400_002).alias('k'));
  const joined = left.join(right, 'k', 'full').zipWithIndex('place');
  const weighted = (name) => sum(col(name).times(col('place'))).alias(name);
  const { rows, stages } = await run(roomy, joined.agg(weighted('a'), weighted('b')));
  expect(linesOf(rows)).toEqual(
    await judge.query(`SELECT sum(a * place), sum(b * place) FROM (
      SELECT a, b, row_number() OVER (ORDER BY a NULLS LAST, b) - 1 AS place
      FROM (SELECT range AS a, range * 7 % 250000 AS k FROM range(160000))
      FULL JOIN (SELECT range AS b, range * 3 % 400002 AS k FROM range(150000)) USING (k))`),
  );
  expect(stages).toContain('hash join');
});

describe('a float sum of a groupBy', () => {
  /** Every value here is a whole number of these units, so a BigInt adds them exactly and rounds once. */
  const UNIT = 2 ** -200;
  const exactSum = (values) => Number(values.reduce((total, value) => total + BigInt(value / UNIT), 0n)) * UNIT;

  test('is the exact sum rounded once, whatever the method', async () => {
    const seen = new Set();
    const shapes = [1, 7, 2000].flatMap((groups) => [1, 120].map((binades) => ({ groups, binades })));
    for (const { groups, binades } of shapes) {
      const random = randomNumbers(groups + binades);
      const draw = () => ((random() - 0.5) / 3) * 2 ** Math.floor(random() * binades - 60);
      const data = Array.from({ length: ROWS }, (_, i) => ({ g: i % groups, v: i % 11 === 3 ? null : draw() }));
      const members = Array.from({ length: groups }, () => []);
      for (const { g, v } of data) if (v !== null) members[g].push(v);
      const expected = members.map((values) => [exactSum(values), exactSum(values) / values.length]);

      for (const [engine, others] of [
        [roomy, []],
        [tiny, []],
        [tiny, [stddev('v')]],
      ]) {
        const grouped = engine.createDataFrame(data).groupBy(groups > 1 ? ['g'] : []);
        const { rows, stages } = await run(engine, grouped.agg(sum('v').alias('s'), avg('v').alias('a'), ...others));
        expect(rows.map(({ s, a }) => [s, a])).toEqual(expected);
        seen.add(`${stages.includes('aggregate batches')} ${stages.includes('merge groups')}`);
      }
    }
    expect(seen).toEqual(new Set(['true true', 'true false', 'false false']));
  });

  test('overflows only if the exact sum does, and keeps infinities and NaN', async () => {
    const most = Number.MAX_VALUE;
    const groups = [
      [[most, most, -most, -most, 1], 1],
      [[most, most], Infinity],
      [[1, -Infinity], -Infinity],
      [[Infinity, -Infinity], Number.NaN],
      [[5e-324, 5e-324], 1e-323],
      [[null], null],
    ];
    const data = groups.flatMap(([values], g) => values.map((v) => ({ g, v })));
    for (const partitions of [1, 7]) {
      const table = tiny.createDataFrame(data, { schema: { g: 'int32', v: 'float64' }, partitions });
      expect(await valuesOf(table.groupBy('g').agg(sum('v').alias('s')), 's')).toEqual(
        groups.map(([, total]) => total),
      );
    }
  });
});

test('a long IN list agrees with its comparisons one by one', () => {
  const values = (value) => fc.array(fc.option(value, { freq: 12 }), { minLength: 5, maxLength: 30 });
  const kinds = [
    ['int64', fc.integer({ min: -9, max: 9 })],
    ['float64', fc.constantFrom(0, -0, 0.5, -1.5, Number.NaN, Infinity)],
    ['string', fc.constantFrom('', '\0', 'a', 'é', 'eight by', 'eight byte', 'x'.repeat(900), 'y'.repeat(900))],
  ];
  const cases = fc.oneof(...kinds.map(([type, value]) => fc.tuple(fc.constant(type), values(value), values(value))));
  return fc.assert(
    fc.asyncProperty(cases, async ([type, column, list]) => {
      const data = column.map((v, i) => ({ v, other: column[(i * 3) % column.length] }));
      const candidates = [...list.map((value) => lit(value)), col('other')];
      const rows = await roomy
        .createDataFrame(data, { schema: { v: type, other: type } })
        .select(
          col('v').isIn(candidates).alias('found'),
          candidates
            .map((each) => col('v').eq(each))
            .reduce((a, b) => a.or(b))
            .alias('expected'),
        )
        .collect();
      expect(rows.map((row) => row.found)).toEqual(rows.map((row) => row.expected));
    }),
    { seed: 1, numRuns: 30 },
  );
});

test('long integer sums are exact, however far they stray on the way', async () => {
  const extremes = [2n ** 63n - 1n, -(2n ** 63n), -1n, 2n ** 32n, 1n - 2n ** 32n];
  // The greatest values come first, so the sum is far past an int64 before it comes back.
  const values = extremes.flatMap((value) => new Array(201).fill(value));
  const data = values.map((v) => ({ v }));
  for (const engine of [tiny, roomy]) {
    const table = engine.createDataFrame(data, { schema: { v: 'int64' } });
    const total = table.withColumn('total', sum('v').over(Window.partitionBy([]))).limit(1);
    expect(await valuesOf(total, 'total')).toEqual([-201n]);
    expect(await valuesOf(table.agg(sum('v').alias('total')), 'total')).toEqual([-201n]);
  }
});

test('many long keys, some of them null, are told apart and counted', async () => {
  const keyOf = (i) => (i % 97 === 0 ? null : `${'x'.repeat(i % 40)}${i}`);
  const data = Array.from({ length: 30_000 }, (_, row) => ({ row, k: keyOf((row * 7919) % 11_000) }));
  const schema = { row: 'int32', k: 'string' };
  await judge.load('t', { data, schema });
  const { rows } = await run(roomy, roomy.createDataFrame(data, { schema }).groupBy('k').count());
  expect(linesOf(rows)).toEqual(await judge.query('SELECT k, count(*) FROM t GROUP BY k ORDER BY min(row)'));
});
