import fc from 'fast-check';
import { col, hash, lit, max, monotonicallyIncreasingId, rowNumber, sparkPartitionId, uuid, Window } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { idSequence } from '../../../dist/workers/core/id-sequence.js';
import { errorOf, useEngine, valuesOf } from '../../support/engines.ts';
import { games, inPartitions } from '../../support/games.ts';

const engine = useEngine();
const funnel = useEngine({ globalWindow: 'funnel' });
const others = [
  funnel,
  useEngine({ workers: 1, memoryLimit: '64KB' }),
  useEngine({ workers: 3, globalWindow: 'parallel' }),
];
const monotonic = (frame) => valuesOf(frame, monotonicallyIncreasingId());

describe('monotonicallyIncreasingId', () => {
  test('puts the partition above bit 33', async () => {
    expect(await monotonic(games(engine, 2))).toEqual([0n, 1n, 2n, 8589934592n, 8589934593n, 8589934594n]);
    expect(await monotonic(engine.range(0, 2, { partitions: 4 }))).toEqual([8589934592n, 25769803776n]);
  });

  test('gives equal columns when used twice', async () => {
    const rows = await games(engine)
      .select(monotonicallyIncreasingId().alias('a'), monotonicallyIncreasingId().alias('b'))
      .collect();
    expect(rows.map((row) => row.a)).toEqual(rows.map((row) => row.b));
  });

  test('refuses a partition of more than 2^33 rows', async () => {
    const place = { partition: 1, partitions: 2, rowInTable: 0, rowInPartition: 2 ** 33 - 2 };
    expect(idSequence({ scheme: 'monotonic' }, place, 2).start).toBe(2n ** 34n - 2n);
    expect(() => idSequence({ scheme: 'monotonic' }, place, 3)).toThrow('2^33');
    expect((await errorOf(() => monotonic(engine.range(0, 2 ** 33 + 1, { partitions: 1 })))).code).toBe('OVERFLOW');
  });

  test('stays with its row through a filter', async () => {
    const numbered = inPartitions(engine, [
      [0, 1],
      [2, 3, 4],
    ]).withColumn('id', monotonicallyIncreasingId());
    expect(await valuesOf(numbered.filter(col('v').eq(3)), 'id')).toEqual([8589934593n]);
  });

  test("continues above an earlier load's largest id", async () => {
    const [{ top }] = await games(engine)
      .withColumn('id', monotonicallyIncreasingId())
      .agg(max('id').alias('top'))
      .collect();
    const april = await valuesOf(games(engine, 2), monotonicallyIncreasingId().plus(top + 1n));
    expect(top).toBe(2n * 2n ** 33n + 1n);
    expect(april.every((id) => id > top)).toBe(true);
  });

  test('does not depend on the workers or the budget', async () => {
    const ids = (each) =>
      valuesOf(
        each.range(0, 2_200_000).withColumn('m', monotonicallyIncreasingId()).filter(col('id').mod(500_000).eq(0)),
        'm',
      );
    const expected = [0n, 500_000n, 2n ** 33n + 266_667n, 2n ** 34n + 33_334n, 2n ** 34n + 533_334n];
    for (const each of [engine, ...others]) expect(await ids(each)).toEqual(expected);
  });
});

describe('zipWithIndex', () => {
  test('is consecutive, where zipWithUniqueId interleaves', async () => {
    const letters = inPartitions(engine, [
      ['a', 'b'],
      ['c', 'd'],
    ]);
    expect(await valuesOf(letters.zipWithIndex(), 'index')).toEqual([0n, 1n, 2n, 3n]);
    expect(await valuesOf(letters.zipWithUniqueId('id'), 'id')).toEqual([0n, 2n, 1n, 3n]);
    expect(await valuesOf(letters, sparkPartitionId())).toEqual([0, 0, 1, 1]);
  });

  test('can put a non-null id first', async () => {
    const numbered = games(engine).zipWithIndex('id', { start: 1, position: 'first' });
    expect((await numbered.schema())[0]).toEqual({ name: 'id', type: 'int64', nullable: false });
    expect(await valuesOf(numbered, 'id')).toEqual([1n, 2n, 3n, 4n, 5n, 6n]);
  });

  test.each([2n ** 31n - 1n, 2n ** 32n - 1n, 2n ** 53n - 1n, 2n ** 63n - 3n, -1n])(
    'is exact from %s',
    async (start) => {
      expect(await valuesOf(engine.range(3).zipWithIndex('n', { start }), 'n')).toEqual([
        start,
        start + 1n,
        start + 2n,
      ]);
    },
  );

  test('refuses to pass 2^63-1, and a name that is taken', async () => {
    expect(
      (
        await errorOf(() =>
          engine
            .range(3)
            .zipWithIndex('n', { start: 2n ** 63n - 2n })
            .collect(),
        )
      ).code,
    ).toBe('OVERFLOW');
    expect(await errorOf(() => engine.range(3).zipWithIndex('id').collect())).toMatchObject({
      code: 'DUPLICATE_COLUMN',
      column: 'id',
    });
    expect(await engine.range(1).withColumn('id', lit('new')).collect()).toEqual([{ id: 'new' }]);
  });

  test('stays with its row through filter, offset and limit', async () => {
    const numbered = inPartitions(engine, [
      [0, 0],
      [1, 1],
      [2, 2],
    ]).zipWithIndex();
    expect(await valuesOf(numbered.filter(col('v').gt(0)), 'index')).toEqual([2n, 3n, 4n, 5n]);
    expect(await valuesOf(numbered.offset(1).limit(2), 'index')).toEqual([1n, 2n]);
  });

  test('counts only when the counts are not known', async () => {
    expect(await engine.range(100).zipWithIndex().explain()).not.toContain('count');
    expect(await engine.range(0, 400_000, { partitions: 4 }).filter(col('id').gt(5)).zipWithIndex().explain()).toMatch(
      /count +4 tasks +to the driver: row counts/,
    );
  });

  test('gap-free ids depend on neither the partitions nor the workers', () =>
    fc.assert(
      fc.asyncProperty(
        fc.nat(3000),
        fc.integer({ min: 1, max: 70 }),
        fc.integer({ min: 1, max: 9 }),
        async (rows, partitions, step) => {
          const expected = Array.from({ length: Math.ceil(rows / step) }, (_, i) => ({
            id: i * step,
            index: i,
            number: i + 1,
          }));
          for (const each of [engine, ...others]) {
            const kept = each.range(0, rows, { partitions }).filter(col('id').mod(step).eq(0));
            expect(
              await kept.zipWithIndex().withColumn('number', rowNumber().over()).collect({ int64: 'number' }),
            ).toEqual(expected);
          }
        },
      ),
      { seed: 1, numRuns: 25 },
    ));
});

describe('the global row number', () => {
  const TABLE = `+---+----+----------+------+
| id|team|conference|points|
+---+----+----------+------+
|  1|   A|      East|    11|
|  2|   A|      East|     8|
|  3|   A|      East|    10|
|  4|   B|      West|     6|
|  5|   B|      West|     6|
|  6|   C|      East|     5|
+---+----+----------+------+
`;

  test.each([1, 2, 4, 9])(
    'numbers in row order when there is nothing to order by, in %i partitions',
    async (partitions) => {
      for (const window of [Window.orderBy(lit('A')), Window.partitionBy(lit(1)).orderBy(lit(1)), undefined]) {
        for (const each of [engine, ...others]) {
          const numbered = games(each, partitions).withColumn('id', rowNumber().over(window));
          expect(await numbered.select('id', 'team', 'conference', 'points').showString()).toBe(TABLE);
        }
      }
    },
  );

  test('other stages run on several threads, and the funnel on one', async () => {
    const plan = funnel
      .range(0, 2_000_000, { partitions: 8 })
      .withColumn('n', rowNumber().over(Window.orderBy(col('id').desc())))
      .agg(max('n'));
    await plan.collect();
    const job = funnel.submit({ plan, action: { type: 'collect' } });
    expect(await job.result).toEqual([{ 'max(n)': 2_000_000n }]);
    const threadsOf = (name) =>
      new Set(job.metrics.stages.find((stage) => stage.name === name).timeline.map((task) => task.thread));
    expect(threadsOf('keys').size).toBe(2);
    expect(threadsOf('funnel').size).toBe(1);
    expect(threadsOf('keys')).not.toContain(0);
  });

  test('auto funnels a small table and shares out a large one, and explain() says which', async () => {
    const explain = (rows) =>
      engine
        .range(rows)
        .withColumn('n', rowNumber().over(Window.orderBy(hash('id'))))
        .explain();
    expect(await explain(1000)).toMatch(/funnel +1 task /);
    expect(await explain(1_000_000)).toContain('parallel');
    expect(await explain(1_000_000)).not.toContain('funnel');
  });
});

describe('uuid', () => {
  test('is a distinct version 4 UUID for each row and each use', async () => {
    const column = uuid();
    const frame = () => engine.range(0, 500, { partitions: 3 }).select(column.alias('a'), column.alias('b'));
    const all = (await frame().union(frame()).collect()).flatMap(Object.values);
    expect(new Set(all).size).toBe(2000);
    for (const id of all) expect(id).toMatch(/^[\da-f]{8}-[\da-f]{4}-4[\da-f]{3}-[89ab][\da-f]{3}-[\da-f]{12}$/);
  });

  test('stays with its row in every action and for every user of the plan', async () => {
    const frame = engine.range(0, 50, { partitions: 3 }).withColumn('u', uuid());
    const ids = await valuesOf(frame, 'u');
    expect(await valuesOf(frame.filter(col('id').gte(40)), 'u')).toEqual(ids.slice(40));
    expect(await valuesOf(frame.union(frame), 'u')).toEqual([...ids, ...ids]);
  });
});

test('the ids of a stored table take no room, and read back whole, in slices and after a shuffle', async () => {
  const [rows, start] = [5000, -(2n ** 62n)];
  const table = await engine.range(0, rows, { partitions: 2 }).cache();
  const before = engine.stats().usedBytes;
  const numbered = await table.zipWithIndex('n', { start }).cache();
  expect(engine.stats().usedBytes - before).toBe(0);

  const all = Array.from({ length: rows }, (_, i) => start + BigInt(i));
  expect(await valuesOf(numbered, 'n')).toEqual(all);
  expect([...(await numbered.toArrow()).getChild('n')]).toEqual(all);
  expect(await valuesOf(numbered.offset(2497).limit(7), 'n')).toEqual(all.slice(2497, 2504));
  expect(await valuesOf(numbered.repartition(3).orderBy(col('n').desc()), 'n')).toEqual(all.toReversed());
  // No row moves in this shuffle, so the ids pass through it as they are stored.
  expect(await valuesOf(numbered.repartition(1, 'id'), 'n')).toEqual(all);
  expect(await valuesOf(numbered.repartitionByRange(3, 'n'), 'n')).toEqual(all);
  await Promise.all([numbered.unpersist(), table.unpersist()]);
});
