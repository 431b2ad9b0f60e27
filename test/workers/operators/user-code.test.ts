import { readFileSync, writeFileSync } from 'node:fs';
import { col, count, lit, monotonicallyIncreasingId, rank, udf, Window, when } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, partitionsOf, useEngine, useFolder, valuesOf } from '../../support/engines.ts';

const module = new URL('../../support/user-code.mjs', import.meta.url);
const engine = useEngine();
const tiny = useEngine({ memoryLimit: '256KB' });
const path = useFolder();
const fn = (name, returns = 'int64') => udf({ module, export: name, returns });
const upTo = (end) => Array.from({ length: end }, (_, i) => BigInt(i));

describe('udf', () => {
  test('gets values as collect() gives them, nulls included', async () => {
    const frame = engine.createDataFrame([{ a: 1, b: 2n, c: 'x', d: null, e: true }]);
    expect(await valuesOf(frame, fn('describe', 'string')('a', 'b', 'c', 'd', 'e'))).toEqual([
      'number:1 bigint:2 string:x object:null boolean:true',
    ]);
  });

  test.each([
    ['timestamp', new Date(1e12)],
    ['binary', Uint8Array.of(0, 255)],
    ['decimal(5,2)', '1.10'],
    ['list<struct<a: int32>>', [{ a: 1 }, null]],
    ['map<string, float64>', new Map([['k', 0.5]])],
  ])('takes and returns %s', async (type, value) => {
    const frame = engine.createDataFrame([[value], [null]], ['v'], { schema: { v: type } });
    expect(await valuesOf(frame, udf({ module, returns: type })('v'))).toEqual([value, null]);
  });

  test.each([0, 1, 33, 20_000])('keeps %i rows in their order and partitions, with their ids', async (rows) => {
    for (const each of [engine, tiny]) {
      const source = each.range(0, rows, { partitions: 3 }).filter(col('id').mod(7).neq(3));
      const plain = source.select(col('id').times(2).alias('v'), monotonicallyIncreasingId().alias('m'));
      const called = source.select(fn('double')('id').alias('v'), monotonicallyIncreasingId().alias('m'));
      expect(await called.collect()).toEqual(await plain.collect());
      expect(await called.partitionSizes()).toEqual(await plain.partitionSizes());
    }
  });

  test('spreads one small partition over the workers', async () => {
    const threads = await valuesOf(engine.range(0, 40, { partitions: 1 }), fn('pause', 'int32')(lit(10)));
    expect(new Set(threads).size).toBe(2);
  });

  test('meets each row once, through a filter, an index and another udf', async () => {
    const log = path('calls');
    const frame = tiny
      .range(3000)
      .withColumn('id', fn('logged')('id', lit(log)))
      .withColumn('twice', fn('double')('id'))
      .filter(col('twice').mod(3).eq(0))
      .zipWithIndex();
    expect(await frame.collect()).toHaveLength(1000);
    expect(
      readFileSync(log, 'utf8')
        .trim()
        .split('\n')
        .map(Number)
        .sort((a, b) => a - b),
    ).toEqual(upTo(3000).map(Number));
  });

  test('gives gap-free ids after a random filter, and the same rows to two users', async () => {
    const sample = tiny.range(20_000).filter(fn('random', 'float64')().lt(0.5)).zipWithIndex();
    const rows = await sample.union(sample).collect();
    const half = rows.slice(0, rows.length / 2);
    expect(half.map((row) => row.index)).toEqual(upTo(half.length));
    expect(rows.slice(half.length)).toEqual(half);
  });

  test.each([
    ['a sort', (frame) => frame.orderBy('v')],
    ['a sort of each partition', (frame) => frame.sortWithinPartitions('v')],
    ['a global window', (frame) => frame.withColumn('w', rank().over(Window.orderBy('v')))],
    ['a window by groups', (frame) => frame.withColumn('w', rank().over(Window.partitionBy('v').orderBy('id')))],
    ['hash partitions', (frame) => frame.repartition(3, 'v')],
    ['range partitions', (frame) => frame.repartitionByRange(3, 'v')],
    ['round robin', (frame) => frame.repartition(3)],
    ['a join', (frame) => frame.join(frame.select('v', col('id').alias('other')), 'v')],
    ['an aggregate', (frame) => frame.groupBy('v').agg(count())],
    ['dropDuplicates', (frame) => frame.dropDuplicates('v')],
  ])('meets each row once in %s, whose passes must agree', async (name, step) => {
    const log = path(name);
    await step(tiny.range(2500).withColumn('v', fn('logged')('id', lit(log)))).collect();
    expect(readFileSync(log, 'utf8').trim().split('\n')).toHaveLength(2500);
  });

  test('is not called for rows past a limit, or for rows that a condition guards', async () => {
    const risky = fn('failAt')('id', lit(5n));
    expect(await valuesOf(engine.range(100).select(risky.alias('v')).limit(5), 'v')).toEqual(upTo(5));
    expect(await valuesOf(engine.range(4, 7), when(col('id').neq(5), risky))).toEqual([4n, null, 6n]);
  });

  test('may reuse the buffer that it returns', async () => {
    const bytes = upTo(200).map((id) => Uint8Array.of(Number(id)));
    expect(await valuesOf(engine.range(200), fn('inOneBuffer', 'binary')('id'))).toEqual(bytes);
    expect(await valuesOf(engine.range(200), fn('inOneBufferNested', 'list<struct<bytes: binary>>')('id'))).toEqual(
      bytes.map((each) => [{ bytes: each }]),
    );
  });

  test('may come from a CommonJS file, by path', async () => {
    writeFileSync(path('old #1.cjs'), 'Object.assign(module.exports, { next: (id) => id + 1n });');
    const next = udf({ module: path('old #1.cjs'), export: 'next', returns: 'int64' });
    expect(await valuesOf(engine.range(2), next('id'))).toEqual([1n, 2n]);
  });

  test('fails its own job alone, with its stack and partition', async () => {
    const other = valuesOf(engine.range(1000), fn('default')('id'));
    const error = await errorOf(() => valuesOf(engine.range(0, 40, { partitions: 4 }), fn('failAt')('id', lit(25n))));
    expect(error).toMatchObject({ code: 'USER_CODE_FAILED', partition: 2 });
    expect(error.message).toMatch(/"failAt" in .*user-code\.mjs failed in partition 2\. RangeError: no 25/);
    expect(error.cause.stack).toMatch(/at failAt .*user-code\.mjs:\d+/);
    expect(await other).toEqual(upTo(1000));
  });

  test.each([
    [fn('doubel'), 'USER_CODE_FAILED', /does not exist\. Did you mean "double"/],
    [udf({ module: path('missing.mjs'), returns: 'int64' }), 'USER_CODE_FAILED', /missing\.mjs cannot be loaded/],
    [fn('later'), 'USER_CODE_FAILED', /must not be async/],
    [fn('throwOddly'), 'USER_CODE_FAILED', /null prototype/],
    [fn('describe'), 'TYPE_MISMATCH', /"describe".*'bigint:0' is not a valid int64/],
    [fn('exit'), 'WORKER_DIED', /lost its worker 3 times/],
  ])('explains misuse %#', async (call, code, message) => {
    const error = await errorOf(() => valuesOf(engine.range(3), call('id')));
    expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
  });
});

describe('mapPartitions', () => {
  const map = (frame, name, options?) => frame.mapPartitions({ module, export: name, ...options });

  test('is called once for each partition, empty or not, and its columns are matched by name', async () => {
    const frame = map(engine.range(0, 6, { partitions: 3 }).filter(col('id').gt(2)), 'summary', {
      schema: { rows: 'int64', label: 'string' },
      args: { prefix: 'p' },
    });
    expect(await frame.collect()).toEqual([0n, 1n, 2n].map((rows) => ({ rows, label: `p${rows}` })));
    expect(await partitionsOf(frame, 'rows')).toEqual([[0], [1], [2]]);
  });

  test.each(['default', 'readAhead'])('streams a partition far larger than memory through %s', async (name) => {
    const source = tiny.range(0, 100_000, { partitions: 1 }).withColumn('text', col('id').cast('string'));
    const job = tiny.submit({ plan: map(source, name), action: { type: 'collect' } });
    const rows = await job.result;
    expect(rows).toHaveLength(100_000);
    expect(rows.findIndex(({ id, text }, i) => id !== BigInt(i) || text !== String(i))).toBe(-1);
    expect(job.metrics.spilledBytes).toBeGreaterThan(1_000_000);
  });

  test('joins tiny results and cuts huge ones', async () => {
    const sizes = async (frame) => {
      const found = [];
      for await (const batch of frame.batches()) found.push(batch.numRows);
      return found;
    };
    expect(await sizes(map(engine.range(500), 'oneByOne'))).toEqual([500]);
    const generated = map(tiny.range(1), 'generate', { args: 10_000 });
    expect(Math.max(...(await sizes(generated)))).toBeLessThanOrEqual(1024);
    expect(await valuesOf(generated, 'id')).toEqual(upTo(10_000));
  });

  test('refuses to round decimals', async () => {
    const exact = engine.range(1).select(lit('0.5').cast('decimal(38,10)').alias('x'));
    const rounded = map(exact, 'default', { schema: { x: 'decimal(38,0)' } });
    expect((await errorOf(() => rounded.collect())).code).toBe('SCHEMA_MISMATCH');
  });

  test('cannot hide an error in its input', async () => {
    const broken = engine.range(3).select(lit(1).div(col('id')).alias('x'));
    for (const name of ['swallow', 'default'])
      expect((await errorOf(() => map(broken, name).count())).code).toBe('DIVIDE_BY_ZERO');
  });

  test.each([
    ['failIn', { args: 1 }, { code: 'USER_CODE_FAILED', partition: 1 }],
    ['plainRows', {}, { code: 'USER_CODE_FAILED', message: expect.stringMatching(/Arrow record batches/) }],
    ['default', { schema: { other: 'int64' } }, { code: 'SCHEMA_MISMATCH' }],
    ['default', { schema: { id: 'int32' } }, { code: 'SCHEMA_MISMATCH', column: 'id' }],
    ['default', { schema: { id: 'float64' } }, { code: 'SCHEMA_MISMATCH', column: 'id' }],
    ['default', { args: () => 1 }, { code: 'INVALID_ARGUMENT' }],
  ])('explains misuse %#', async (name, options, expected) => {
    expect(await errorOf(() => map(engine.range(0, 4, { partitions: 2 }), name, options).count())).toMatchObject(
      expected,
    );
  });
});
