// partitionBy and maxRecordsPerFile. test/spark/live/ has real Spark read the same folders.
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { relative } from 'node:path';
import { col, lit, when } from 'rowcall';
import { describe, expect, onTestFinished, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.ts';
import { AWKWARD_TEXTS } from '../../support/folder-values.ts';
import { watchOpenParts } from '../../support/open-parts.ts';
import { useDuckDB } from '../../support/parquet-files.ts';

const engine = useEngine();
const tiny = useEngine({ memoryLimit: '64KB', workers: 1 });
const duck = await useDuckDB();
const at = useFolder();
const NUMBERS = { int64: 'number' };

const namesIn = (folder, { files }) => files.map((file) => relative(folder, file));

describe('partitionBy', () => {
  test.each([
    ['csv', engine],
    ['jsonl', engine],
    ['parquet', engine],
    ['csv', tiny],
  ])('to %s gives DuckDB every row, in order within its folder', async (format, writer) => {
    const folder = at(`${format}-${writer === tiny}`);
    const rows = writer
      .range(0, 3000, { partitions: 4 })
      .withColumn('a', when(col('id').mod(11).gt(0), col('id').mod(3)))
      .withColumn('b', col('id').mod(2).eq(0));
    const written = await rows.write(folder, { format, partitionBy: ['b', 'A'] });
    expect([written.rows, written.files.length]).toEqual([3000, 8]);
    expect(namesIn(folder, written)[0]).toBe(`b=false/a=__HIVE_DEFAULT_PARTITION__/part-00000.${format}`);
    const read = `SELECT id, a::INT AS a, b::BOOLEAN AS b FROM '${folder}/*/*/*.${format}'`;
    const expected =
      'SELECT * FROM (SELECT range AS id, (CASE WHEN id % 11 > 0 THEN id % 3 END)::INT AS a, id % 2 = 0 AS b FROM range(3000)) ORDER BY b, a, id';
    expect(await duck(read)).toEqual(await duck(expected));
  });

  test('keeps any text inside the folder, and reads it back', async () => {
    mkdirSync(at('awkward'));
    const folder = at('awkward', 'out');
    const rows = AWKWARD_TEXTS.map((k, n) => ({ n, k }));
    const { files } = await engine.createDataFrame(rows).write(folder, { format: 'parquet', partitionBy: ['k'] });
    expect(readdirSync(at('awkward'))).toEqual(['out']);
    expect(readdirSync(folder)).toHaveLength(rows.length + 1);
    for (const name of namesIn(folder, { files }))
      expect(name).toMatch(/^k=[^/\\:*?"<>|]*[^/. ]\/part-00000\.parquet$/);
    expect(await engine.read(folder).orderBy('n').collect(NUMBERS)).toEqual(rows);
    expect(await duck(`SELECT n::INT AS n, k FROM '${folder}/*/*.parquet' ORDER BY n`)).toEqual(rows);
  });

  test("does the same for a column's name", async () => {
    const rows = [{ n: 1, '../up': 'x', _id: 'y', 'a=b': 'z' }];
    await engine.createDataFrame(rows).write(at('names'), { partitionBy: ['../up', '_id', 'a=b'] });
    expect(existsSync(at('names', '%2E.%2Fup=x', '_id=y', 'a%3Db=z'))).toBe(true);
    expect(await engine.read(at('names')).collect(NUMBERS)).toEqual(rows);
  });

  test('puts empty text with the nulls, in row order, and says so', async () => {
    const warnings = [];
    const rows = engine.createDataFrame(['', null, 'a', ''].map((k, n) => ({ n, k })));
    await rows.write(at('empty'), { partitionBy: ['k'], onWarning: (warning) => warnings.push(warning) });
    expect(readFileSync(at('empty', 'k=__HIVE_DEFAULT_PARTITION__', 'part-00000.csv'), 'utf8')).toBe('n\n0\n1\n3\n');
    expect(warnings).toEqual([expect.stringContaining('Empty text in "k"')]);
  });

  test('names folders for values of each type', async () => {
    const rows = engine.sql(`SELECT 1 AS n, DATE'2024-02-29' AS d, TIMESTAMP'2024-02-29 01:02:03.5' AS t, 1.10 AS m, f
      FROM VALUES (double('0.0')), (double('-0.0')), (double('NaN')) AS v(f)`);
    const written = await rows.write(at('types'), { partitionBy: ['d', 't', 'm', 'f'] });
    expect(namesIn(at('types'), written)).toEqual(
      ['-0.0', '0.0', 'NaN'].map((f) => `d=2024-02-29/t=2024-02-29T01%3A02%3A03.5Z/m=1.10/f=${f}/part-00000.csv`),
    );
  });

  test('from CSV to CSV leaves the text as it was, in files and in names', async () => {
    writeFileSync(at('in.csv'), 'zip;rate;price\n00501;1.10;"2.50"\n00501;1.1;1e3\n');
    const written = await engine
      .read(at('in.csv'))
      .orderBy('price')
      .write(at('text'), { partitionBy: ['rate'] });
    expect(namesIn(at('text'), written)).toEqual(['rate=1.1/part-00000.csv', 'rate=1.10/part-00000.csv']);
    expect(readFileSync(written.files[1], 'utf8')).toBe('zip;price\n00501;"2.50"\n');
  });

  test('of a table without rows keeps all its columns', async () => {
    const none = engine.range(5).withColumn('k', lit('a')).filter(col('id').lt(0));
    await none.write(at('none'), { format: 'parquet', partitionBy: ['k'] });
    expect(await engine.read(at('none')).showString()).toBe(await none.showString());
  });

  test('is overwritten like any folder, and what is not ours stays', async () => {
    const write = (values) =>
      engine
        .range(values)
        .withColumn('k', col('id'))
        .write(at('again'), { partitionBy: ['k'], overwrite: true });
    await write(3);
    writeFileSync(at('again', 'k=2', '.notes'), 'mine');
    await write(1);
    await write(2);
    expect(await valuesOf(engine.read(at('again')), 'k')).toEqual([0, 1]);
    expect(readdirSync(at('again', 'k=2'))).toEqual(['.notes']);
    writeFileSync(at('again', 'k=1', 'mine.csv'), 'id\n7\n');
    expect((await errorOf(() => write(1))).message).toContain('k=1/mine.csv');
  });

  test.each([
    [{ partitionBy: ['kk'] }, 'UNKNOWN_COLUMN', 'Did you mean "k"?'],
    [{ partitionBy: ['k', 'K'] }, 'DUPLICATE_COLUMN', 'only once'],
    [{ partitionBy: ['bytes'] }, 'TYPE_MISMATCH', 'cannot name folders'],
    [{ partitionBy: ['long'] }, 'UNSUPPORTED', 'too long'],
    [{ partitionBy: 'k' }, 'INVALID_ARGUMENT', 'a list'],
    [{ partitionBy: ['k'], folder: false }, 'INVALID_ARGUMENT', 'write a folder'],
    [{ maxRecordsPerFile: 0 }, 'INVALID_ARGUMENT', 'maxRecordsPerFile'],
  ])('refuses %o', async (options, code, text) => {
    const rows = engine.createDataFrame([{ k: 1, bytes: new Uint8Array(1), long: 'é'.repeat(126) }]);
    const error = await errorOf(() => rows.write(at('refused'), options));
    expect([error.code, error.message, existsSync(at('refused'))]).toEqual([
      code,
      expect.stringContaining(text),
      false,
    ]);
  });

  test('needs a column for the files, and a folder', async () => {
    const options = { partitionBy: ['id'] };
    expect((await errorOf(() => engine.range(1).write(at('all'), options))).message).toContain('every column');
    const two = engine.range(1).withColumn('n', lit(1));
    expect((await errorOf(() => two.write('-', options))).message).toContain("folder's path");
  });
});

describe('maxRecordsPerFile', () => {
  const sizesOf = async (folder) =>
    (await duck(`SELECT count(*)::INT AS n FROM '${folder}/**/*.parquet' GROUP BY filename ORDER BY filename`)).map(
      ({ n }) => n,
    );

  test.each([engine, tiny])('cuts each partition, and keeps the order', async (writer) => {
    const folder = at(`cut-${writer === tiny}.parquet`);
    const rows = writer.range(0, 5000, { partitions: 2 }).filter(col('id').mod(2).eq(0));
    await rows.write(folder, { maxRecordsPerFile: 1000 });
    expect(await sizesOf(folder)).toEqual([1000, 250, 1000, 250]);
    expect(await valuesOf(engine.read(folder), 'id')).toEqual(await valuesOf(rows, 'id'));
  });

  test('cuts each value of partitionBy', async () => {
    const rows = engine.range(0, 9, { partitions: 3 }).withColumn('k', col('id').mod(2));
    await rows.write(at('both.parquet'), { partitionBy: ['k'], maxRecordsPerFile: 2 });
    expect(await sizesOf(at('both.parquet'))).toEqual([2, 2, 1, 2, 2]);
    expect(await valuesOf(engine.read(at('both.parquet')), 'id', NUMBERS)).toEqual([0, 2, 4, 6, 8, 1, 3, 5, 7]);
  });
});

describe('parts', () => {
  test('are written several at once, but only a few are ever open', async () => {
    const open = watchOpenParts();
    onTestFinished(open.stop);
    const { files } = await engine
      .range(300)
      .withColumn('k', col('id'))
      .write(at('many'), { partitionBy: ['k'] });
    expect([files.length, open.now]).toEqual([300, 0]);
    expect(open.most).toBeGreaterThan(1);
    expect(open.most).toBeLessThanOrEqual(4);
  });

  test('are all closed and removed if one cannot be written', async () => {
    const open = watchOpenParts('part-00007.csv');
    onTestFinished(open.stop);
    const error = await errorOf(() => engine.range(0, 20, { partitions: 20 }).write(at('failed')));
    expect([error.code, open.now, existsSync(at('failed'))]).toEqual(['DISK_FULL', 0, false]);
  });
});
