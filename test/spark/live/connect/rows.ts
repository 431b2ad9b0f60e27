import {
  avg,
  col,
  count,
  first,
  last,
  max,
  min,
  monotonicallyIncreasingId,
  sparkPartitionId,
  sum,
  uuid,
} from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf } from '../../../support/engines.ts';
import { games } from '../../../support/games.ts';
import { tied } from './tables.ts';

const other = (engine) => tied(engine, { rows: 40, seed: 2 }).select(col('row').alias('other'), 'k');
const none = (engine) => tied(engine).filter(col('row').lt(0));

const PLANS = {
  'a range with empty partitions': (engine) => engine.range(0, 2, { partitions: 4 }),
  'a range as wide as int64': (engine) => engine.range(2n ** 63n - 1n, -(2n ** 63n), { step: -(2n ** 61n) }),
  'the start of a huge range': (engine) =>
    engine
      .range(0, 10 ** 15, { partitions: 100 })
      .offset(5)
      .limit(3),
  'ids, then a filter, then ids': (engine) =>
    tied(engine)
      .zipWithIndex('index', { start: 2n ** 53n - 9n })
      .zipWithUniqueId('unique')
      .filter(col('k').gt(-9))
      .zipWithIndex('again'),
  'a sort with ties': (engine) => tied(engine, { k: 'float64' }).orderBy(col('k').descNullsFirst(), 'g'),
  'the top of a sort': (engine) => tied(engine).orderBy('k').offset(3).limit(70).repartition(2),
  'a sort within partitions': (engine) => tied(engine, { k: 'string' }).sortWithinPartitions(col('k').ascNullsLast()),
  'a slice of a filter': (engine) => tied(engine).filter(col('v').isNotNull()).offset(50).limit(100),
  'unions, coalesced': (engine) =>
    tied(engine)
      .union(none(engine))
      .union(tied(engine, { rows: 9 }))
      .coalesce(4),
  'round robin': (engine) => tied(engine).dropDuplicates('g', 'k').repartition(5),
  'a hash partitioning': (engine) => tied(engine, { k: 'uint64' }).repartition('g', 'k'),
  'a range partitioning': (engine) => tied(engine).repartitionByRange(6, col('k').desc()),
  'a range partitioning with few keys': (engine) => tied(engine).repartitionByRange(12, 'g'),
  'a range partitioning of nothing': (engine) => none(engine).repartitionByRange(3, 'g'),
  groups: (engine) =>
    tied(engine, { k: 'decimal(24,2)' })
      .groupBy('g')
      .agg(sum('v'), avg('v'), avg('k'), min('k'), max('k'), count(), count('v'), first('v'), last('k', true)),
  'an aggregate of nothing': (engine) => none(engine).agg(count(), sum('v'), first('g')),
  ...Object.fromEntries(
    ['inner', 'left', 'right', 'full', 'semi', 'anti'].map((how) => [
      `a join: ${how}`,
      (engine) => tied(engine, { rows: 30 }).join(other(engine), 'k', how),
    ]),
  ),
  'a zip': (engine) => games(engine).zip(tied(engine).orderBy('k').limit(6)),
  'a zip to the shortest': (engine) => tied(engine).drop('k').zip(other(engine), { lengths: 'shortest' }),
  'a zip to the longest': (engine) => games(engine).zip(other(engine), { lengths: 'longest' }),
  'a step used twice': (engine) => {
    const numbered = tied(engine).repartition(3, 'g').withColumn('id', monotonicallyIncreasingId());
    return numbered.join(numbered.select('id', col('row').alias('same')), 'id').drop('id');
  },
};

export function rowCases(cluster) {
  // The monotonic id shows each row's partition and its place there.
  test.each(Object.keys(PLANS))('%s', async (name) => {
    await cluster.sameRows((engine) => PLANS[name](engine).withColumn('place', monotonicallyIncreasingId()));
  });

  test('counts and partition sizes', async () => {
    const frames = (engine) => [
      tied(engine).filter(col('k').gt(-9)),
      tied(engine).groupBy('g').agg(count()).union(games(engine).select('team', 'points')),
      engine.range(0, 100_000, { partitions: 2 }).repartition(5, 'id'),
      engine.range(2 ** 20 + 1).orderBy(col('id').desc()),
    ];
    for (const i of frames(cluster.local).keys()) await cluster.same((engine) => frames(engine)[i].partitionSizes());
    await cluster.same((engine) => frames(engine)[1].count());
    await cluster.same((engine) => frames(engine)[1].getNumPartitions());
  });

  test('rows without columns, and columns without rows', async () => {
    expect(await cluster.sameRows((engine) => engine.range(2).drop('id'))).toEqual([{}, {}]);
    await cluster.sameRows((engine) => tied(engine, { rows: 0 }).orderBy('k').zipWithIndex());
    await cluster.same((engine) => games(engine).limit(0).showString());
  });

  test('uuid() gives a saved plan the same values on both', async () => {
    const plan = tied(cluster.local).orderBy('k').select(uuid().alias('a'), sparkPartitionId()).toJSON();
    const rows = await cluster.same((engine) => engine.submit({ plan, action: { type: 'collect' } }).result);
    expect(new Set(rows.map((row) => row.a)).size).toBe(300);
  });

  test('a plan of hundreds of steps', async () => {
    await cluster.sameRows((engine) => {
      let frame = engine.range(0, 9, { partitions: 2 });
      for (let i = 0; i < 300; i++) frame = frame.withColumn('id', col('id').plus(i));
      return frame;
    });
  });

  test.each([
    ['LENGTH_MISMATCH', (engine) => games(engine).zip(other(engine))],
    ['OVERFLOW', (engine) => games(engine).zipWithIndex('id', { start: 2n ** 63n - 3n })],
  ])('%s has the same message', async (code, build) => {
    const failure = async (engine) =>
      errorOf(() => build(engine).collect()).then((error) => [error.code, error.message]);
    expect((await cluster.same(failure))[0]).toBe(code);
  });
}
