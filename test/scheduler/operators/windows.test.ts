import fc from 'fast-check';
import { avg, col, count, denseRank, first, lag, lit, max, rank, rowNumber, sum, Window } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, valuesOf } from '../../support/engines.ts';
import { games, inPartitions } from '../../support/games.ts';
import { randomNumbers } from '../../support/random-tables.ts';

const engines = [useEngine(), useEngine({ globalWindow: 'parallel', workers: 3 }), useEngine({ memoryLimit: '64KB' })];
const [engine] = engines;
const numbers = (frame, column) => valuesOf(frame, column, { int64: 'number' });
const column = (each, values, type) =>
  each.createDataFrame(
    values.map((v) => [v]),
    ['v'],
    { partitions: 3, schema: type && { v: type } },
  );

describe.each(engines.map((each, i) => [i, each]))('on engine %i', (_, each) => {
  test('row numbers come back in input order', async () => {
    expect(await numbers(games(each), rowNumber().over(Window.orderBy(col('points').desc())))).toEqual([
      1, 3, 2, 4, 5, 6,
    ]);
    expect(await numbers(games(each), rowNumber().over(Window.partitionBy('team').orderBy('points')))).toEqual([
      3, 1, 2, 1, 2, 1,
    ]);
    expect(
      await games(each, 4)
        .withColumn('n', rank().over(Window.orderBy('points')))
        .partitionSizes(),
    ).toEqual([1, 2, 1, 2]);
  });

  test('ties that span partitions rank together', async () => {
    const frame = inPartitions(each, [[10, 20], [20, 20], [30]]);
    const byValue = Window.orderBy('v');
    expect(await numbers(frame, rank().over(byValue))).toEqual([1, 2, 2, 2, 5]);
    expect(await numbers(frame, denseRank().over(byValue))).toEqual([1, 2, 2, 2, 3]);
    expect(await numbers(frame, sum('v').over(byValue))).toEqual([10, 70, 70, 70, 100]);
  });

  test('ties keep row order in both directions', async () => {
    expect(await numbers(column(each, [5, 5, 1]), rowNumber().over(Window.orderBy('v')))).toEqual([2, 3, 1]);
    expect(await numbers(column(each, [5, 5, 1]), rowNumber().over(Window.orderBy(col('v').desc())))).toEqual([
      1, 2, 3,
    ]);
  });

  test('a sum may overflow on the way, but not in the end', async () => {
    const big = 2n ** 63n - 1n;
    expect(await valuesOf(column(each, [big, big, -big]), sum('v').over())).toEqual([big, big, big]);
    expect(await valuesOf(column(each, [big, big, 0n, -big, -big, -big, -1n]), sum('v'))).toEqual([-big - 1n]);
    expect(await valuesOf(column(each, [big, big]), avg('v'))).toEqual([2 ** 63]);
    for (const total of [sum('v'), sum('v').over()]) {
      expect((await errorOf(() => valuesOf(column(each, [big, 1n]), total))).message).toContain(
        'sum(v) overflows int64',
      );
      expect(
        (await errorOf(() => valuesOf(column(each, Array(4).fill('9'.repeat(38)), 'decimal(38,0)'), total))).code,
      ).toBe('OVERFLOW');
    }
  });

  test('a RANGE frame does not wrap at the ends of its type', async () => {
    const near = Window.orderBy('v').rangeBetween(-1, 1);
    expect(
      await numbers(column(each, [2n ** 63n - 1n, -(2n ** 63n), 2n ** 63n - 2n, null]), count().over(near)),
    ).toEqual([2, 1, 2, 1]);
    expect(await numbers(column(each, [0n, 2n ** 64n - 1n, 1n], 'uint64'), count().over(near))).toEqual([2, 1, 2]);
    expect(await numbers(column(each, [Number.NaN, Infinity, 1, Number.NaN]), count().over(near))).toEqual([
      2, 1, 1, 2,
    ]);
    expect(
      await numbers(
        column(
          each,
          [0, 1000, 2001].map((ms) => new Date(ms)),
        ),
        count().over(near),
      ),
    ).toEqual([2, 2, 1]);
  });
});

describe('float sums', () => {
  const SCALE = 1074n;
  const exactly = (value) => {
    const bits = new BigUint64Array(Float64Array.of(Math.abs(value)).buffer)[0];
    const [exponent, fraction] = [bits >> 52n, bits & (2n ** 52n - 1n)];
    return BigInt(Math.sign(value)) * (exponent === 0n ? fraction : (fraction + 2n ** 52n) << (exponent - 1n));
  };
  /** JS rounds decimal text correctly, which makes it a judge of the nearest double. */
  const nearest = (units) => Number(`${units * 5n ** SCALE}e-${SCALE}`);
  const leftToRight = (values) => values.reduce((total, value) => total + value, 0);

  test('add from left to right, or in a wide frame or a groupBy exactly, under any strategy and budget', () =>
    fc.assert(
      fc.asyncProperty(
        fc.nat(),
        fc.constantFrom(0, 6, 600),
        fc.constantFrom(33, 500, 2200),
        async (seed, spread, width) => {
          const random = randomNumbers(seed);
          const values = Array.from({ length: 3500 }, () => (random() - 0.5) * 10 ** (spread * (random() - 0.53)));
          const prefixes = [0n];
          for (const value of values) prefixes.push(prefixes.at(-1) + exactly(value));
          let running = 0;
          const expected = values.map((value, i) => {
            running += value;
            const wide = i < 32 ? running : nearest(prefixes[i + 1] - prefixes[Math.max(0, i + 1 - width)]);
            return { running, narrow: leftToRight(values.slice(Math.max(0, i - 31), i + 1)), wide };
          });
          const sumBack = (rows) => sum('v').over(Window.orderBy('index').rowsBetween(1 - rows, 0));
          for (const each of engines) {
            const frame = column(each, values);
            expect(
              await frame
                .zipWithIndex()
                .select(sumBack(Infinity).alias('running'), sumBack(32).alias('narrow'), sumBack(width).alias('wide'))
                .collect(),
            ).toEqual(expected);
            expect(await valuesOf(frame, sum('v'))).toEqual([nearest(prefixes.at(-1))]);
          }
        },
      ),
      { seed: 1, numRuns: 6, endOnFailure: true },
    ));

  test.each([2, 40])('keep no trace of what has left a frame of %i rows', async (width) => {
    for (const outlier of [1e300, Infinity, -Infinity, Number.NaN]) {
      const sums = await valuesOf(
        column(engine, [outlier, ...Array(width).fill(0.5)]),
        sum('v').over(Window.rowsBetween(1 - width, 0)),
      );
      expect(sums.slice(-2)).toEqual([outlier, width / 2]);
    }
  });
});

test('functions over one window share a sort, in one select or in several steps', async () => {
  const window = Window.partitionBy('team').orderBy('points');
  const sorts = async (frame) => (await frame.explain()).match(/funnel/g).length;
  expect(
    await sorts(games(engine).withColumn('a', rank().over(window)).withColumn('b', lag('points').over(window))),
  ).toBe(1);
  expect(
    await sorts(games(engine).select(rank().over(window), count().over(), sum(col('points').plus(1)).over(window))),
  ).toBe(2);
});

test('keys that differ only after a long shared prefix sort correctly', async () => {
  const values = Array.from({ length: 300 }, (_, i) => 'x'.repeat(20_000 + ((i * 7) % 300)));
  for (const each of engines)
    expect(await numbers(column(each, values), rank().over(Window.orderBy('v')))).toEqual(
      values.map((v) => v.length - 19_999),
    );
});

test('nested values move with their rows', async () => {
  const rows = Array.from({ length: 2000 }, (_, i) => ({
    id: -i || 0,
    v: i % 5 === 0 ? null : { tags: Array(i % 3).fill(`t${i}`), by: new Map([['n', i]]) },
  }));
  for (const each of engines) {
    const frame = each.createDataFrame(rows, { partitions: 3 });
    expect(await frame.orderBy('id').collect()).toEqual(rows.toReversed());
    expect(await valuesOf(frame, lag('v').over(Window.orderBy('id')))).toEqual([
      ...rows.slice(1).map((row) => row.v),
      null,
    ]);
  }
});

test('aggregates of no rows', async () => {
  const none = engine.range(10).filter(lit(false));
  expect((await none.agg(count(), sum('id'), avg(col('id').div(2)), first('id')).collect()).map(Object.values)).toEqual(
    [[0n, null, null, null]],
  );
  expect(await none.groupBy('id').agg(count()).collect()).toEqual([]);
  expect(
    await none
      .withColumn('n', rowNumber().over(Window.orderBy('id')))
      .orderBy('n')
      .collect(),
  ).toEqual([]);
});

test.each([
  ['an unsortable key', rank().over(Window.orderBy('tags')), 'TYPE_MISMATCH'],
  ['a sum of text', sum('name').over(), 'TYPE_MISMATCH'],
  ['a frame that ends before it starts', max('n').over(Window.orderBy('n').rowsBetween(1, -1)), 'INVALID_WINDOW'],
  ['half a row', max('n').over(Window.orderBy('n').rowsBetween(-0.5, 0)), 'INVALID_WINDOW'],
  ['a range of text', max('n').over(Window.orderBy('name').rangeBetween(-1, 0)), 'INVALID_WINDOW'],
  ['a range of two keys', max('n').over(Window.orderBy('n', 'name').rangeBetween(-1, 0)), 'INVALID_WINDOW'],
  ['a ranking with no window', rowNumber(), 'INVALID_WINDOW'],
  ['a window within an aggregate', max(max(rank().over())).over(), 'INVALID_WINDOW'],
])('refuses %s before any work', async (_, wrong, code) => {
  expect(
    (
      await errorOf(() =>
        engine
          .createDataFrame([{ n: 1, name: 'a', tags: ['b'] }])
          .withColumn('w', wrong)
          .schema(),
      )
    ).code,
  ).toBe(code);
});

test('a window in a filter or a sort key keeps the names of renamed columns', async () => {
  const renamed = engine.range(3).withColumnRenamed('id', 'n');
  expect(await renamed.filter(rowNumber().over().eq(2)).collect()).toEqual([{ n: 1n }]);
  expect(await renamed.orderBy(rowNumber().over().desc()).limit(1).collect()).toEqual([{ n: 2n }]);
});

test('aggregates of a whole table in thousands of batches', async () => {
  const odd = engine.range(0, 10_000, { partitions: 5000 }).filter(col('id').mod(4).eq(3));
  expect((await odd.agg(count(), sum('id'), first('id'), max('id')).collect()).map(Object.values)).toEqual([
    [2500n, 12_502_500n, 3n, 9999n],
  ]);
});
