import { writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { coalesce, col, count, lit, monotonicallyIncreasingId, rowNumber, sum, udf, Window, when } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { useEngine, useFolder } from '../../support/engines.ts';

// A full batch has 131,072, 1,024 and 2,048 rows.
const engines = [
  useEngine({ workers: 1 }),
  useEngine({ workers: 3, memoryLimit: '64KB', globalWindow: 'parallel' }),
  useEngine({ workers: 2, memoryLimit: '4MB' }),
];
const path = useFolder();
const module = new URL('../../support/user-code.mjs', import.meta.url);
const failAt = udf({ module, export: 'failAt', returns: 'int64' });
const id = col('id');
const collect = (frame) => frame.collect({ int64: 'number' });

/** The result of an action, or its error's code and message, which must be the same on every engine. */
async function outcomeOf(build, action = collect) {
  const [first, ...others] = await Promise.all(
    engines.map((engine) => action(build(engine)).catch(({ code, message }) => ({ code, message }))),
  );
  for (const other of others) expect(other).toEqual(first);
  return first;
}

const idsOf = async (build) => {
  const outcome = await outcomeOf(build);
  return outcome.code ?? outcome.map((row) => row.id);
};
const from = (start, length = 10) => Array.from({ length }, (_, i) => start + i);

describe('a row that divides by zero', () => {
  const table = (engine, bad = 50_000) => engine.range(1e5).withColumn('x', lit(1).div(id.minus(bad)));
  const ten = (engine) => engine.range(10);

  test.each([
    ['a join drops it', (engine) => table(engine).join(ten(engine), 'id'), from(0)],
    ['it is on the right of that join', (engine) => ten(engine).join(table(engine), 'id', 'left'), from(0)],
    ['an offset skips it', (engine) => table(engine).offset(99_990), from(99_990)],
    ['a limit follows a filter', (engine) => table(engine).filter(id.gte(5)).limit(10), from(5)],
    ['a limit follows a filter on it', (engine) => table(engine).filter(col('x').lt(0)).limit(10), from(0)],
    ['it is next after such a limit', (engine) => table(engine, 10).filter(col('x').lt(0)).limit(10), from(0)],
    ['a limit follows a sort', (engine) => table(engine).orderBy('id').limit(10), from(0)],
    [
      'zip() cuts it off',
      (engine) => table(engine).zip(ten(engine).select(id.alias('n')), { lengths: 'shortest' }),
      from(0),
    ],
    ['it is a duplicate', (engine) => table(engine).withColumn('k', id.mod(10)).dropDuplicates('k'), from(0)],
    [
      'when() passes over it',
      (engine) =>
        table(engine)
          .withColumn('x', when(id.neq(50_000), col('x')).isNull())
          .filter('x'),
      [50_000],
    ],
  ])('does not fail the job if %s', async (_, build, ids) => {
    expect(await idsOf(build)).toEqual(ids);
  });

  test.each([
    ['a join keeps it', (engine) => table(engine, 9).join(ten(engine), 'id')],
    ['it is the first after an offset', (engine) => table(engine).offset(50_000).limit(1)],
    ['a filter must decide it to reach a limit', (engine) => table(engine, 9).filter(col('x').lt(0)).limit(10)],
    ['it is a key of a sort', (engine) => table(engine).orderBy('x').limit(1)],
  ])('fails the job if %s', async (_, build) => {
    expect(await idsOf(build)).toBe('DIVIDE_BY_ZERO');
  });

  test('ends a stream of batches after exactly the rows before it', async () => {
    const drain = async (frame) => {
      let rows = 0;
      try {
        for await (const batch of frame.batches()) rows += batch.numRows;
      } catch ({ code }) {
        return { rows, code };
      }
    };
    expect(await outcomeOf((engine) => table(engine, 5000), drain)).toEqual({ rows: 5000, code: 'DIVIDE_BY_ZERO' });
  });

  test('fails a cache, and not a count', async () => {
    expect(await outcomeOf(table, (frame) => frame.cache())).toMatchObject({ code: 'DIVIDE_BY_ZERO' });
    expect(await outcomeOf(table, (frame) => frame.count())).toBe(1e5);
  });

  test('costs little, however often later steps read its column', async () => {
    const doubled = (engine) =>
      from(0, 40).reduce(
        (frame) => frame.withColumn('x', col('x').plus(col('x'))),
        engine.range(20).withColumn('x', lit(1).div(id)),
      );
    expect(await idsOf((engine) => doubled(engine).offset(10))).toEqual(from(10));
  });
});

test('the first bad row gives the error, whichever column or step it is in', async () => {
  const build = (engine) =>
    engine
      .range(9000)
      .filter(lit(1).div(id.minus(8000)).neq(0))
      .select(lit(1).div(id.minus(5000)), id.times(10).cast('int16'));
  expect(await outcomeOf(build)).toMatchObject({ code: 'OVERFLOW', message: expect.stringContaining('32770') });
});

test('a udf that throws in one partition does not keep another from being sorted', async () => {
  const sorted = (engine) =>
    engine
      .range(0, 6000, { partitions: 2 })
      .withColumn('x', failAt(id, lit(4000n)))
      .sortWithinPartitions(col('x').desc());
  expect(await idsOf((engine) => sorted(engine).limit(2))).toEqual([2999, 2998]);
  expect(await idsOf((engine) => sorted(engine).limit(3001))).toBe('USER_CODE_FAILED');
});

test('a sum may overflow on the way to a total that fits', async () => {
  const huge = when(id.lt(3000), lit(2n ** 62n)).otherwise(lit(-(2n ** 62n)));
  const totals = (engine) =>
    engine.range(6000).withColumn('x', huge).groupBy(id.mod(2).alias('id')).agg(sum('x').alias('x'));
  expect(await outcomeOf(totals)).toEqual([0, 1].map((key) => ({ id: key, x: 0 })));
});

test('a random udf that throws for a dropped row still gives each row one result', async () => {
  const random = udf({ module, export: 'random', returns: 'float64' });
  const drawn = engines[0].range(100).withColumn('r', random(failAt(id, lit(50n))));
  const rows = await collect(
    drawn
      .select('id', when(id.lt(20), col('r')).alias('early'), 'r')
      .zip(engines[0].range(40).select(id.alias('n')), { lengths: 'shortest' }),
  );
  expect(rows.slice(0, 20).map((row) => row.early)).toEqual(rows.slice(0, 20).map((row) => row.r));
  expect(new Set(rows.map((row) => row.r)).size).toBe(40);
});

test.each([
  ['bad.csv', 'id,x\n', (n) => `${n},${n}`, '5000,many', 'INVALID_CAST'],
  ['bad.jsonl', '', (n) => `{"id":${n},"x":${n}}`, '{"id":5000,"x":"many"}', 'TYPE_MISMATCH'],
])('a value of the wrong type in %s matters only if its row is needed', async (name, header, line, bad, code) => {
  writeFileSync(path(name), header + from(0, 9000).map(line).with(5000, bad).join('\n'));
  const read = (engine) => engine.read(path(name), { schema: { x: 'int64' } });
  expect(await idsOf((engine) => read(engine).offset(8990))).toEqual(from(8990));
  expect(await idsOf((engine) => read(engine).filter(col('x').gte(4990)).limit(10))).toEqual(from(4990));
  expect(await idsOf((engine) => read(engine).filter(col('x').gte(4990)).limit(11))).toBe(code);
});

describe('a random plan with bad rows', () => {
  const ROWS = 5000;
  const row = fc.oneof(fc.nat(ROWS - 1), fc.constantFrom(0, 999, 1000, 2500, ROWS - 1));
  const isRow = (n) => id.eq(n);
  /** Each gives an int64 for every id but `n`. */
  const FAULTS = {
    divide: (n) => lit(1000).mod(id.minus(n)),
    overflow: (n) =>
      when(isRow(n), lit(2n ** 62n))
        .otherwise(id)
        .times(4),
    cast: (n) => when(isRow(n), lit('many')).otherwise(id.cast('string')).cast('int64'),
    udf: (n) => failAt(id, lit(BigInt(n))),
  };
  const [x, y] = [col('x'), col('y')];
  const others = (engine, n) => engine.range(n, n + 300);
  /** Each keeps the columns id, x and y. `bad` is a column that fails for one row. */
  const STEPS = {
    compute: (frame, { bad }) => frame.withColumn('y', y.plus(bad)),
    guard: (frame, { n }) => frame.withColumn('x', when(id.lt(n), x).otherwise(id)),
    coalesce: (frame, { n }) => frame.withColumn('y', coalesce(when(id.gt(n), id), y)),
    filter: (frame, { n }) => frame.filter(id.gt(n)),
    thin: (frame, { n }) => frame.filter(id.mod(7).eq(n % 7)),
    filterOnBad: (frame, { bad }) => frame.filter(bad.neq(-1)),
    filterOr: (frame, { n }) => frame.filter(id.gt(n).or(x.mod(2).eq(0))),
    limit: (frame, { n }) => frame.limit(n),
    head: (frame) => frame.limit(10),
    offset: (frame, { n }) => frame.offset(n),
    orderBy: (frame, { n }) => frame.orderBy(id.desc()).limit(n),
    sortWithinPartitions: (frame, { n }) => frame.sortWithinPartitions(n % 2 ? id.desc() : x),
    dropDuplicates: (frame, { n }) =>
      frame
        .withColumn('k', id.mod(n + 1))
        .dropDuplicates('k')
        .drop('k'),
    monotonic: (frame) => frame.withColumn('y', y.plus(monotonicallyIncreasingId())),
    rowNumber: (frame) => frame.withColumn('y', y.plus(rowNumber().over(Window.orderBy(lit(1))))),
    window: (frame) => frame.withColumn('y', sum('y').over(Window.partitionBy(id.mod(3)).orderBy('id'))),
    groupBy: (frame) => frame.groupBy('id').agg(sum('x').alias('x'), count().alias('y')),
    repartition: (frame) => frame.repartition(3, 'id'),
    union: (frame, { engine, n }) => frame.union(others(engine, n).select('id', id.alias('x'), id.alias('y'))),
    zip: (frame, { engine, n }) => engine.range(n).select(id.alias('n')).zip(frame, { lengths: 'shortest' }).drop('n'),
    joinOnLeft: (frame, { engine, n, how }) => frame.join(others(engine, n), 'id', how),
    joinOnRight: (frame, { engine, n, how }) =>
      others(engine, n).join(frame, 'id', ['semi', 'anti'].includes(how) ? 'inner' : how),
  };
  const ACTIONS = { collect, count: (frame) => frame.count(), head: (frame) => collect(frame.limit(20)) };

  const keyOf = (object) => fc.constantFrom(...Object.keys(object));
  const fault = fc.tuple(keyOf(FAULTS), row);
  const how = fc.constantFrom('inner', 'left', 'right', 'full', 'semi', 'anti');
  const plan = fc.record({
    partitions: fc.constantFrom(1, 3),
    faults: fc.tuple(fault, fault),
    steps: fc.array(fc.record({ step: keyOf(STEPS), n: row, fault, how }), { minLength: 1, maxLength: 5 }),
    action: keyOf(ACTIONS),
  });
  /** ROWCALL_TEST_SEED tries other plans, and more of them. */
  const seed = Number(process.env.ROWCALL_TEST_SEED ?? 1);

  test('has one outcome at every budget and worker count', async () => {
    const seen = new Set();
    const planted = ([kind, n]) => FAULTS[kind](n);
    const property = fc.asyncProperty(plan, async ({ partitions, faults, steps, action }) => {
      const build = (engine) =>
        steps.reduce(
          (frame, { step, fault, ...drawn }) => STEPS[step](frame, { ...drawn, engine, bad: planted(fault) }),
          engine
            .range(0, ROWS, { partitions })
            .select('id', planted(faults[0]).alias('x'), planted(faults[1]).alias('y')),
        );
      seen.add((await outcomeOf(build, ACTIONS[action])).code ?? 'success');
    });
    await fc.assert(property, { seed, numRuns: seed === 1 ? 100 : 400, endOnFailure: true });
    expect([...seen].sort()).toEqual(['DIVIDE_BY_ZERO', 'INVALID_CAST', 'OVERFLOW', 'USER_CODE_FAILED', 'success']);
  });
});
