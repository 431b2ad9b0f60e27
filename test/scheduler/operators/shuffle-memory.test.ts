import { col, count, denseRank, rank, rowNumber, sparkPartitionId, sum, Window } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { partitionsOf, useEngine, valuesOf } from '../../support/engines.js';
import { runScript } from '../../support/processes.js';

const roomy = useEngine({ memoryLimit: '2GB' });
const numbers = (frame, name) => valuesOf(frame, name, { int64: 'number' });
const upTo = (length) => Array.from({ length }, (_, i) => i);

describe('a shuffle of many pieces', () => {
  test.each([
    ['many tiny partitions', 'range(0, 2e5, { partitions: 1e4 })', 20],
    ['many full batches', 'range(5e6)', 500],
  ])('of %s keeps the process small', async (_, table, size) => {
    const { stdout, stderr } = await runScript(
      `const engine = rowcall.createEngine({ workers: 2, memoryLimit: '16MB' });
       const sizes = await engine.${table}.repartition(1e4).partitionSizes();
       console.log(JSON.stringify([sizes.length, [...new Set(sizes)], process.resourceUsage().maxRSS < 400 * 1024]));`,
      { flags: ['--max-old-space-size=64'] },
    );
    expect(stdout, stderr).toBe(`${JSON.stringify([1e4, [size], true])}\n`);
  });

  // Batches have 1,024 rows here, so 100,000 rows make more pieces than one round may have.
  const tight = useEngine({ memoryLimit: '2MB' });
  const stagesOf = async (plan) => {
    const job = tight.submit({ plan, action: { type: 'count' } });
    await job.result;
    return job.metrics.stages.map((stage) => stage.name);
  };

  test.each([
    ['in turn', (frame) => frame.repartition(1500)],
    ['by hash', (frame) => frame.repartition(1500, 'key')],
    ['by range', (frame) => frame.repartitionByRange(1500, col('key').desc())],
  ])('%s gives the same partitions in several rounds as in one', async (_, spread) => {
    const on = (engine, partitions) =>
      spread(engine.range(0, 1e5, { partitions }).withColumn('key', col('id').times(7919).mod(30011).cast('string')));
    const expected = await partitionsOf(on(roomy, 1), 'id');
    expect(
      (await stagesOf(on(tight, 1).filter(sparkPartitionId().gt(0)))).filter((name) => name === 'shuffle'),
    ).toHaveLength(2);
    expect(await partitionsOf(on(tight, 1000), 'id')).toEqual(expected);
  });

  test('sorts, windows and joins over tiny partitions give their rows', async () => {
    const rows = 12_000;
    const tiny = tight.range(0, rows, { partitions: 1500 });
    const places = tiny.select(
      rowNumber()
        .over(Window.orderBy(col('id').desc()))
        .alias('place'),
      sum('id').over(Window.partitionBy()).alias('total'),
    );
    const squares = tiny.select('id', col('id').times(col('id')).alias('square'));
    expect(await numbers(tiny.orderBy(col('id').desc()), 'id')).toEqual(upTo(rows).reverse());
    expect(await places.collect({ int64: 'number' })).toEqual(
      upTo(rows).map((id) => ({ place: rows - id, total: (rows * (rows - 1)) / 2 })),
    );
    expect(await numbers(tiny.join(squares, 'id'), 'square')).toEqual(upTo(rows).map((id) => id * id));
  });
});

describe('40 keys of 1 MB under 64 MB', () => {
  const engine = useEngine({ memoryLimit: '64MB' });
  const byKey = Window.orderBy('key');
  const queries = {
    sort: (table) => table.orderBy(col('key').desc()).select('id'),
    group: (table) => table.groupBy('key').agg(sum('id').alias('ids')).select('ids'),
    join: (table) => table.join(table.limit(2).select('key', col('id').alias('other')), 'key').drop('key'),
    rank: (table) =>
      table.select(rank().over(byKey), denseRank().over(byKey), count('id').over(Window.partitionBy('key'))),
    partition: (table) => table.repartitionByRange(30, 'key').select('id', sparkPartitionId()),
  };
  const keys = {
    'differ at once': (id, padding) => `${10 + ((id * 7) % 40)}${padding}`,
    'differ only at the end': (id, padding) => `${padding}${10 + ((id * 7) % 20)}`,
    'are equal': (_, padding) => padding,
  };

  test.each([
    ['differ at once', 'sort'],
    ['differ only at the end', 'group'],
    ['differ only at the end', 'join'],
    ['differ only at the end', 'partition'],
    ['are equal', 'rank'],
  ])('that %s %s as short ones do', async (kind, query) => {
    const answer = (on, padding) =>
      queries[query](on.createDataFrame(upTo(40).map((id) => ({ id, key: keys[kind](id, padding) })))).collect();
    expect(await answer(engine, 'x'.repeat(2 ** 20))).toEqual(await answer(roomy, 'x'));
  });
});
