import { col, count, max, when } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, partitionsOf, useEngine } from '../../support/engines.ts';

const engine = useEngine();
const small = useEngine({ memoryLimit: '16MB' });
const ten = engine.range(1, 11, { partitions: 4 });

test("rows are sliced by Spark's rule", async () => {
  const expected = [
    [1, 2],
    [3, 4, 5],
    [6, 7],
    [8, 9, 10],
  ];
  expect(await partitionsOf(ten, 'id')).toEqual(expected);
  expect(
    await partitionsOf(
      engine.createDataFrame(
        expected.flat().map((id) => ({ id })),
        { partitions: 4 },
      ),
      'id',
    ),
  ).toEqual(expected);
});

test('coalesce merges neighbours, copies nothing, and never adds partitions', async () => {
  expect(await partitionsOf(ten.coalesce(2), 'id')).toEqual([
    [1, 2, 3, 4, 5],
    [6, 7, 8, 9, 10],
  ]);
  expect(await ten.coalesce(6).getNumPartitions()).toBe(4);

  const cached = await ten.cache();
  const { usedBytes } = engine.stats();
  const merged = await cached.coalesce(2).cache();
  expect(engine.stats().usedBytes).toBe(usedBytes);
  await cached.unpersist();
  expect(await merged.count()).toBe(10);
  await merged.unpersist();
});

test('round robin deals row i to partition i mod n', async () => {
  expect(await partitionsOf(ten.repartition(4), 'id')).toEqual([
    [1, 5, 9],
    [2, 6, 10],
    [3, 7],
    [4, 8],
  ]);
  expect(await ten.filter(col('id').gt(3)).repartition(3).partitionSizes()).toEqual([3, 2, 2]);
});

describe('by hash', () => {
  const people = engine.createDataFrame(
    [
      [10, 'blue'],
      [13, 'red'],
      [15, 'blue'],
      [99, 'red'],
      [67, 'blue'],
    ],
    ['age', 'color'],
  );

  test('into 200 partitions unless told otherwise', async () => {
    const partitions = await partitionsOf(people.repartition('color'), 'age');
    expect(partitions).toHaveLength(200);
    expect(partitions[91]).toEqual([13, 99]);
    expect(partitions[168]).toEqual([10, 15, 67]);
    expect(await partitionsOf(people.repartition(4, 'color'), 'age')).toEqual([[10, 15, 67], [], [], [13, 99]]);
  });

  test("gives Spark's sizes", async () => {
    expect(await engine.range(100_000).repartition(5, 'id').partitionSizes()).toEqual([
      20128, 20183, 19943, 19940, 19806,
    ]);
  });
});

describe('by range', () => {
  const column = (values) => engine.createDataFrame(values.map((seq) => ({ seq })));

  test('ascends with nulls first, and does not sort within a partition', async () => {
    expect(await partitionsOf(column([1, 2, 3, 4, 5]).repartitionByRange(2, 'seq'), 'seq')).toEqual([
      [1, 2, 3],
      [4, 5],
    ]);
    expect(await partitionsOf(column([5, 2, 4, null, 1]).repartitionByRange(2, 'seq'), 'seq')).toEqual([
      [2, null, 1],
      [5, 4],
    ]);
    expect(await partitionsOf(column([1, 2, 3, 4, 5]).repartitionByRange(2, col('seq').desc()), 'seq')).toEqual([
      [3, 4, 5],
      [1, 2],
    ]);
  });

  test('keeps equal keys together, in fewer partitions if it must', async () => {
    expect(await column([7, 7, 7, 7]).repartitionByRange(4, 'seq').partitionSizes()).toEqual([4, 0]);
  });

  test('needs a key', async () => {
    expect((await errorOf(() => ten.repartitionByRange(2))).code).toBe('INVALID_ARGUMENT');
  });
});

test('long values that all fall in one range or bucket still fit a small budget', async () => {
  const long = 'x'.repeat(24_000);
  const documents = small.range(0, 100_000, { partitions: 800 }).withColumn('kind', col('id').mod(50));
  const rows = documents.withColumn('text', when(col('kind').eq(0), long).otherwise(''));
  const longOnes = (frame) =>
    frame.zipWithIndex().filter(col('text').neq('')).agg(count(), max('index')).collect({ int64: 'number' });
  expect((await longOnes(rows.orderBy('kind'))).map(Object.values)).toEqual([[2000, 1999]]);
  expect((await longOnes(rows.repartition(50))).map(Object.values)).toEqual([[2000, 1999]]);
});
