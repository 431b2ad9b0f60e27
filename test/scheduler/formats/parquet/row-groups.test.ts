import { readFileSync, writeFileSync } from 'node:fs';
import * as arrow from 'apache-arrow';
import { WriterVersion } from 'parquet-wasm';
import { col, monotonicallyIncreasingId } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { everyType, rowsOf } from '../../../support/arrow-tables.js';
import { errorOf, useEngine, useFolder, valuesOf } from '../../../support/engines.js';
import { changeFooter, chunksOf, footerOf, saveParquet, stagesOf, useDuckDB } from '../../../support/parquet-files.js';

const engine = useEngine();
const tight = useEngine({ memoryLimit: '256KB' });
const path = useFolder();
const duck = await useDuckDB();

const smallPages = (builder) => builder.setWriteBatchSize(50).setDataPageSizeLimit(40).setDictionaryPageSizeLimit(900);

describe('a row group far larger than a batch', () => {
  const whole = everyType(4000);
  const flat = whole.select(['row', 'bool', 'int64', 'decimal', 'string', 'category', 'struct']);
  const nested = whole.select(['row', 'list', 'map', 'categories', 'string']);

  test.each([
    ['is cut at its pages', flat, smallPages, false],
    [
      'is cut in its lists where pages state their rows',
      nested,
      (b) => smallPages(b).setWriterVersion(WriterVersion.V2),
      false,
    ],
    ['is cut in its lists where an offset index does', nested, smallPages, false],
    ['is decoded ahead where nothing does', nested, smallPages, true],
    ['is decoded ahead if it is one page', flat, undefined, true],
  ])('%s', async (name, table, configure, isDecodedAhead) => {
    const file = saveParquet(path(`${name}.parquet`), table, configure);
    if (isDecodedAhead) {
      changeFooter(file, ({ row_groups: [{ columns }] }) => {
        for (const column of columns) column.offset_index_offset = undefined;
      });
    }
    const frame = tight.read(file);
    const result = await frame.toArrow();
    expect(rowsOf(result)).toEqual(rowsOf(table));
    expect(Math.max(...result.batches.map((batch) => batch.numRows))).toBeLessThan(1000);
    expect((await stagesOf(tight, frame, { type: 'arrow' })).includes('decode')).toBe(isDecodedAhead);
    expect(rowsOf(await frame.offset(1500).limit(3).toArrow())).toEqual(rowsOf(table.slice(1500, 1503)));
  });

  test('is judged by its size once decoded', async () => {
    await duck(`COPY (SELECT repeat('x', 4000) || i % 2 AS s FROM range(20000) AS t(i)) TO '${path('long.parquet')}'`);
    let [rows, largest] = [0, 0];
    for await (const batch of engine.read(path('long.parquet')).batches()) {
      [rows, largest] = [rows + batch.numRows, Math.max(largest, batch.data.byteLength)];
    }
    expect(rows).toBe(20_000);
    expect(largest).toBeLessThan(8 * 2 ** 20);
  });
});

test('partitions are whole row groups, whatever the budget', async () => {
  await duck(`COPY (SELECT 1 AS n FROM range(2100000)) TO '${path('many.parquet')}' (ROW_GROUP_SIZE 409600)`);
  for (const each of [engine, tight]) {
    expect(await each.read(path('many.parquet')).partitionSizes()).toEqual([819_200, 819_200, 461_600]);
  }
  const ids = engine.read(path('many.parquet')).withColumn('id', monotonicallyIncreasingId());
  expect(await valuesOf(ids.offset(819_199).limit(2), 'id')).toEqual([819_199n, 2n ** 33n]);
});

test('a row group that is cut into many partitions is decoded once', async () => {
  await duck(`COPY (FROM range(20000)) TO '${path('one-page.parquet')}'`);
  const frame = engine.read(path('one-page.parquet'), { partitions: 100 });
  expect(await stagesOf(engine, frame, { type: 'arrow' })).toContain('decode');
  expect(await frame.partitionSizes()).toEqual(new Array(100).fill(200));
  expect((await valuesOf(frame, 'range')).every((value, i) => value === BigInt(i))).toBe(true);
});

test('columns and rows that are not needed are not read', async () => {
  const file = path('holes.parquet');
  await duck(`COPY (SELECT i AS a, -i AS b FROM range(4096) AS t(i)) TO '${file}' (ROW_GROUP_SIZE 2048)`);
  const bytes = readFileSync(file);
  for (const { at, bytes: chunk } of [chunksOf(file, 'a')[1], ...chunksOf(file, 'b')])
    bytes.fill(255, at, at + chunk.length);
  writeFileSync(file, bytes);

  const frame = engine.read(file);
  expect(await frame.count()).toBe(4096);
  expect(await valuesOf(frame.limit(2), 'a')).toEqual([0n, 1n]);
  expect(await errorOf(() => valuesOf(frame, 'a'))).toMatchObject({ code: 'MALFORMED_FILE', file, column: 'a' });
  expect((await errorOf(() => frame.write(path('holes-out.parquet')))).code).toBe('MALFORMED_FILE');
});

describe('an untouched column', async () => {
  const input = path('source.parquet');
  const query = "SELECT i::INT AS n, 'row ' || i AS s, [i] AS l FROM range(400000) AS t(i)";
  await duck(`COPY (${query}) TO '${input}' (COMPRESSION zstd, ROW_GROUP_SIZE 307200)`);
  const digestsOf = (file, name) => chunksOf(file, name).map(({ bytes }) => bytes.toString('base64'));
  const differences = (file, expected) =>
    duck(`(FROM '${file}' EXCEPT ALL ${expected}) UNION ALL (${expected} EXCEPT ALL FROM '${file}')`);

  test('is copied, under any name, even if its row group was several batches', async () => {
    const output = path('copied.parquet');
    await engine.read(input).withColumnRenamed('s', 'label').zipWithIndex('id', { position: 'first' }).write(output);
    expect(digestsOf(output, 'label')).toEqual(digestsOf(input, 's'));
    expect(await differences(output, `SELECT n::BIGINT, * FROM '${input}'`)).toEqual([]);
  });

  test('is copied beside one that changed', async () => {
    const output = path('changed.parquet');
    await engine.read(input).select('s', col('n').plus(1).alias('n')).write(output);
    expect(['s', 'n'].map((name) => chunksOf(output, name)[0].codec)).toEqual(['ZSTD', 'SNAPPY']);
    expect(await differences(output, `SELECT s, n + 1 FROM '${input}'`)).toEqual([]);
  });

  test('is encoded again if another compression is asked for, or its rows change', async () => {
    const frame = engine.read(input).select('n');
    await frame.write(path('plain.parquet'), { compression: 'none' });
    expect(chunksOf(path('plain.parquet'), 'n')[0].codec).toBe('UNCOMPRESSED');
    await frame.offset(1).limit(399_998).write(path('cut.parquet'));
    expect(await differences(path('cut.parquet'), 'FROM range(1, 399999)')).toEqual([]);
  });

  test('is encoded again if it may now hold nulls', async () => {
    await engine.range(3).write(path('required.parquet'));
    const nulls = engine.fromArrow(new arrow.Table({ id: arrow.vectorFromArray([null], new arrow.Int64()) }));
    await engine.read(path('required.parquet')).union(nulls).write(path('optional.parquet'));
    expect((await duck(`FROM '${path('optional.parquet')}'`)).map((row) => row.id)).toEqual([0n, 1n, 2n, null]);
  });
});

test('small partitions share a row group', async () => {
  await engine.range(0, 1000, { partitions: 200 }).write(path('small.parquet'));
  expect(footerOf(path('small.parquet')).row_groups.map((group) => group.num_rows)).toEqual([1000n]);
});

describe('a column is copied only while it is what the file holds', () => {
  const source = async (name) => {
    const columns = "i AS a, 100 - i AS b, TIMESTAMP_MS '2024-01-01 00:00:00.5' AS at";
    await duck(`COPY (SELECT ${columns} FROM range(3) AS t(i)) TO '${path(`${name}.parquet`)}'`);
    return path(`${name}.parquet`);
  };

  test.each([
    ['swapped in a union', (read) => read().select('a', 'b').union(read().select('b', 'a'))],
    ['swapped in a union of one scan', (read, one = read()) => one.select('a', 'b').union(one.select('b', 'a'))],
    ['computed on one side', (read, one = read()) => one.select('a').union(one.select(col('a').plus(1)))],
    ['sorted in place', (read) => read().sortWithinPartitions('b')],
    ['zipped with itself', (read, one = read()) => one.select('a').zip(one.orderBy('b').select('b'))],
    ['read as a coarser type', (read) => read({ schema: { at: 'timestamp(s)' } })],
  ])('not when it is %s', async (name, build) => {
    const file = await source(name);
    const frame = build((options) => engine.read(file, options));
    await frame.write(path(`${name} out.parquet`));
    expect(await engine.read(path(`${name} out.parquet`)).collect()).toEqual(await frame.collect());
  });
});
