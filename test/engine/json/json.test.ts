import { readFileSync, writeFileSync } from 'node:fs';
import { tableFromArrays, tableToIPC } from 'apache-arrow';
import fc from 'fast-check';
import * as rowcall from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder } from '../../support/engines.ts';
import { USER_CODE as module } from '../../support/processes.ts';

const exported = { ...rowcall };
const { col, lit, when, udf, uuid, Window } = rowcall;
const engine = useEngine({ allowModules: true });
const strict = useEngine();
const path = useFolder();

const run = (plan, on = engine) => on.submit({ plan, action: { type: 'collect' } }).result;
const viaText = (frame) => JSON.parse(JSON.stringify(frame));
const steps = (...list) => ({ version: 1, steps: list });
const RANGE = { op: 'range', end: 3 };

const table = engine.createDataFrame(
  [
    [1, 3, 'x'],
    [2, null, 'y'],
    [3, 3, null],
    [4, 1, 'x'],
    [5, 2, 'x'],
  ],
  ['a', 'b', 's'],
  { partitions: 2, schema: { b: 'int64' } },
);

async function expectSameRows(frame) {
  const traced = frame.withColumn('partition', rowcall.sparkPartitionId());
  expect(await run(viaText(traced))).toEqual(await traced.collect());
}

describe('toJSON() gives the same rows', () => {
  const other = table.select('s', col('a').alias('c'));
  const METHODS = {
    select: [['s', 'a']],
    selectExpr: [['a + 1', 's']],
    drop: [['b']],
    withColumns: [[{ a: uuid(), $b: 'a' }], [{ $b: 'a' }]],
    toDF: [['x', 'y', 'z']],
    where: [['a > 2']],
    sort: [['s']],
    distinct: [[]],
    withColumn: [['a', uuid()]],
    withColumnRenamed: [['a', 'z']],
    zipWithIndex: [[], ['i', { start: -(2n ** 62n), position: 'first' }]],
    zipWithUniqueId: [['u']],
    filter: [['a > 2'], [col('s').eq('x')]],
    sample: [[0.5], [0.5, 2n ** 60n]],
    randomSplit: [[[1, 2]]],
    limit: [[2]],
    offset: [[2]],
    orderBy: ['asc', 'desc', 'ascNullsLast', 'descNullsFirst'].map((order) => [col('b')[order]()]),
    sortWithinPartitions: [[col('a').desc()]],
    dropDuplicates: [[], ['s']],
    agg: [[rowcall.sum('a')]],
    union: [[table]],
    unionByName: [[other, true]],
    join: [[other, 's', 'full']],
    zip: [[table.select(col('a').alias('c')).limit(3), { lengths: 'longest' }]],
    repartition: [[3], ['s'], [3, 's']],
    repartitionByRange: [['b'], [2, col('a').desc()]],
    coalesce: [[1]],
    mapPartitions: [
      [{ module, export: 'summary', schema: { label: 'string', rows: 'int32' }, args: { prefix: 2n ** 70n } }],
    ],
  };

  test('for every method of a DataFrame', async () => {
    const untried = Object.getOwnPropertyNames(Object.getPrototypeOf(table)).filter(
      (name) => !Object.hasOwn(METHODS, name),
    );
    expect(untried).toEqual(['constructor', 'groupBy', 'checkIds', 'cache', 'unpersist', 'toJSON', 'derive', 'nodeOf']);
    for (const [name, calls] of Object.entries(METHODS))
      for (const frame of calls.flatMap((args) => table[name](...args))) await expectSameRows(frame);
    await expectSameRows(table.groupBy('s').agg(rowcall.count(), rowcall.first('b', true)));
    await expectSameRows(table.withColumn('a > 9', col('a').lt(3)).filter(col('a > 9')));
  });

  test('for every kind of column', async () => {
    const window = Window.partitionBy('s').orderBy(col('a').desc());
    const isX = col('s').eq('x');
    const windowed = [
      ...['rowNumber', 'rank', 'denseRank', 'percentRank', 'cumeDist', 'count'].map((name) => exported[name]()),
      ...['sum', 'avg', 'min', 'max', 'count', 'first', 'last', 'lag', 'lead'].map((name) => exported[name]('b')),
      ...[rowcall.ntile(2), rowcall.lag('a', 2, 0), rowcall.nthValue('b', 2, true)],
    ];
    const columns = [
      ...['plus', 'minus', 'times', 'div', 'mod', 'eq', 'neq', 'lt', 'lte', 'gt', 'gte'].map((name) =>
        col('a')[name](col('b')),
      ),
      ...[
        isX.and(true),
        isX.or(null),
        isX.not(),
        isX.isNull(),
        isX.isNotNull(),
        col('a').isIn(1, 4),
        col('a').cast('string'),
      ],
      ...[
        when(isX, 'x'),
        when(isX, 1).when(col('a').gt(2), 2).otherwise(3),
        rowcall.coalesce('b', 0),
        rowcall.hash('a', 's'),
      ],
      ...[
        rowcall.expr('a * 2'),
        rowcall.monotonicallyIncreasingId(),
        udf({ module, export: 'double', returns: 'int64' })('b'),
      ],
      ...windowed.map((column) => column.over(window)),
      rowcall.last('b', true).over(Window.rowsBetween(Window.unboundedPreceding, 0)),
      rowcall.sum('a').over(window.rangeBetween(-1, Window.unboundedFollowing)),
      rowcall.sum('a').over(),
    ];
    await expectSameRows(table.select(columns.map((column, i) => column.alias(`c${i}`))));
  });

  test('for every source', async () => {
    writeFileSync(path('bare.csv'), '1;2\n3;4\n');
    const arrow = tableFromArrays({ n: Int32Array.of(1, 2, 3), s: ['a', 'b', 'a'] });
    const sources = [
      engine.read(path('bare.csv'), { delimiter: ';', header: true, partitions: 2, schema: { 2: 'string' } }),
      engine.range(2n ** 60n, 2n ** 60n - 9n, { step: -3, partitions: 2 }),
      engine.sql('SELECT a, uuid() AS u FROM t WHERE a > :least', { tables: { t: table }, params: { least: 2n } }),
      engine.createDataFrame([{ gone: undefined, ['__proto__']: 1 }, { $bigint: '1' }]),
      ...[arrow, arrow.slice(1), arrow.slice(0, 0), arrow.batches[0], tableToIPC(arrow)].map((data) =>
        engine.fromArrow(data),
      ),
    ];
    for (const source of sources) await expectSameRows(source);
  });

  test('for values that JSON lacks', async () => {
    const literal = fc.oneof(
      fc.constantFrom(Number.NaN, -0, Number.NEGATIVE_INFINITY, null),
      fc.double(),
      fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
      fc.date({ min: new Date(-1e15), max: new Date(1e15), noInvalidDate: true }),
      fc.uint8Array(),
      fc.string(),
    );
    const property = fc.asyncProperty(literal, (value) => {
      const row = { value, list: [value], struct: { $date: value }, map: new Map([['k', value]]) };
      return expectSameRows(engine.createDataFrame([row]).withColumn('literal', lit(value)));
    });
    await fc.assert(property, { seed: 5, numRuns: 60 });
  });

  test('with a shared sub-plan written and run once, and with thousands of steps', async () => {
    const random = engine.range(50).select(udf({ module, export: 'random', returns: 'float64' })().alias('r'));
    const rows = await run(viaText(random.union(random)));
    expect(rows.slice(50)).toEqual(rows.slice(0, 50));
    let [doubled, long] = [random, table];
    for (let i = 0; i < 40; i++) doubled = doubled.union(doubled);
    expect(doubled.toJSON().steps).toHaveLength(42);
    for (let i = 0; i < 5000; i++) long = long.withColumnRenamed('a', 'a');
    await expectSameRows(long);
  });
});

test('what has no JSON is refused', async () => {
  const cached = await table.cache();
  expect((await errorOf(() => cached.toJSON())).code).toBe('UNSUPPORTED');
  await cached.unpersist();
  expect((await errorOf(() => table.mapPartitions({ module, args: new Set() }).toJSON())).code).toBe(
    'INVALID_ARGUMENT',
  );
});

test('a version 1 plan still gives its rows', async () => {
  const plan = JSON.parse(readFileSync(new URL('version-1.json', import.meta.url), 'utf8'));
  const same = { bytes: Uint8Array.of(0, 255), top: Number.POSITIVE_INFINITY };
  expect(await run(plan, strict)).toEqual([
    {
      ...same,
      id: 2n ** 53n + 2n,
      points: 7n,
      countdown: 8n,
      coach: null,
      founded: new Date('1950-01-01T12:30:00.250Z'),
      played: 1n,
      place: 2n,
      total: 7n,
      before: 3n,
      form: 'good',
      key: '48d15baa-810c-4f65-83d0-ca876e47c738',
    },
    {
      ...same,
      id: 2n ** 53n + 1n,
      points: 3n,
      countdown: 10n,
      coach: 'Ito',
      founded: new Date('1901-02-03'),
      played: 2n,
      place: 3n,
      total: 3n,
      before: -1n,
      form: 'poor',
      key: 'a7921f9d-f4ac-478c-9d75-b794bc00488f',
    },
  ]);
});

describe('a plan that is wrong', () => {
  const select = (column) => steps(RANGE, { op: 'select', columns: [column] });

  test.each([
    [{}, /at version\./],
    [{ version: 2, other: [] }, /version 2.*Upgrade/],
    [steps(), /at steps\./],
    [steps({ op: 'rnage' }), /steps\[0\]\.op.*Did you mean "range"/],
    [steps({ op: 'constructor' }), /no "constructor"/],
    [steps({ op: 'range', edn: 3 }), /"edn"/],
    [steps({ ...RANGE, step: 0 }), /step must be/],
    [steps({ ...RANGE, partitions: 0 }), /partitions must be/],
    [steps({ op: 'range', end: 2 ** 53 }), /bigint past/],
    [steps({ op: 'range', end: { $bigint: '0x10' } }), /steps\[0\]\.end.*digits/],
    [steps({ op: 'range', end: { $bigint: `${2n ** 63n}` } }), /outside int64/],
    [steps({ op: 'createDataFrame' }), /steps\[0\]/],
    [steps({ op: 'limit', rows: 1 }), /needs an input/],
    [steps(RANGE, RANGE), /steps\[0\]\. No later step uses it/],
    [steps({ ...RANGE, as: 'a' }, { ...RANGE, input: 'a' }), /takes no input/],
    [steps({ ...RANGE, as: 'a' }, { op: 'limit', rows: 1, as: 'a' }), /called "a" too/],
    [steps(RANGE, { op: 'union', other: 'self', as: 'self' }), /steps\[1\]\.other.*no "self"/],
    [steps(RANGE, { op: 'limit', rows: -1 }), /steps\[1\]/],
    [steps(RANGE, { op: 'orderBy', keys: [] }), /at least one/],
    [steps(RANGE, { op: 'repartition' }), /at least one/],
    [steps(RANGE, { op: 'zipWithIndex', position: 'middle' }), /position must be/],
    [steps(RANGE, { op: 'withColumn', name: 'x' }), /steps\[1\]\.column/],
    [select({ fn: 'plus', args: ['id'] }), /columns\[0\]\.args/],
    [select({ fn: 'not' }), /columns\[0\]\.args/],
    [select({ fn: 'not', args: [{ fn: 'cast', args: ['id'], type: 'int65' }] }), /args\[0\]\. Unknown type/],
    [select({ fn: 'ntile', n: 0, over: {} }), /buckets/],
    [select({ fn: 'uuid', over: {} }), /over\(\) must/],
    [select({ fn: 'count', over: { rowsBetween: [0, 1], rangeBetween: [0, 1] } }), /not both/],
    [select({ by: 'id' }), /A column is/],
    [select({ lit: [1] }), /A literal must be/],
    [select({ $date: '2023-02-30T00:00:00Z' }), /\$date must be/],
    [select({ $bytes: '?' }), /base64/],
    [select({ $regexp: 'x' }), /\$regexp/],
    [select(Array.from({ length: 50_000 }).reduce((arg) => ({ fn: 'not', args: [arg] }), true)), /too deeply/],
  ])('is refused with its place %#', async (plan, message) => {
    expect(await errorOf(() => run(plan))).toMatchObject({
      code: 'INVALID_PLAN',
      message: expect.stringMatching(message),
    });
  });

  test('never gives an internal error, whichever part of it is replaced', async () => {
    const text = readFileSync(new URL('version-1.json', import.meta.url), 'utf8');
    const replacement = fc.constantFrom(
      undefined,
      null,
      true,
      0,
      -1,
      1.5,
      '',
      'points',
      [],
      [[]],
      [null],
      {},
      { fn: 'count' },
    );
    const property = fc.asyncProperty(fc.nat(250), replacement, async (place, value) => {
      let seen = 0;
      const plan = JSON.parse(text, (key, part) => (seen++ === place && key !== '' ? value : part));
      await run(plan).catch((error) => expect(error.code, error.stack).not.toBe('INTERNAL'));
    });
    await fc.assert(property, { seed: 7, numRuns: 60 });
  });
});

describe('what a plan may do', () => {
  test('it names modules only if the engine allows that', async () => {
    const call = udf({ module, returns: 'int64' })('a');
    const frames = [
      table.mapPartitions({ module }),
      table.select(rowcall.rank().over(Window.orderBy(call.plus(1).desc()))),
    ];
    for (const frame of frames) expect((await errorOf(() => run(frame.toJSON(), strict))).code).toBe('NOT_ALLOWED');
    expect(await strict.range(2).mapPartitions({ module }).count()).toBe(2);
  });

  test('allowPaths confines it, and is refused where it could not', async () => {
    writeFileSync(path('outside.csv'), 'a\n1\n');
    const confined = rowcall.createEngine({ workers: 1, allowPaths: [path('inside')] });
    expect((await errorOf(() => run(steps({ op: 'read', paths: path('outside.csv') }), confined))).code).toBe(
      'NOT_ALLOWED',
    );
    await confined.close();
    expect(() => rowcall.createEngine({ spark: 'sc://127.0.0.1:1', allowPaths: [] })).toThrow(/cannot confine/);
    for (const allowPaths of [path(), ['']])
      expect(() => rowcall.createEngine({ allowPaths })).toThrow(/allowPaths must be/);
  });
});
