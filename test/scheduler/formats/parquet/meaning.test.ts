// What a file says beyond its values. Spark and pandas themselves judge the same in test/spark/live/.
import { readFileSync, writeFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import { Message } from 'apache-arrow/fb/message';
import { Schema } from 'apache-arrow/fb/schema';
import { Builder } from 'flatbuffers';
import { col, max, rank, Window } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../../support/engines.js';
import { changeFooter, footerOf, useDuckDB } from '../../../support/parquet-files.js';

const engine = useEngine();
const path = useFolder();
const duck = await useDuckDB();
let files = 0;

async function saved(query, notes = {}, options = 'FORMAT parquet') {
  const file = path(`in-${files++}.parquet`);
  await duck(`COPY (${query}) TO '${file}' (${options})`);
  const pairs = Object.entries(notes).map(([key, note]) => ({
    key,
    value: note.length >= 0 ? note : JSON.stringify(note),
  }));
  return pairs.length > 0 ? changeFooter(file, (footer) => Object.assign(footer, { key_value_metadata: pairs })) : file;
}

async function written(frame, options = {}) {
  const file = path(`out-${files++}.parquet`);
  await frame.write(file, options);
  return file;
}

async function noteOf(frame, name) {
  const value = footerOf(await written(frame)).key_value_metadata?.find(({ key }) => key === name)?.value;
  return value && JSON.parse(value);
}

describe("Spark's old calendar", () => {
  const query = "SELECT DATE '0001-01-01' - 2 AS d, TIMESTAMPTZ '1582-10-14 20:00:00+00' AS t";
  const textOf = (frame) =>
    frame.select(col('d').cast('string').alias('d'), col('t').cast('string').alias('t')).collect();

  test.each([
    [{ 'org.apache.spark.version': '2.4.8' }, '1582-10-04 20:00:00'],
    [
      { 'org.apache.spark.legacyDateTime': '', 'org.apache.spark.timeZone': 'America/Los_Angeles' },
      '1582-10-04 19:52:58',
    ],
  ])('is undone for %j, also in a copy and under a filter', async (notes, t) => {
    const frame = engine.read(await saved(query, notes));
    const expected = [{ d: '0001-01-01', t }];
    expect(await textOf(frame)).toEqual(expected);
    expect(await engine.sql("SELECT * FROM t WHERE d = DATE'0001-01-01'", { tables: { t: frame } }).count()).toBe(1);
    expect(await textOf(engine.read(await written(frame)))).toEqual(expected);
  });

  test('is not assumed of a newer file', async () => {
    const [{ t }] = await textOf(engine.read(await saved(query, { 'org.apache.spark.version': '3.0.0' })));
    expect(t).toBe('1582-10-14 20:00:00');
  });
});

describe("pandas' range index", () => {
  const note = (range) => ({ pandas: { index_columns: [{ kind: 'range', step: 1, ...range }], columns: [] } });
  const rows = 'SELECT i AS x FROM range(5000) AS t(i)';

  test('is a column if it has a name', async () => {
    const range = { name: 'acct', start: 100, stop: -9899, step: -2 };
    const frame = engine.read(await saved(rows, note(range), 'ROW_GROUP_SIZE 2048'));
    expect(await frame.filter(col('x').eq(4999)).collect()).toEqual([{ x: 4999n, acct: -9898n }]);
    expect(await valuesOf(frame.limit(2), 'acct')).toEqual([100n, 98n]);
    expect((await noteOf(frame.withColumnRenamed('acct', 'key'), 'pandas')).index_columns).toEqual(['key']);
    expect((await noteOf(frame.drop('acct'), 'pandas')).index_columns).toEqual([]);
  });

  test('counts the rows of a group that a filter skips', async () => {
    const range = { name: 'acct', start: 100, stop: 20_100 };
    const frame = engine.read(await saved('SELECT i AS x, -i AS y FROM range(20000) AS t(i)', note(range)));
    expect(await frame.filter(col('x').eq(15_000)).collect()).toEqual([{ x: 15_000n, y: -15_000n, acct: 15_100n }]);
  });

  test('without a name is kept only with its rows', async () => {
    const frame = engine.read(await saved(rows, note({ name: null, start: 5, stop: 5005 })));
    expect((await noteOf(frame.zipWithIndex(), 'pandas')).index_columns).toMatchObject([{ start: 5 }]);
    expect((await noteOf(frame.orderBy(col('x').desc()), 'pandas')).index_columns).toEqual([]);
  });

  test.each([note({ name: 'acct', start: 0, stop: 4999 }), note({ name: 'acct', start: '0' }), { pandas: '{"index' }])(
    'is ignored where the note is wrong: %j',
    async (notes) => {
      const copy = engine.read(await written(engine.read(await saved(rows, notes))));
      expect(await copy.limit(1).collect()).toEqual([{ x: 0n }]);
    },
  );
});

test("GeoParquet's note follows its columns, and says only what holds for every file", async () => {
  const entry = { encoding: 'WKB', geometry_types: ['Point'], bbox: [0, 0, 1, 1], crs: null };
  const file = (changes) =>
    saved("SELECT 'ab'::BLOB AS shape, 1 AS x", {
      geo: { version: '1.1.0', primary_column: 'shape', columns: { shape: { ...entry, ...changes } } },
    });
  const [one, wider, other] = [await file(), await file({ bbox: [0, 0, 9, 9] }), await file({ crs: { name: 'Mars' } })];
  expect(await noteOf(engine.read(one).withColumnRenamed('shape', 'place').orderBy('x'), 'geo')).toEqual({
    version: '1.1.0',
    primary_column: 'place',
    columns: { place: entry },
  });
  expect((await noteOf(engine.read([one, wider]), 'geo')).columns.shape).toEqual({ ...entry, bbox: undefined });
  expect(await noteOf(engine.read([one, other]), 'geo')).toBeUndefined();
  expect(await noteOf(engine.read(one).withColumn('shape', col('x')), 'geo')).toBeUndefined();
});

test('field ids stay with the columns that are passed on, once each', async () => {
  const ids = 'FIELD_IDS { a: 7, l: { __duckdb_field_id: 8, element: 9 }, b: 10 }';
  const frame = engine.read(await saved('SELECT 1 AS a, [2] AS l, 3 AS b', {}, ids));
  const output = await written(frame.select(col('a').alias('c'), 'l', 'a', col('b').plus(col('b')).alias('b')));
  expect(await duck(`SELECT name, field_id::INT AS id FROM parquet_schema('${output}') WHERE id NOT NULL`)).toEqual([
    { name: 'c', id: 7 },
    { name: 'l', id: 8 },
    { name: 'element', id: 9 },
  ]);
});

test('a VARIANT stays one in Parquet and through Arrow, and is refused as text', async () => {
  const input = await saved("SELECT if(i = 0, 'x'::VARIANT, { a: [i] }::VARIANT) AS v, i FROM range(3) AS t(i)");
  const seen = (file) => duck(`SELECT typeof(v) AS type, v::JSON::TEXT AS json FROM '${file}'`);
  await engine.read(input).write(path('variant.arrow'));
  for (const frame of [engine.read(input), engine.read(path('variant.arrow')).orderBy('i')])
    expect(await seen(await written(frame.zipWithIndex()))).toEqual(await seen(input));
  for (const name of ['variant.json', 'variant.csv'])
    expect((await errorOf(() => engine.read(input).write(path(name)))).message).toContain('VARIANT');
});

describe('an ordered category', async () => {
  const category = (values) => {
    const type = new arrow.Dictionary(new arrow.Utf8(), new arrow.Int8(), null, true);
    return engine.fromArrow(new arrow.Table({ size: arrow.vectorFromArray(values, type) }));
  };
  const sizes = category(['small', 'medium', 'large', 'medium']);
  const warningsOf = async (frame) => {
    const warnings = [];
    await frame.collect({ onWarning: (message) => warnings.push(message) });
    return warnings;
  };

  test.each(['snappy', 'lz4'])('keeps its order and its unused values under %s', async (compression) => {
    const size = (await engine.read(await written(sizes.offset(2), { compression })).toArrow()).getChild('size');
    expect([size.type.isOrdered, [...size.data[0].dictionary]]).toEqual([true, ['small', 'medium', 'large']]);
  });

  test('is not ordered as text in silence', async () => {
    const ranked = sizes.withColumn('rank', rank().over(Window.orderBy('size')));
    for (const frame of [ranked.orderBy('size'), sizes.groupBy().agg(max('size'))])
      expect(await warningsOf(frame)).toEqual([expect.stringContaining('("small" < "medium" < "large")')]);
    for (const frame of [sizes.dropDuplicates('size'), category(['a', 'b']).orderBy('size')])
      expect(await warningsOf(frame)).toEqual([]);
  });
});

test('an interval below zero is refused in Parquet, and spelled out in JSON', async () => {
  const vector = (type, ...parts) => new arrow.Vector([arrow.makeData({ type, data: Int32Array.from(parts) })]);
  const frame = engine.fromArrow(
    new arrow.Table({
      short: vector(new arrow.IntervalDayTime(), 0, -1),
      months: vector(new arrow.IntervalYearMonth(), 14),
      all: vector(new arrow.IntervalMonthDayNano(), -1, 2, 1_500_000_000, 0),
    }),
  );
  expect(await errorOf(() => written(frame))).toMatchObject({ code: 'OVERFLOW', column: 'short' });
  await frame.write(path('intervals.jsonl'));
  expect(JSON.parse(readFileSync(path('intervals.jsonl'), 'utf8'))).toEqual({
    short: 'P0DT-0.001S',
    months: 'P14M',
    all: 'P-1M2DT1.5S',
  });
});

test('big-endian Arrow is refused as such', async () => {
  const builder = new Builder();
  Schema.startSchema(builder);
  Schema.addEndianness(builder, 1);
  builder.finish(Message.createMessage(builder, 4, 1, Schema.endSchema(builder), 0n, 0));
  const message = builder.asUint8Array();
  writeFileSync(path('big.arrows'), Buffer.concat([new Uint8Array(Int32Array.of(-1, message.length).buffer), message]));
  expect(await errorOf(() => engine.read(path('big.arrows')).count())).toMatchObject({
    code: 'UNSUPPORTED',
    message: expect.stringContaining('Big-endian'),
  });
});
