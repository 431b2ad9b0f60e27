import { existsSync, mkdirSync, readdirSync, symlinkSync, writeFileSync } from 'node:fs';
import fc from 'fast-check';
import { attachEngine, col, collate, createEngine, inputFileName, lower, openKeyMap, udf } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.js';
import { useDuckDB } from '../../support/parquet-files.js';
import { USER_CODE } from '../../support/processes.js';
import { mockServer } from '../backends/spark/mock-server.js';

const SEED = process.env.ROWCALL_TEST_SEED;
const NUMBERS = { int64: 'number' };

const engine = useEngine();
const small = useEngine({ memoryLimit: '64KB', workers: 1 });
const path = useFolder();
const query = await useDuckDB();

let made = 0;
const newPath = () => path(`${made++}.keys`);
const newMap = (options?) => openKeyMap(newPath(), options);
const table = (values, type?) =>
  engine.createDataFrame(
    values.map((k) => [k]),
    ['k'],
    type && { schema: { k: type } },
  );
const csv = (text) => {
  const file = path(`${made++}.csv`);
  writeFileSync(file, text);
  return engine.read(file, { header: true });
};
const assigned = async (map, frame, keys: unknown = ['k']) => valuesOf(await map.assign(frame, keys), 'id', NUMBERS);
const partsIn = (folder) => readdirSync(folder).filter((name) => name.endsWith('.parquet'));

test('keys keep their ids, and new ones get the next in order of first appearance', async () => {
  const folder = newPath();
  const map = openKeyMap(folder, { start: 10 });
  expect(await assigned(map, table(['b', 'a', null, 'b', '']))).toEqual([10, 11, null, 10, 12]);
  const later = openKeyMap(folder, { start: 99 });
  for (const _ of ['once', 'again'])
    expect(await assigned(later, table(['z', 'a', 'y', 'z']))).toEqual([13, 11, 14, 13]);
  expect(partsIn(folder)).toHaveLength(2);

  const found = map.lookUp(table(['y', 'unknown', null]), 'k', { name: 'n', position: 'first' });
  expect(await found.showString()).toMatch(/\| +n\| +k\|/);
  expect(await valuesOf(found, 'n')).toEqual([14n, null, null]);
  const entries = ['b', 'a', '', 'z', 'y'].map((k, i) => ({ k, id: BigInt(10 + i) }));
  expect(await map.entries(engine).collect()).toEqual(entries);
  expect(await query(`SELECT * FROM '${folder}/*.parquet' ORDER BY id`)).toEqual(entries);
  expect(await engine.read(folder).orderBy('id').collect({ onWarning: expect.fail })).toEqual(entries);
});

test('loads of any size get the ids that a Map gives, under any budget', async () => {
  const load = fc.record({
    rows: fc.constantFrom(0, 5, 900, 7000),
    spread: fc.constantFrom(3, 2000, 9001),
    offset: fc.nat(5000),
    partitions: fc.integer({ min: 1, max: 7 }),
    isSmall: fc.boolean(),
  });
  const everyMethod = [
    { rows: 3000, spread: 9001, offset: 0, partitions: 3, isSmall: true },
    { rows: 3000, spread: 9001, offset: 4000, partitions: 4, isSmall: true },
    { rows: 3000, spread: 3, offset: 20000, partitions: 4, isSmall: true },
    { rows: 5, spread: 2000, offset: 8000, partitions: 2, isSmall: true },
  ];
  const property = fc.asyncProperty(fc.array(load, { minLength: 2, maxLength: 4 }), async (loads) => {
    const [map, model] = [newMap(), new Map()];
    for (const { rows, spread, offset, partitions, isSmall } of loads) {
      const key = `(id * 7919) % ${spread} + ${offset}`;
      const frame = (isSmall ? small : engine)
        .range(0, rows, { partitions })
        .selectExpr(`concat('k', CAST((${key}) DIV 2 AS STRING)) AS a`, `if(id % 11 = 10, NULL, (${key}) % 2) AS b`);
      const expected = Array.from({ length: rows }, (_, row) => {
        const value = ((row * 7919) % spread) + offset;
        return row % 11 === 10 ? null : (model.get(value) ?? model.set(value, model.size + 1).size);
      });
      const withIds = await map.assign(frame, ['a', 'b']);
      expect(await valuesOf(withIds, 'id', NUMBERS)).toEqual(expected);
      expect(await withIds.partitionSizes()).toEqual(await frame.partitionSizes());
    }
    expect(await map.entries(small).count()).toBe(model.size);
  });
  await fc.assert(property, { seed: Number(SEED ?? 1), numRuns: SEED ? 60 : 1, examples: [[everyMethod]] });
});

test.for([
  ['text longer than statistics hold', `concat('${'é'.repeat(40)}', CAST(id AS STRING))`, false],
  ['text', `concat('\uFEFF', CAST(id AS STRING))`, true],
  ['floats', 'if(id = 1, CAST("NaN" AS DOUBLE), (id - 7000) / 2)', false],
])('a small load finds %s in a part of several row groups', async ([, key, isNarrowed]) => {
  const [map, ids] = [newMap(), [0, 1, 3333, 3334, 7000, 8999]];
  const keyed = (frame) => frame.selectExpr(`${key} AS k`);
  await map.assign(keyed(engine.range(9000)), 'k');
  const lookUp = (some) => map.lookUp(keyed(table(some).toDF('id')), 'k');
  expect(await valuesOf(lookUp([...ids, 9000]), 'id', NUMBERS)).toEqual([...ids.map((id) => id + 1), null]);
  const job = engine.submit({ plan: lookUp([5]), action: { type: 'collect' } });
  await job.result;
  if (isNarrowed) expect(job.metrics.stages.find(({ name }) => name === 'read keys').rows).toBe(3000);
});

test('keys are compared by value', async () => {
  const pairs = engine.createDataFrame(
    [
      ['ab', 'c'],
      ['a', 'bc'],
      ['a\0', 'bc'],
      ['a', null],
      ['a', ''],
    ],
    ['a', 'b'],
  );
  expect(await assigned(newMap(), pairs, ['a', 'b'])).toEqual([1, 2, 3, null, 4]);
  expect(await assigned(newMap(), table([null, 0, -0, Number.NaN, 0.5, Number.NaN]))).toEqual([null, 1, 1, 2, 3, 2]);
  const map = newMap();
  expect(await assigned(map, table(['Ann', 'ANN', 'Bo']), [lower('k')])).toEqual([1, 1, 2]);
  expect(await map.entries(engine).limit(1).collect()).toEqual([{ 'lower(k)': 'ann', id: 1n }]);
});

test.for(['boolean', 'uint64', 'decimal(20,3)', 'timestamp(s)', 'binary'])(
  'a key of %s is found again',
  async (type) => {
    const map = newMap();
    const texts = type.startsWith('timestamp') ? ['2024-01-01 10:00:01', '1960-05-05 00:00:00'] : ['1', '0'];
    const keys = [col('k').cast(type)];
    expect(await assigned(map, table([texts[0]]), keys)).toEqual([1]);
    expect(await assigned(map, table(texts.toReversed()), keys)).toEqual([2, 1]);
  },
);

describe('types', () => {
  test('keys may widen, and every file then has the wider type', async () => {
    const folder = newPath();
    const map = openKeyMap(folder);
    expect(await assigned(map, table([7, 8], 'int32'))).toEqual([1, 2]);
    expect(await valuesOf(map.lookUp(table([2n ** 32n + 7n, 8n]), 'k'), 'id')).toEqual([null, 2n]);
    expect(await assigned(map, table([2n ** 32n + 7n, 8n]))).toEqual([3, 2]);
    expect(await assigned(map, table([9, 7], 'int8'))).toEqual([4, 1]);
    const rows = await query(`SELECT k FROM '${folder}/*.parquet' ORDER BY id`);
    expect(rows.map(({ k }) => k)).toEqual([7n, 8n, 2n ** 32n + 7n, 9n]);
  });

  test.for([
    ['int32', 'string'],
    ['string', 'int32'],
    ['int64', 'float64'],
    ['float64', 'int64'],
    ['decimal(38,0)', 'decimal(10,2)'],
    ['date', 'timestamp'],
    ['timestamp_ntz', 'timestamp'],
  ])('a map of %s refuses keys of %s', async ([own, given]) => {
    const map = newMap();
    const as = (type) => table([/date|time/.test(type) ? '2024-01-01' : '1']).select(col('k').cast(type).alias('k'));
    await map.assign(as(own), 'k');
    for (const use of [() => map.assign(as(given), 'k'), () => map.lookUp(as(given), 'k').collect()])
      expect(await errorOf(use)).toMatchObject({ code: 'TYPE_MISMATCH', column: 'k' });
    expect(await map.entries(engine).count()).toBe(1);
  });

  test('a CSV column is taken as it is written by a map of text, and refused as text by a map of numbers', async () => {
    const codes = newMap();
    expect(await assigned(codes, table(['A1', '12', '1.10']))).toEqual([1, 2, 3]);
    expect(await assigned(codes, csv('k\n1.1\n12\n1.10\n').orderBy('k'))).toEqual([4, 3, 2]);
    const numbers = newMap();
    await numbers.assign(csv('k\n12\n'), 'k');
    expect((await errorOf(() => numbers.assign(csv('k\n12\nA1\n'), 'k', { onWarning() {} }))).message).toMatch(
      /is string.*as int32/,
    );
  });

  test('a load without keys neither sets the types nor is held to them', async () => {
    const map = newMap();
    expect(await assigned(map, csv('k,v\n'))).toEqual([]);
    expect(await assigned(map, table([null]))).toEqual([null]);
    expect(await assigned(map, csv('k,v\n5,x\n'))).toEqual([1]);
    expect(await assigned(map, csv('k,v\n,x\n'))).toEqual([null]);
  });
});

test('a mistake is refused before any key is added', async () => {
  const map = newMap();
  const frame = (a) => engine.createDataFrame([{ a, b: 'y', list: [1] }]);
  await map.assign(frame('x'), ['a', 'b']);
  const codeOf = async (keys, options?) => (await errorOf(() => map.assign(frame('new'), keys, options))).code;
  expect(await codeOf(['a'])).toBe('SCHEMA_MISMATCH');
  expect(await codeOf(['b', 'a'])).toBe('SCHEMA_MISMATCH');
  expect(await codeOf(['a', 'c'])).toBe('UNKNOWN_COLUMN');
  expect(await codeOf(['a', 'list'])).toBe('TYPE_MISMATCH');
  expect(await codeOf([collate('a', 'UTF8_LCASE'), 'b'])).toBe('UNSUPPORTED');
  expect(await codeOf([])).toBe('INVALID_ARGUMENT');
  expect(await codeOf(['a', 'b'], { name: 'list' })).toBe('DUPLICATE_COLUMN');
  expect(await codeOf(['a', 'b'], { signal: AbortSignal.abort() })).toBe('CANCELLED');
  expect(await map.entries(engine).count()).toBe(1);
  expect((await errorOf(() => openKeyMap(path('no', 'parent')).assign(frame('x'), 'a'))).code).toBe('FILE_NOT_FOUND');
});

test('a load that would pass the last int64 adds nothing', async () => {
  const map = newMap({ start: 2n ** 63n - 2n });
  expect((await errorOf(() => map.assign(table([1, 2, 3]), 'k'))).code).toBe('OVERFLOW');
  expect(await valuesOf(await map.assign(table([3, 2]), 'k'), 'id')).toEqual([2n ** 63n - 2n, 2n ** 63n - 1n]);
  expect((await errorOf(() => map.assign(table([1]), 'k'))).code).toBe('OVERFLOW');
});

test('keys that change after assign() are an error, and never get nulls', async () => {
  const random = engine.range(3).select(udf({ module: USER_CODE, export: 'random', returns: 'float64' })().alias('k'));
  const withIds = await newMap().assign(random, 'k');
  expect((await errorOf(() => withIds.collect())).code).toBe('UNKNOWN_KEY');
});

test('a map that is not there has no keys, says so, and is not made by looking', async () => {
  const [folder, warnings] = [newPath(), []];
  const options = { onWarning: (warning) => warnings.push(warning) };
  expect(await valuesOf(openKeyMap(folder).lookUp(table(['a']), 'k'), 'id', options)).toEqual([null]);
  expect(await openKeyMap(folder).entries(engine).count(options)).toBe(0);
  expect(warnings).toEqual([expect.stringContaining('no key map'), expect.stringContaining('no key map')]);
  expect(existsSync(folder)).toBe(false);
});

test('the other columns pass through as they are written, and later steps keep each id with its row', async () => {
  const withIds = await newMap().assign(csv('k,zip,price\nb,00501,1.10\na,00502,2.50\n'), 'k', { position: 'first' });
  const file = path('through.csv');
  await withIds.filter("k = 'a'").write(file);
  expect(await query(`SELECT content FROM read_text('${file}')`)).toEqual([
    { content: 'id,k,zip,price\n2,a,00502,2.50\n' },
  ]);
  expect(await withIds.select('id', inputFileName().alias('file')).limit(1).collect()).toEqual([
    { id: 1n, file: expect.stringMatching(/\.csv$/) },
  ]);
});

test('many loads at once leave a few files, and a table made before still reads', async () => {
  const folder = newPath();
  const first = await openKeyMap(folder).assign(engine.range(0, 3), 'id', { name: 'n' });
  const loads = Array.from({ length: 16 }, async (_, i) => {
    const frame = engine.range(3 * i + 2, 3 * i + 6);
    return (await openKeyMap(folder).assign(frame, 'id', { name: 'n' })).collect();
  });
  const given = (await Promise.all(loads)).flat();
  const entries = await query(`SELECT * FROM '${folder}/*.parquet' ORDER BY n`);
  expect(entries.map(({ n }) => Number(n))).toEqual(Array.from({ length: 51 }, (_, i) => i + 1));
  expect(entries).toEqual(expect.arrayContaining(given));
  expect(partsIn(folder).length).toBeLessThan(10);
  expect(readdirSync(`${folder}/_commits`)).toHaveLength(1);
  expect(await valuesOf(first, 'n')).toEqual([1n, 2n, 3n]);
});

describe('other ways in', () => {
  test('an attached engine and SQL use a map, and JSON refuses it by name', async () => {
    const [map, attached] = [newMap(), attachEngine(engine.connect())];
    const games = await map.assign(attached.createDataFrame([{ k: 'a' }, { k: 'b' }]), [lower('k').alias('team')]);
    const tables = { games, teams: map.entries(attached) };
    const joined = attached.sql('SELECT team FROM games JOIN teams USING (id) WHERE id = 2', { tables });
    expect(await joined.collect()).toEqual([{ team: 'b' }]);
    for (const frame of Object.values(tables))
      expect(await errorOf(() => frame.toJSON())).toMatchObject({ message: expect.stringContaining('key map') });
    await attached.close();
  });

  test('allowPaths binds a map, through links and attached engines too', async () => {
    const [inside, outside] = [path('inside'), newPath()];
    mkdirSync(inside);
    await openKeyMap(outside).assign(table(['secret']), 'k');
    symlinkSync(outside, `${inside}/link`);
    const confined = createEngine({ workers: 1, allowPaths: [inside] });
    const attached = attachEngine(confined.connect());
    const frame = attached.createDataFrame([{ k: 'a' }]);
    for (const map of [outside, `${inside}/link`, path('unmade')].map((folder) => openKeyMap(folder))) {
      const uses = [
        () => map.assign(frame, 'k'),
        () => map.lookUp(frame, 'k').collect(),
        () => map.entries(attached).count(),
      ];
      for (const use of uses) expect((await errorOf(use)).code).toBe('NOT_ALLOWED');
    }
    expect(existsSync(path('unmade'))).toBe(false);
    expect(await assigned(openKeyMap(`${inside}/own`), frame)).toEqual([1]);
    await attached.close();
    await confined.close();
  });

  test('Spark refuses a map by name', async () => {
    const folder = newPath();
    const [map, spark] = [openKeyMap(folder), (await mockServer()).engine()];
    for (const use of [() => map.assign(spark.range(1), 'id', { name: 'n' }), () => map.entries(spark).count()])
      expect((await errorOf(use)).message).toMatch(/^A key map.* cannot run on Spark/);
    expect(existsSync(folder)).toBe(false);
  });
});
