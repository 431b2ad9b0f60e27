import { readdirSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import { col } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { everyType, rowsOf, typesOf } from '../../../support/arrow-tables.js';
import { errorOf, useEngine, useFolder, valuesOf } from '../../../support/engines.js';
import { changeFooter, footerOf, saveParquet, useDuckDB } from '../../../support/parquet-files.js';

const engine = useEngine();
const tiny = useEngine({ memoryLimit: '64KB' });
const path = useFolder();
const duck = await useDuckDB();

const COLUMNS = {
  flag: 'i % 3 = 0',
  tiny: '(i % 256 - 128)::TINYINT',
  unsigned: '(65535 - i)::USMALLINT',
  big: '9007199254740993 + i',
  huge: '(18446744073709551615 - i)::UBIGINT',
  real: "(['NaN', '-0', '1e-40', 'inf'][i % 4 + 1])::FLOAT",
  double: 'i / 3',
  price: '(i * -1.01)::DECIMAL(9,2)',
  amount: '(123456789012.3456 + i)::DECIMAL(18,4)',
  fortune: "('-1234567890123456789012345678.0123456789')::DECIMAL(38,10) + i",
  text: "repeat('é', i % 20) || i",
  category: "(['a', 'b'][i % 2 + 1])::ENUM('a', 'b')",
  bytes: "'\\xFF\\x00'::BLOB",
  day: "DATE '1969-12-01' + i::INT",
  clock: "TIME '23:00:00.000001' + to_microseconds(i)",
  nanos: 'make_timestamp_ns(1700000000123456789 + i)',
  millis: "TIMESTAMP_MS '1600-01-01 00:00:00.123'",
  instant: 'to_timestamp(i)',
  span: 'to_months(i::INT) + to_days(i::INT + 1) + to_milliseconds(i)',
  uuid: 'md5(i::VARCHAR)::UUID',
  json: 'to_json({ n: i })',
  list: '[[i, NULL], [], NULL][1:i % 4]',
  struct: "{ a: i, b: { c: 'x' || i, d: [i::DECIMAL(20,1)] } }",
  map: "MAP { 'k' || i: [i], 'none': NULL }",
};
const withNulls = Object.entries(COLUMNS).map(
  ([name, value], n) => `if((i + ${n}) % 7 = 0, NULL, ${value}) AS "${name}"`,
);

async function saveSample(name, options) {
  await duck(
    `COPY (SELECT ${withNulls} FROM range(5000) AS t(i)) TO '${path(name)}' (ROW_GROUP_SIZE 2048, ${options})`,
  );
  return path(name);
}

/** DuckDB must see the input's types and values in the output, and its row's position in `index`. */
async function expectNumbered(output, input) {
  const [ours, theirs] = [`FROM '${output}'`, `SELECT *, row_number() OVER () - 1 AS index FROM '${input}'`];
  const typesIn = async (query) => (await duck(`DESCRIBE ${query}`)).map((row) => [row.column_name, row.column_type]);
  expect(await typesIn(ours)).toEqual(await typesIn(theirs));
  const digest = (query) => duck(`SELECT count(*), sum(hash(t)) FROM (${query}) AS t`);
  expect(await digest(ours)).toEqual(await digest(theirs));
}

describe('a Parquet file keeps every type and value when it is numbered', () => {
  test.each([
    ['snappy', 'V1', undefined],
    ['zstd', 'V2', 'snappy'],
    ['gzip', 'V1', 'zstd'],
    ['brotli', 'V2', 'lz4'],
    ['lz4_raw', 'V1', 'none'],
    ['uncompressed', 'V2', 'gzip'],
    ['snappy', 'V2', 'brotli'],
  ])('from %s %s to %s', async (codec, version, compression) => {
    const input = await saveSample(`${codec}-${version}.parquet`, `COMPRESSION ${codec}, PARQUET_VERSION ${version}`);
    await engine.read(input).zipWithIndex().write(`${input}.out.parquet`, { compression });
    await expectNumbered(`${input}.out.parquet`, input);
  });

  test('by way of Arrow', async () => {
    const input = await saveSample('by-arrow.parquet', 'COMPRESSION snappy');
    await engine.read(input).write(path('by.arrow'));
    await engine.read(path('by.arrow')).zipWithIndex().write(path('from-arrow.parquet'));
    await expectNumbered(path('from-arrow.parquet'), input);
  });

  const data = 'node_modules/vega-datasets/data';
  test.each(readdirSync(data).filter((name) => name.endsWith('.parquet')))('%s', async (name) => {
    await engine.read(`${data}/${name}`).zipWithIndex().write(path(name));
    await expectNumbered(path(name), `${data}/${name}`);
  });
});

describe('Arrow types come back from Parquet', () => {
  test('with their values', async () => {
    const table = everyType(200);
    await engine.fromArrow(table, { partitions: 3 }).write(path('every.parquet'));
    const result = await engine.read(path('every.parquet')).toArrow();
    expect(typesOf(result)).toEqual(typesOf(table));
    expect(rowsOf(result)).toEqual(rowsOf(table));
  });

  test('from a file without rows', async () => {
    await engine.fromArrow(everyType(9)).limit(0).write(path('none.parquet'));
    expect(typesOf(await engine.read(path('none.parquet')).toArrow())).toEqual(typesOf(everyType(9)));
    expect(await duck(`FROM '${path('none.parquet')}' SELECT row, list`)).toEqual([]);
  });

  test('where Parquet has no such unit', async () => {
    const vector = (type, data) => new arrow.Vector([arrow.makeData({ type, data })]);
    const table = new arrow.Table({
      second: vector(new arrow.TimestampSecond('Asia/Tokyo'), BigInt64Array.of(-1n, 86_400n)),
      clock: vector(new arrow.TimeSecond(), Int32Array.of(1, 86_399)),
      months: vector(new arrow.IntervalYearMonth(), Int32Array.of(-3, 14)),
      days: vector(new arrow.IntervalDayTime(), Int32Array.of(1, 2, -3, 4)),
    });
    await engine.fromArrow(table).write(path('units.parquet'));
    const result = await engine.read(path('units.parquet')).toArrow();
    expect([typesOf(result), rowsOf(result)]).toEqual([typesOf(table), rowsOf(table)]);
    expect(
      await duck(`SELECT epoch(second) AS s, clock::TEXT AS c, days::TEXT AS d FROM '${path('units.parquet')}'`),
    ).toEqual([
      { s: -1, c: '00:00:01', d: '1 day 00:00:00.002' },
      { s: 86_400, c: '23:59:59', d: '-3 days 00:00:00.004' },
    ]);
  });

  test('and a value that Parquet cannot hold is refused', async () => {
    const data = arrow.makeData({ type: new arrow.IntervalMonthDayNano(), data: Int32Array.of(0, 0, 1, 0) });
    const frame = engine.fromArrow(new arrow.Table({ wait: new arrow.Vector([data]) }));
    expect(await errorOf(() => frame.write(path('wait.parquet')))).toMatchObject({ code: 'OVERFLOW', column: 'wait' });
  });
});

describe('INT96 timestamps', () => {
  function saveInt96(name, instants, properties = []) {
    const values = instants.map((instant) => {
      if (instant === null) return null;
      const bytes = Buffer.alloc(12);
      bytes.writeBigInt64LE(instant.nanos);
      bytes.writeInt32LE(2_440_588 + instant.days, 8);
      return new Uint8Array(bytes);
    });
    const table = new arrow.Table({ at: arrow.vectorFromArray(values, new arrow.FixedSizeBinary(12)) });
    return changeFooter(saveParquet(path(name), table), (footer) => {
      footer.key_value_metadata = properties.length > 0 ? properties : undefined;
      footer.schema[1] = { name: 'at', type: 'INT96', repetition_type: 'OPTIONAL' };
      Object.assign(footer.row_groups[0].columns[0].meta_data, { type: 'INT96', statistics: undefined });
    });
  }
  const unitsIn = async (frame) => rowsOf(await frame.toArrow()).map((row) => row.at);
  const lastDay = { days: 2_932_896, nanos: 1000n };

  test('keep their nanoseconds', async () => {
    const file = saveInt96('impala.parquet', [{ days: -1, nanos: 1n }, null]);
    expect(await unitsIn(engine.read(file))).toEqual([-86_399_999_999_999n, null]);
    const coarse = engine.read(file, { schema: { at: 'timestamp(us)' } });
    expect((await errorOf(() => coarse.collect())).message).toContain('timestamp(ns)');
  });

  test('from Spark reach the year 9999', async () => {
    const file = saveInt96('spark.parquet', [lastDay], [{ key: 'org.apache.spark.version', value: '3.5.0' }]);
    await engine.read(file).write(path('spark-out.parquet'));
    expect(await duck(`SELECT "at"::TEXT AS t FROM '${path('spark-out.parquet')}'`)).toEqual([
      { t: '9999-12-31 00:00:00.000001' },
    ]);
  });

  test('never wrap, and the remedy works', async () => {
    const file = saveInt96('hive.parquet', [lastDay]);
    expect((await errorOf(() => engine.read(file).collect())).message).toContain('timestamp(us)');
    expect(await unitsIn(engine.read(file, { schema: { at: 'timestamp(us)' } }))).toEqual([253_402_214_400_000_001n]);
  });

  test('that do not fit matter only in a row that is needed', async () => {
    const instants = Array.from({ length: 20_000 }, (_, i) => ({ days: 0, nanos: BigInt(i) }));
    const file = saveInt96('sentinel.parquet', instants.with(19_997, lastDay));
    for (const each of [engine, tiny]) {
      expect(await unitsIn(each.read(file).offset(19_998))).toEqual([19_998n, 19_999n]);
      expect((await errorOf(() => each.read(file).offset(19_997).collect())).code).toBe('OVERFLOW');
    }
  });
});

describe('several files', () => {
  const save = async (name, columns) => {
    await duck(`COPY (SELECT ${columns}) TO '${path(name)}'`);
    return path(name);
  };

  test('are matched by name, and their types meet', async () => {
    const files = [
      await save('a.parquet', "1::INT AS n, 'x' AS s"),
      await save('b.parquet', "'y' AS s, 2::BIGINT AS n"),
    ];
    await engine.read(files).zipWithIndex().write(path('ab.parquet'));
    expect(await duck(`FROM '${path('ab.parquet')}'`)).toEqual([
      { n: 1n, s: 'x', index: 0n },
      { n: 2n, s: 'y', index: 1n },
    ]);
  });

  test('whose types cannot meet need the schema option', async () => {
    const files = [await save('c.parquet', '1 AS n'), await save('d.parquet', "'02' AS n")];
    expect(await errorOf(() => engine.read(files).count())).toMatchObject({
      code: 'SCHEMA_MISMATCH',
      column: 'n',
      file: files[1],
    });
    expect(await valuesOf(engine.read(files, { schema: { n: 'string' } }), 'n')).toEqual(['1', '02']);
    expect((await errorOf(() => engine.read(files, { schema: { m: 'string' } }).count())).code).toBe('UNKNOWN_COLUMN');
    expect((await errorOf(() => engine.read(files, { schema: { n: 'list<int32>' } }).count())).code).toBe(
      'TYPE_MISMATCH',
    );
  });
});

test('other readers can skip row groups by their statistics', async () => {
  await engine.range(300_000).withColumn('half', col('id').div(2)).write(path('first.parquet'));
  await engine.read(path('first.parquet')).write(path('second.parquet'));
  const { row_groups: groups } = footerOf(path('second.parquet'));
  expect(groups.at(-1).columns.map((column) => column.meta_data.statistics.max_value)).toEqual([299_999n, 149_999.5]);
  expect(await duck(`SELECT id FROM '${path('second.parquet')}' WHERE half = 100000`)).toEqual([{ id: 200_000n }]);
});
