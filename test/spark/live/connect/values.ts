import * as arrow from 'apache-arrow';
import { coalesce, col, hash, lit, when } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf } from '../../../support/engines.ts';
import { tied } from './tables.ts';

const NANOSECONDS = [1_700_000_000_123_456_789n, -1n, 0n, 1_500_000_000n];

function counts(type, values = NANOSECONDS) {
  return arrow.makeVector(arrow.makeData({ type, length: values.length, data: BigInt64Array.from(values) }));
}

function everyType(engine) {
  const of = (values, type?) => arrow.vectorFromArray(values, type);
  const item = (type) => new arrow.Field('item', type, true);
  const entry = new arrow.Struct([
    new arrow.Field('key', new arrow.Utf8()),
    new arrow.Field('value', new arrow.Int32(), true),
  ]);
  const table = new arrow.Table({
    u8: of([255, 0, null, 128], new arrow.Uint8()),
    u32: of([2 ** 32 - 1, 0, null, 7], new arrow.Uint32()),
    u64: of([2n ** 64n - 1n, 0n, null, 2n ** 63n], new arrow.Uint64()),
    f32: of([1.1, -0, Number.NaN, null], new arrow.Float32()),
    ns: counts(new arrow.TimestampNanosecond('Europe/Oslo')),
    ms: counts(new arrow.TimestampMillisecond(), [1_700_000_000_123n, -1n, 0n, 5n]),
    span: counts(new arrow.DurationNanosecond()),
    word: of(['b', 'a', null, 'b']),
    bytes: of([Uint8Array.of(0, 255), new Uint8Array(0), null, Uint8Array.of(1)], new arrow.Binary()),
    nothing: of([null, null, null, null]),
    list: of([[1, null], [], null, [65535]], new arrow.List(item(new arrow.Uint16()))),
    struct: of(
      [{ 'a.b': 1, A: 'x' }, null, { 'a.b': null, A: '' }, { 'a.b': 2, A: null }],
      new arrow.Struct([new arrow.Field('a.b', new arrow.Int32(), true), new arrow.Field('A', new arrow.Utf8(), true)]),
    ),
    map: of(
      [new Map([['k', 1]]), null, new Map(), new Map([['z', null]])],
      new arrow.Map_(new arrow.Field('entries', entry)),
    ),
  });
  return engine.fromArrow(table, { partitions: 2 });
}

const numbered = (columns) => columns.map((column, i) => column.alias(`e${i}`));

export function valueCases(cluster) {
  test('pass through unchanged, in the types of the schema, even those that Spark lacks', async () => {
    await cluster.same(async (engine) => {
      const table = await everyType(engine).orderBy(col('u64').desc(), 'ns').toArrow();
      return [String(table.schema), await cluster.local.fromArrow(table).showString(9, 0)];
    });
  });

  test('of types that Spark lacks can be compared, cast and hashed', async () => {
    const columns = numbered([
      ...['u8', 'u64', 'ns', 'ms'].map((name) => col(name).cast('string')),
      ...['u8', 'u32', 'u64', 'ns', 'ms', 'span', 'list', 'struct'].map((name) => hash(name)),
      ...['ns', 'ms'].flatMap((name) => [col(name).cast('date'), col(name).cast('timestamp')]),
      col('ns').gt(col('ms')),
      col('u64').plus(1),
      col('u8').cast('uint64'),
      lit(2.9).cast('uint64'),
    ]);
    await cluster.sameRows((engine) => everyType(engine).select(...columns));
  });

  test('expressions', async () => {
    const [g, k, v] = ['g', 'k', 'v'].map(col);
    const columns = numbered([
      ...[k.plus(v), k.times(3), k.div(7), k.mod(3), v.minus(0.5), k.cast('float64'), k.cast('string')],
      ...[v.neq(0), v.lte(k).or(g.isNull()), v.gte(0).and(g.isNotNull()).not(), v.isIn(0, null, 2 ** 31)],
      ...[when(v.neq(0), lit(1).div(v)).otherwise(-0), coalesce(g, lit('none')), hash(g, k, v)],
      ...[null, Number.NaN, 2n ** 63n - 1n, new Date(-1), Uint8Array.of(1), true].map(lit),
      ...[lit('2024-02-29').cast('date'), lit(new Date(0)).cast('timestamp_ntz').cast('string'), lit(7).cast('int8')],
    ]);
    await cluster.sameRows((engine) =>
      tied(engine, { v: 'int64' })
        .withColumn('k', k.cast('decimal(9,3)'))
        .select(...columns),
    );
  });

  test('names and values are only ever data', async () => {
    const names = ['a.b', '`', "'; DROP TABLE t; --", '*', 'c0', 'C0', 'o', 'p', '%s', 'ü 😀'];
    const rows = await cluster.sameRows((engine) =>
      engine
        .createDataFrame([names, names.toReversed()], names)
        .filter(col('`').isIn(...names.map(lit)))
        .orderBy('a.b')
        .withColumn('\\', lit(names.join())),
    );
    expect(rows).toHaveLength(2);
  });

  test('local data above the limit on one request keeps its order and partitions', async () => {
    const [rows, width] = [135_000, 1000];
    const values = Buffer.alloc(rows * width, 'x');
    for (let row = 0; row < rows; row++) values.write(String(row), row * width);
    const valueOffsets = Int32Array.from({ length: rows + 1 }, (_, row) => row * width);
    const text = arrow.makeVector(arrow.makeData({ type: new arrow.Utf8(), length: rows, valueOffsets, data: values }));
    await cluster.sameRows((engine) =>
      engine
        .fromArrow(new arrow.Table({ text }), { partitions: 3 })
        .zipWithUniqueId('id')
        .select('id', hash('text').alias('hash'))
        .filter(col('hash').mod(50).eq(0)),
    );
  });

  test.each([
    ['DIVIDE_BY_ZERO', 'DIVIDE_BY_ZERO', col('id').div(col('id'))],
    ['OVERFLOW', 'ARITHMETIC_OVERFLOW', col('id').plus(2n ** 63n - 1n)],
    ['OVERFLOW', 'USER_RAISED_EXCEPTION', col('id').times(200).cast('uint8')],
    ['INVALID_CAST', 'CAST_INVALID_INPUT', when(col('id').eq(2), lit('x')).otherwise(lit('1')).cast('int32')],
  ])("%s comes with Spark's class %s", async (code, errorClass, column) => {
    const failure = (engine) => errorOf(() => engine.range(3).select(column).collect());
    expect((await failure(cluster.local)).code).toBe(code);
    expect(await failure(cluster.spark)).toMatchObject({ code, errorClass });
  });
}
