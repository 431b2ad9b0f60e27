// A numbered Parquet file means to Spark, pandas, fastparquet, DuckDB and Polars what its input did.
import { col, monotonicallyIncreasingId } from 'rowcall';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { useEngine, useFolder, valuesOf } from '../../support/engines.ts';
import { useDuckDB } from '../../support/parquet-files.ts';
import { usePython } from './python.ts';

const engine = useEngine();
const path = useFolder();
const python = usePython(path());
const duck = await useDuckDB();

beforeAll(() =>
  python(`
    import json, decimal, fastparquet, numpy as np, pandas as pd, polars as pl, pyarrow as pa, pyarrow.parquet as pq
    from polars.testing import assert_frame_equal as assert_polars_equal
    from pandas.testing import assert_frame_equal`),
);

/** Gives the names of two numbered files: one whose chunks are copied, and one whose values are encoded again. */
async function numbered(input) {
  const frame = engine.read(path(input)).zipWithIndex('n');
  const [copied, encoded] = ['copied', 'encoded'].map((way) => `${way}-${input.replace(/\..*/, '')}.parquet`);
  await frame.write(path(copied));
  await frame.write(path(encoded), { compression: 'zstd' });
  return [copied, encoded];
}

const sameInPandas = (input, output, reader = 'pyarrow') =>
  python(`
    before, after = (pd.read_parquet(name, engine='${reader}') for name in ('${input}', '${output}'))
    assert list(after.pop('n')) == list(range(len(before)))
    assert_frame_equal(after, before, check_exact=True)
    assert after.attrs == before.attrs`);

const sameInPolars = (input, output) =>
  python(`
    before = pl.read_parquet('${input}')
    assert_polars_equal(pl.read_parquet('${output}').select(before.columns), before, check_exact=True)`);

async function sameInDuckDB(input, output) {
  const [before, after] = [`FROM '${path(input)}'`, `SELECT * EXCLUDE (n) FROM '${path(output)}'`];
  for (const ask of [(query) => `DESCRIBE ${query}`, (query) => `SELECT t::TEXT FROM (${query}) AS t`])
    expect(await duck(ask(after))).toEqual(await duck(ask(before)));
}

describe('from Spark', () => {
  beforeAll(() =>
    python(`
      import glob, shutil
      from pyspark.sql import SparkSession
      spark = SparkSession.builder.master('local[1]').config(map={
          'spark.driver.bindAddress': '127.0.0.1', 'spark.driver.host': '127.0.0.1', 'spark.ui.enabled': 'false',
          'spark.driver.extraJavaOptions': '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC',
          'spark.sql.session.timeZone': 'America/Los_Angeles'}).getOrCreate()

      def save(name, query, settings={}):
          for key, value in settings.items(): spark.conf.set(key, value)
          spark.sql(query).coalesce(1).write.mode('overwrite').parquet('folder')
          for key in settings: spark.conf.unset(key)
          shutil.move(glob.glob('folder/*.parquet')[0], name)

      def seen(name):
          frame = spark.read.parquet(name).drop('n')
          return [frame.schema.jsonValue(), [list(row) for row in frame.selectExpr(*(f'string({c})' for c in frame.columns)).collect()]]`),
  );
  afterAll(() => python('spark.stop()'));

  async function sameInSpark(input, output) {
    expect(await python(`seen('${output}')`)).toEqual(await python(`seen('${input}')`));
    expect(await python(`spark.read.parquet('${output}').select('n').first().n`)).toBe(0);
  }

  test('a timestamp is the same instant, also within a list', async () => {
    await python(`save('noon.parquet', """SELECT t, array(t) AS ts, TIMESTAMP_NTZ'2024-06-01 12:00:00' AS clock
      FROM VALUES (TIMESTAMP'2024-06-01 12:00:00'), (NULL), (TIMESTAMP'1969-12-31 01:02:03.000004') AS v(t)""")`);
    for (const output of await numbered('noon.parquet')) {
      expect((await python(`seen('${output}')`))[1][0][0]).toBe('2024-06-01 12:00:00');
      for (const same of [sameInSpark, sameInPandas, sameInPolars, sameInDuckDB]) await same('noon.parquet', output);
    }
  });

  test('INT96 from Hive stays readable', async () => {
    await python(`
      table = pa.table({'t': pa.array([1717243200000000000, None, -1000], pa.timestamp('ns'))})
      pq.write_table(table, 'hive.parquet', use_deprecated_int96_timestamps=True, store_schema=False)`);
    for (const output of await numbered('hive.parquet'))
      for (const same of [sameInSpark, sameInPandas, sameInPolars, sameInDuckDB]) await same('hive.parquet', output);
  });

  test.each(['INT96', 'TIMESTAMP_MICROS', 'TIMESTAMP_MILLIS'])('the old calendar is undone, with %s', async (type) => {
    const days = ['0001-01-01', '0100-02-28', '0100-03-01', '1000-12-31', '1582-10-04', '1582-10-15', '1850-06-01'];
    const input = `legacy-${type}.parquet`;
    await python(`save('${input}', """SELECT date(d) AS d, timestamp(d || ' 23:59:01.5') AS t, array(date(d)) AS ds,
        to_timestamp_ntz(d) AS clock FROM VALUES ${[...days, '1899-12-31', '2024-02-29'].map((day) => `('${day}')`)} AS v(d)""",
      {'spark.sql.parquet.datetimeRebaseModeInWrite': 'LEGACY', 'spark.sql.parquet.int96RebaseModeInWrite': 'LEGACY',
       'spark.sql.parquet.outputTimestampType': '${type}'})`);
    const read = engine.read(path(input));
    expect(await valuesOf(read.limit(7).select(col('d').cast('string').alias('d')), 'd')).toEqual(days);
    expect(await read.filter(col('d').eq(col('clock').cast('date'))).count()).toBe(9);
    for (const output of await numbered(input)) await sameInSpark(input, output);
  });

  test('types that only its own schema names are kept', async () => {
    await python(`save('named.parquet', """SELECT INTERVAL '1 02:03' DAY TO MINUTE AS wait, INTERVAL '1-2' YEAR TO MONTH AS age,
      'a' COLLATE UTF8_LCASE AS word, parse_json('{"a":[1,"x"]}') AS v, map('k', 1.5) AS m, 1Y AS tiny""")`);
    for (const output of await numbered('named.parquet')) await sameInSpark('named.parquet', output);
    const changed = engine
      .read(path('named.parquet'))
      .select(col('wait').alias('renamed'), col('age').plus(1).alias('age'));
    await changed.write(path('changed.parquet'));
    expect(await python("spark.read.parquet('changed.parquet').dtypes")).toEqual([
      ['renamed', 'interval day to minute'],
      ['age', expect.stringMatching(/^(big)?int$/)],
    ]);
  });

  test.each(['snappy', 'zstd', 'gzip', 'none'])('every reader decodes our own pages, under %s', async (compression) => {
    const [input, output] = [`plain-${compression}.parquet`, `own-${compression}.parquet`];
    await python(`
      random, i = np.random.default_rng(1), np.arange(65537)
      pq.write_table(pa.table({
          'steps': np.cumsum(random.integers(1, 65537, len(i))) - 2**62,
          'runs': (i // 37 % 700).astype('int32'),
          'real': pa.array(random.random(len(i)), mask=i % 7 == 0),
          'text': pa.array([f'é{x}' for x in random.integers(0, 10**9, len(i))], mask=i % 5 == 0),
          'few': pa.array([f'w{x}' for x in random.integers(0, 300, len(i))], mask=i > 40000),
      }), '${input}', compression='lz4', use_dictionary=['few'])`);
    await engine.read(path(input)).zipWithIndex('n').write(path(output), { compression });
    for (const reader of ['pyarrow', 'fastparquet']) await sameInPandas(input, output, reader);
    await sameInPolars(input, output);
    const digest = (name) =>
      python(
        `spark.read.parquet('${name}').where('runs = 699 OR text > "é99"').selectExpr('string(bit_xor(xxhash64(steps, runs, real, text, few)))').first()[0]`,
      );
    expect(await digest(output)).toBe(await digest(input));
  });
});

describe('from pandas', () => {
  test.each([
    ['a range of accounts', "pd.DataFrame({'x': [7, 8, 9]}, index=pd.RangeIndex(100, 103, name='acct'))"],
    ['a falling range', "pd.DataFrame({'x': [7, 8, 9]}, index=pd.RangeIndex(10, 3, -3, name='acct'))"],
    ['a range beside its column', "pd.DataFrame({'x': [7, 8, 9]}, index=pd.RangeIndex(7, 10, name='x'))"],
    ['a slice', "pd.DataFrame({'x': range(9)}).iloc[5:]"],
    ['two levels', "pd.DataFrame({'a': ['p', 'q'], 'b': [5, 3], 'x': [1.5, None]}).set_index(['a', 'b'])"],
    [
      'types of its own',
      `pd.DataFrame({'count': pd.array([1, None], 'Int64'), 'flag': pd.array([True, None], 'boolean'),
        'at': pd.to_datetime(['2024-01-01', None]).tz_localize('Asia/Tokyo'), 'wait': pd.to_timedelta([1, 2], 's'),
        'month': pd.period_range('2024-01', periods=2, freq='M'), 'span': pd.interval_range(0, 2)})`,
    ],
    [
      'categories',
      `pd.DataFrame({'size': pd.Categorical(['large', None, 'small'], ['small', 'medium', 'large'], ordered=True),
        'kind': pd.Categorical(['b', 'a', 'b'], ['c', 'a', 'b'])})`,
    ],
  ])('%s', async (name, frame) => {
    const input = `${name}.parquet`;
    await python(`
      frame = ${frame}
      frame.attrs = {'source': 'stores'}
      frame.to_parquet('${input}', row_group_size=2)`);
    for (const output of await numbered(input)) {
      await sameInPandas(input, output);
      await sameInPolars(input, output);
      if (name !== 'types of its own' && !name.includes('beside')) await sameInPandas(input, output, 'fastparquet');
    }
  });

  test.each([
    ['index.parquet', "to_parquet('index.parquet')"],
    ['fast-index.parquet', "to_parquet('fast-index.parquet', engine='fastparquet')"],
    ['index.feather', "to_feather('index.feather')"],
  ])('an index that only the footer of %s has is a column, which follows its rows', async (name, save) => {
    await python(`pd.DataFrame({'x': [9, 7, 8]}, index=pd.RangeIndex(100, 103, name='acct')).${save}`);
    const sorted = engine.read(path(name)).orderBy('x');
    expect(await valuesOf(sorted, 'acct')).toEqual([101n, 102n, 100n]);
    await sorted.write(path(`sorted-${name}`));
    const read = name.endsWith('parquet') ? 'read_parquet' : 'read_feather';
    expect(await python(`pd.${read}('sorted-${name}').to_csv()`)).toBe('acct,x\n101,7\n102,8\n100,9\n');
  });

  test('labels that are numbers do not stop a new column from being read', async () => {
    await python("pd.DataFrame([[1, 2]]).to_parquet('labels.parquet')");
    const [output] = await numbered('labels.parquet');
    expect(await python(`list(pd.read_parquet('${output}').columns)`)).toEqual(['0', '1', 'n']);
  });

  test.each(['pyarrow', 'fastparquet'])(
    'an ordered category from %s is not ranked as text in silence',
    async (writer) => {
      await python(`pd.DataFrame({'size': pd.Categorical(['large', 'small'], ['small', 'medium', 'large'], ordered=True)})\
      .to_parquet('${writer}.parquet', engine='${writer}')`);
      const warnings = [];
      const sorted = engine.read(path(`${writer}.parquet`)).orderBy('size');
      await sorted.write(path(`sorted-${writer}.parquet`), { onWarning: (message) => warnings.push(message) });
      expect(warnings).toEqual([expect.stringContaining('"small" < "medium" < "large"')]);
      expect(await python(`pd.read_parquet('sorted-${writer}.parquet')['size'].max()`)).toBe('large');
    },
  );

  test.each(['snappy', 'lz4'])('fastparquet reads monotonic ids over two partitions, under %s', async (compression) => {
    const ids = engine.range(0, 6000, { partitions: 2 }).withColumn('wide', monotonicallyIncreasingId());
    await ids.write(path(`ids-${compression}.parquet`), { compression });
    expect(await python(`pd.read_parquet('ids-${compression}.parquet', engine='fastparquet').values.tolist()`)).toEqual(
      Array.from({ length: 6000 }, (_, i) => [i, i < 3000 ? i : 2 ** 33 + i - 3000]),
    );
  });
});

describe('from others', () => {
  test('an enum of Polars keeps its order', async () => {
    await python(
      "pl.DataFrame({'size': pl.Series(['l', 's'], dtype=pl.Enum(['s', 'm', 'l'])), 'kind': pl.Series(['b', 'a'], dtype=pl.Categorical)}).write_parquet('enum.parquet')",
    );
    for (const output of await numbered('enum.parquet')) await sameInPolars('enum.parquet', output);
    const warnings = [];
    await engine
      .read(path('enum.parquet'))
      .orderBy('size')
      .collect({ onWarning: (message) => warnings.push(message) });
    expect(warnings).toEqual([expect.stringContaining('ordered category')]);
  });

  test('a VARIANT of DuckDB is to pyarrow what it was', async () => {
    await duck(`COPY (SELECT { a: i }::VARIANT AS v, 'x' AS s FROM range(3) AS t(i)) TO '${path('variant.parquet')}'`);
    for (const output of await numbered('variant.parquet'))
      await python(`assert pq.read_table('${output}').drop(['n']).equals(pq.read_table('variant.parquet'))`);
  });

  test('an Arrow stream from before version 0.15 is read, whatever its name', async () => {
    await python(`
      table, options = pa.table({'a': [1, 2]}), pa.ipc.IpcWriteOptions(use_legacy_format=True, metadata_version=pa.ipc.MetadataVersion.V4)
      with pa.ipc.new_stream('old-stream', table.schema, options=options) as writer: writer.write(table)`);
    expect(await valuesOf(engine.read(path('old-stream')), 'a')).toEqual([1n, 2n]);
  });
});
