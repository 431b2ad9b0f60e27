import fc from 'fast-check';
import { col, count, lit, rowNumber, Window } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine } from '../../support/engines.ts';
import { inPartitions } from '../../support/games.ts';

const engine = useEngine();
const tiny = useEngine({ memoryLimit: '64KB' });
const rowsOf = async (frame) => (await frame.collect({ int64: 'number' })).map(Object.values);

test('a column from another table, by the usual join and by zip', async () => {
  const names = ['Mavs', 'Nets', 'Nets', 'Blazers', 'Heat', 'Heat', 'Thunder'];
  const scores = [22, 25, 41, 17, 32, 50, 18];
  const teams = engine.createDataFrame(
    names.map((team) => ({ team })),
    { partitions: 3 },
  );
  const points = engine.createDataFrame(
    scores.map((points) => ({ points })),
    { partitions: 2 },
  );
  const numbered = (frame) => frame.withColumn('id', rowNumber().over(Window.orderBy(lit('A'))));
  const pairs = names.map((team, i) => ({ team, points: scores[i] }));
  expect(await numbered(teams).join(numbered(points), 'id').drop('id').collect()).toEqual(pairs);
  expect(await teams.zip(points).collect()).toEqual(pairs);
});

describe('zip', () => {
  test("aligns by position whatever the layouts, in the left's partitions and with no shuffle", async () => {
    const zipped = inPartitions(engine, [['a', 'b', 'c'], ['d']], 'letter').zip(
      inPartitions(engine, [[1], [], [2, 3, 4]]),
    );
    expect(await rowsOf(zipped)).toEqual([
      ['a', 1],
      ['b', 2],
      ['c', 3],
      ['d', 4],
    ]);
    expect(await zipped.partitionSizes()).toEqual([3, 1]);
    expect((await zipped.explain()).match(/^Stage/gm)).toHaveLength(1);
  });

  test('refuses unequal lengths with both counts, and clashing names', async () => {
    const error = await errorOf(() => engine.range(1).zip(engine.range(2).withColumnRenamed('id', 'other')).collect());
    expect(error.code).toBe('LENGTH_MISMATCH');
    expect(error.message).toContain('the left has 1 row and the right has 2');
    expect(await errorOf(() => engine.range(1).zip(engine.range(1)).count())).toMatchObject({
      code: 'DUPLICATE_COLUMN',
      column: 'id',
    });
  });

  test('cuts or pads when told to', () => {
    const side = fc.record({ rows: fc.nat(2500), partitions: fc.integer({ min: 1, max: 9 }) });
    return fc.assert(
      fc.asyncProperty(side, side, fc.constantFrom('shortest', 'longest'), async (left, right, lengths) => {
        const evens = ({ rows, partitions }, name) =>
          tiny
            .range(0, 2 * rows, { partitions })
            .filter(col('id').mod(2).eq(0))
            .select(col('id').alias(name));
        const length = (lengths === 'longest' ? Math.max : Math.min)(left.rows, right.rows);
        expect(await rowsOf(evens(left, 'a').zip(evens(right, 'b'), { lengths }))).toEqual(
          Array.from({ length }, (_, i) => [left, right].map(({ rows }) => (i < rows ? 2 * i : null))),
        );
      }),
      { seed: 1, numRuns: 20 },
    );
  });
});

describe('join', () => {
  test('matches keys of different numeric types by value', async () => {
    const halves = engine.createDataFrame([
      { id: 1, half: 'one' },
      { id: 1.5, half: 'more' },
    ]);
    expect(await rowsOf(engine.range(3).join(halves, 'id', 'full'))).toEqual([
      [0, null],
      [1, 'one'],
      [2, null],
      [1.5, 'more'],
    ]);
  });

  test('copes with one key whose pairs are far more than the budget', async () => {
    const side = (rows, name) => tiny.range(rows).select(lit(1).alias('key'), col('id').alias(name));
    const joined = side(40, 'a').join(side(3000, 'b'), 'key').zipWithIndex();
    expect(await rowsOf(joined.filter(col('a').times(3000).plus(col('b')).eq(col('index'))).agg(count()))).toEqual([
      [120_000],
    ]);
  });

  test('refuses what it cannot match, before any work', async () => {
    const named = engine.createDataFrame([{ id: 'x', tags: ['a'] }]);
    expect((await errorOf(() => engine.range(1).join(named, 'id').schema())).code).toBe('TYPE_MISMATCH');
    expect((await errorOf(() => named.join(named, 'tags').schema())).code).toBe('TYPE_MISMATCH');
    expect(await errorOf(() => named.join(named, 'id').schema())).toMatchObject({
      code: 'DUPLICATE_COLUMN',
      column: 'tags',
    });
    expect((await errorOf(() => named.join(engine.range(1), 'tags').schema())).message).toContain(
      'on the right of the join',
    );
  });
});

test('union widens types by position, and refuses tables that do not line up', async () => {
  expect(await rowsOf(engine.range(1).union(engine.createDataFrame([{ other: 0.5 }])))).toEqual([[0], [0.5]]);
  expect((await errorOf(() => engine.range(1).union(engine.range(1).zipWithIndex()).count())).code).toBe(
    'SCHEMA_MISMATCH',
  );
  expect(
    (
      await errorOf(() =>
        engine
          .range(1)
          .union(engine.createDataFrame([{ id: 'x' }]))
          .count(),
      )
    ).code,
  ).toBe('TYPE_MISMATCH');
});
