import {
  avg,
  col,
  count,
  createEngine,
  cumeDist,
  denseRank,
  first,
  lag,
  last,
  lead,
  lit,
  max,
  min,
  nthValue,
  ntile,
  percentRank,
  rank,
  rowNumber,
  sparkPartitionId,
  sum,
  Window,
} from 'rowcall';
import { expect, test } from 'vitest';
import { tied } from './tables.ts';

const RANKS = [rowNumber(), rank(), denseRank(), percentRank(), cumeDist(), ntile(7), ntile(1000)];
const SHIFTS = [lag('row'), lead('v', 3, col('row')), lag('v', -2)];
const FRAMED = [
  ...[sum, avg, min, max, count].map((call) => call('v')),
  ...[false, true].flatMap((ignoreNulls) => [
    first('v', ignoreNulls),
    last('v', ignoreNulls),
    nthValue('v', 3, ignoreNulls),
  ]),
];

const { unboundedPreceding, unboundedFollowing } = Window;
const byGroup = Window.partitionBy('g').orderBy(col('k').desc());
const byKey = Window.orderBy(col('k').ascNullsLast());

function withCalls(frame, calls, window) {
  return frame.select('row', sparkPartitionId(), ...calls.map((call, i) => call.over(window).alias(`w${i}`)));
}

export function windowCases(cluster) {
  test.each([
    ['ranks in groups', [...RANKS, ...SHIFTS, ...FRAMED], byGroup, 'float64'],
    ['groups without an order', [...RANKS, ...FRAMED], Window.partitionBy('g', 'k'), 'date'],
    ['global ranks', [...RANKS, ...SHIFTS], byKey, 'float64'],
    ['global ranks by a constant', RANKS, Window.orderBy(lit('A')), 'int32'],
    ['totals', FRAMED.filter((_, i) => i !== 7 && i !== 10), undefined, 'int32'],
    ['a global running frame', FRAMED, byKey, 'string'],
    ['a frame of rows', FRAMED, byGroup.rowsBetween(-4, -1), 'int32'],
    ['a frame of peers', FRAMED, byGroup.rangeBetween(0, unboundedFollowing), 'boolean'],
    ['a frame of int64 distances', FRAMED, byGroup.rangeBetween(-(2 ** 32), 2 ** 31), 'int64'],
    ['a frame of float distances', FRAMED, byKey.rangeBetween(unboundedPreceding, -0.5), 'float32'],
    ['a frame of decimal distances', FRAMED, byGroup.rangeBetween(-2.5, 1.25), 'decimal(24,2)'],
    ['a frame of days', [count()], byGroup.rangeBetween(1, 3), 'date'],
    ['a frame of seconds', [count()], byGroup.rangeBetween(-1.5, 3), 'timestamp_ntz'],
  ])('%s', async (_, calls, window, k) => {
    await cluster.sameRows((engine) => withCalls(tied(engine, { k }), calls, window));
  });

  test('global ranks of one row and of none', async () => {
    for (const end of [1, 0])
      await cluster.sameRows((engine) => withCalls(tied(engine).filter(col('row').lt(end)), RANKS, byKey));
  });

  const input = (engine) =>
    engine.range(0, 1000, { partitions: 4 }).withColumn('k', col('id').mod(7)).filter(col('k').gt(0));

  test.each([
    ['zipWithIndex', (engine) => input(engine).zipWithIndex()],
    ['zip', (engine) => input(engine).zip(input(engine).select(col('k').alias('other')))],
    ['rowNumber', (engine) => input(engine).withColumn('n', rowNumber().over(byKey))],
    ['rowNumber in row order', (engine) => input(engine).withColumn('n', rowNumber().over())],
    ['the other ranks', (engine) => input(engine).select(...RANKS.map((call, i) => call.over(byKey).alias(`w${i}`)))],
  ])("%s has no window and no single-partition exchange in Spark's physical plan", async (_, build) => {
    const plan = await build(cluster.spark).explain();
    expect(plan).toContain('AttachDistributedSequence');
    expect(plan).not.toMatch(/SinglePartition|Window/);
  });

  test("'funnel' has both, and gives the same rows", async () => {
    await using funnel = createEngine({ spark: cluster.server.url, globalWindow: 'funnel' });
    const build = (engine) => withCalls(tied(engine), [...RANKS, ...SHIFTS], byKey);
    expect(await build(funnel).explain()).toMatch(/Window.*Exchange SinglePartition/s);
    expect(await build(funnel).collect()).toEqual(await build(cluster.local).collect());
  });
}
