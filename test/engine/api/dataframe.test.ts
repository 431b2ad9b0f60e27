import { col, lit, sum } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, valuesOf } from '../../support/engines.ts';
import { games } from '../../support/games.ts';

const engine = useEngine();
const typesOf = async (frame) => Object.fromEntries((await frame.schema()).map(({ name, type }) => [name, type]));

describe('createDataFrame', () => {
  test('gives back the values that it was given', async () => {
    const full = {
      flag: true,
      small: 1,
      large: 2 ** 40,
      exact: 2n ** 53n + 1n,
      zip: '00501',
      at: new Date(-1),
      bytes: Uint8Array.of(0, 255),
      list: [1, null],
      nested: { a: { b: 'c' } },
      map: new Map([['k', 0.5]]),
    };
    const nulls = Object.fromEntries(Object.keys(full).map((name) => [name, null]));
    const frame = engine.createDataFrame([{}, full, nulls], { partitions: 2 });
    expect(await frame.collect()).toEqual([nulls, full, nulls]);
    expect(await typesOf(frame)).toEqual({
      flag: 'boolean',
      small: 'int32',
      large: 'float64',
      exact: 'int64',
      zip: 'string',
      at: 'timestamp(us, UTC)',
      bytes: 'binary',
      list: 'list<int32>',
      nested: 'struct<a: struct<b: string>>',
      map: 'map<string, float64>',
    });
  });

  test('takes its types from every row', async () => {
    const rows = Array.from({ length: 70_000 }, (_, n) => ({ n }));
    expect(await valuesOf(engine.createDataFrame([...rows, { n: 0.5 }]).offset(69_999), 'n')).toEqual([69_999, 0.5]);
    const error = await errorOf(() => engine.createDataFrame([...rows, { n: 'many' }]).count());
    expect(error).toMatchObject({ code: 'TYPE_MISMATCH', column: 'n' });
    expect(error.message).toContain("row 70000: 'many'");
  });

  test('follows a schema, and refuses what would not survive it', async () => {
    const typed = (value, type) => engine.createDataFrame([[value]], ['v'], { schema: { v: type } });
    expect(await valuesOf(typed('1.10', 'decimal(5,2)'), 'v')).toEqual(['1.10']);
    expect(await valuesOf(typed('2024-01-02 03:04:05.123456789', 'timestamp(ns)'), col('v').cast('string'))).toEqual([
      '2024-01-02 03:04:05.123456789',
    ]);
    for (const [value, type] of [
      [256, 'uint8'],
      [1.5, 'int64'],
      [2 ** 60, 'int64'],
      [1, 'string'],
      ['\ud800', 'string'],
      [new Date(Number.NaN), 'timestamp'],
    ]) {
      expect((await errorOf(() => typed(value, type).collect())).code).toBe('TYPE_MISMATCH');
    }
  });

  test('treats every name as data', async () => {
    const rows = [JSON.parse('{"__proto__": 1, "constructor": 2, "a.b": 3, "": 4}'), {}];
    const collected = await engine.createDataFrame(rows).collect();
    expect(collected.map(Object.entries)).toEqual([
      Object.entries(rows[0]),
      Object.keys(rows[0]).map((name) => [name, null]),
    ]);
  });

  test('an empty table is ordinary', async () => {
    const empty = engine.createDataFrame([], { schema: { a: 'int32' }, partitions: 3 }).zipWithIndex();
    expect(await empty.collect()).toEqual([]);
    expect(await empty.partitionSizes()).toEqual([0, 0, 0]);
    expect(await empty.showString()).toBe('+---+-----+\n|  a|index|\n+---+-----+\n+---+-----+\n');
  });
});

test('range counts in either direction, and a limit spares a huge one', async () => {
  expect(await valuesOf(engine.range(5, -2, { step: -3 }), 'id')).toEqual([5n, 2n, -1n]);
  expect(await engine.range(5, 5).count()).toBe(0);
  expect(await valuesOf(engine.range(0, 1e12, { partitions: 10 }).zipWithIndex().limit(2), 'index')).toEqual([0n, 1n]);
});

test('collect gives int64 as asked, and never loses digits', async () => {
  const frame = engine.range(2n ** 53n, 2n ** 53n + 2n);
  expect(await valuesOf(frame, 'id', { int64: 'string' })).toEqual(['9007199254740992', '9007199254740993']);
  expect(await errorOf(() => frame.collect({ int64: 'number' }))).toMatchObject({ code: 'OVERFLOW', column: 'id' });
});

describe('names', () => {
  test('resolve exactly, else in any case where that is unambiguous', async () => {
    expect(await games(engine).select('TEAM').limit(1).collect()).toEqual([{ team: 'A' }]);
    const both = engine.createDataFrame([{ id: 1, ID: 2 }]);
    expect(await valuesOf(both, 'ID')).toEqual([2]);
    expect((await errorOf(() => valuesOf(both, 'Id'))).code).toBe('AMBIGUOUS_COLUMN');
  });

  test('an unknown one gets a suggestion', async () => {
    const error = await errorOf(() => games(engine).drop('pionts').collect());
    expect(error).toMatchObject({ code: 'UNKNOWN_COLUMN', column: 'pionts' });
    expect(error.message).toBe('No column "pionts". Did you mean "points"? Columns: team, conference, points.');
  });

  test('withColumn replaces in place, and nothing else may repeat a name', async () => {
    expect(Object.keys(await typesOf(games(engine).withColumn('team', lit(1))))).toEqual([
      'team',
      'conference',
      'points',
    ]);
    for (const wrong of [games(engine).select('*', 'team'), games(engine).withColumnRenamed('points', 'team')]) {
      expect(await errorOf(() => wrong.collect())).toMatchObject({ code: 'DUPLICATE_COLUMN', column: 'team' });
    }
  });
});

test('a value in agg() may combine aggregates and keys, but no other column', async () => {
  const byTeam = games(engine).groupBy('team');
  expect(
    await byTeam.agg(sum('points').plus(1).alias('n'), col('team').eq('A').alias('isA')).limit(2).collect(),
  ).toEqual([
    { team: 'A', n: 30n, isA: true },
    { team: 'B', n: 13n, isA: false },
  ]);
  expect((await errorOf(() => byTeam.agg(col('points')).collect())).column).toBe('points');
});

test.each([
  ['partitions', () => engine.range(0, 1, { partitions: 0 })],
  ['step', () => engine.range(0, 1, { step: 0 })],
  ['limit', () => games(engine).limit(-1)],
  ['start', () => games(engine).zipWithIndex('id', { start: 0.5 })],
  ['Did you mean "start"', () => games(engine).zipWithIndex('id', { strat: 1 })],
  ['A column', () => games(engine).withColumn('x', 5)],
  ['A literal', () => lit(undefined)],
  ['Row 0', () => engine.createDataFrame([[1, 2]], ['a']).count()],
])('a wrong argument names its culprit: %s', async (culprit, run) => {
  const error = await errorOf(run);
  expect(error.code).toBe('INVALID_ARGUMENT');
  expect(error.message).toContain(culprit);
});

test('a cache is held until unpersist(), and refused after it', async () => {
  const cached = await games(engine).zipWithIndex().cache();
  const derived = cached.select('index');
  expect(engine.stats().usedBytes).toBeGreaterThan(0);
  expect(await derived.count()).toBe(6);
  await cached.unpersist();
  expect((await errorOf(() => derived.count())).code).toBe('UNPERSISTED');
});

test('a plan may be thousands of steps long', async () => {
  let frame = engine.range(2);
  for (let step = 0; step < 2000; step++) frame = frame.withColumn('id', col('id').plus(1));
  expect(await valuesOf(frame, 'id')).toEqual([2000n, 2001n]);
});

test('a table too large to schedule is refused, and the host lives', async () => {
  let doubled = engine.range(0, 1, { partitions: 1024 });
  for (let step = 0; step < 40; step++) doubled = doubled.union(doubled);
  const sameKey = engine.range(500_000).select(lit(1).alias('key'));
  for (const huge of [engine.range(1e15), doubled, sameKey.join(sameKey, 'key')]) {
    expect((await errorOf(() => huge.count())).code).toBe('OUT_OF_MEMORY');
  }
  expect((await errorOf(() => doubled.showString())).code).toBe('OUT_OF_MEMORY');
});
