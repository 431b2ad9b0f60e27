import { execFile } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';
import { col, lit } from 'rowcall';
import { expect, test } from 'vitest';
import { errorOf, useFolder } from '../../../support/engines.ts';
import { games } from '../../../support/games.ts';
import { tied } from './tables.ts';

const COMMAND = fileURLToPath(new URL('../../../../dist/bundle/command.cjs', import.meta.url));

export function writingCases(cluster) {
  const path = useFolder();
  /** Each part's number and text, as both back ends write them. */
  const sameText = (name, build, options = {}) =>
    cluster.same(async (engine) => {
      const folder = path(`${name} ${engine === cluster.local ? 'local' : 'spark'}`);
      const { rows, files } = await build(engine).write(folder, options);
      return [rows, files.map((file) => [basename(file).slice(0, 10), readFileSync(file, 'utf8')])];
    });

  test('CSV to CSV leaves the text as it was', async () => {
    writeFileSync(path('in.csv'), 'zip;price;note\n00501;1.10; padded \n10001;1e3;""\n;2.50;"a;""b""\r\nc"\n');
    const [, [[, text]]] = await sameText('text', (engine) =>
      engine.read(path('in.csv'), { trim: false }).orderBy(col('price').desc()).zipWithIndex(),
    );
    expect(text).toContain('00501;1.10; padded ;2\n');
  });

  test('the command without -o prints what it would locally', async () => {
    writeFileSync(path('piped.csv'), 'zip;price\n00501;1.10\n10001;0.50\n');
    const args = [COMMAND, 'number', path('piped.csv'), '--order-by', 'price', '--quiet'];
    const print = async (...flags) => (await promisify(execFile)(process.execPath, [...args, ...flags])).stdout;
    expect(await print('--spark', cluster.server.url)).toBe(await print());
    expect(await print()).toBe('id;zip;price\n2;00501;1.10\n1;10001;0.50\n');
  });

  const values = (engine) =>
    tied(engine, { rows: 20, k: 'decimal(24,2)', v: 'timestamp_ntz' })
      .withColumn('at', col('v').cast('timestamp'))
      .withColumn('day', col('v').cast('date'))
      .withColumn('half', col('row').div(2))
      .withColumn('a.`b', lit(new Uint8Array(99).fill(255)))
      .coalesce(2);

  test.each(['csv', 'jsonl'])('values are spelled the same in %s', async (format) => {
    await sameText(format, values, { format });
  });

  test('a null in a lone column of a CSV is still a row', async () => {
    const { files } = await cluster.spark.createDataFrame([[1], [null], [2]], ['n']).write(path('lone'));
    expect(readFileSync(files[0], 'utf8')).toBe('n\n1\n""\n2\n');
  });

  test('a result without rows keeps its columns', async () => {
    const { rows, files } = await games(cluster.spark).limit(0).write(path('none.parquet'));
    expect(rows).toBe(0);
    expect(await cluster.local.read(files).showString()).toBe(await games(cluster.local).limit(0).showString());
  });

  test('Parquet has a part for each partition, with its rows in order', async () => {
    const build = (engine) => values(engine).repartition(5, 'row').sortWithinPartitions('k');
    const { rows, files } = await build(cluster.spark).write(path('out [1].parquet'), { compression: 'zstd' });
    expect(rows).toBe(20);
    expect(await cluster.local.read(files).partitionSizes()).toEqual(await build(cluster.local).partitionSizes());
    expect(await cluster.local.read(path('out [1].parquet')).collect()).toEqual(await build(cluster.local).collect());
  });

  test('maxRecordsPerFile cuts the same parts, which can be overwritten', async () => {
    const options = { format: 'csv', maxRecordsPerFile: 2, overwrite: true };
    for (const rows of [25, 5])
      await cluster.same(async (engine) => {
        const folder = path(`cut ${engine === cluster.local}`);
        const { files } = await engine.range(0, rows, { partitions: 1 }).write(folder, options);
        return files.map((file) => readFileSync(file, 'utf8'));
      });
  });

  test('appends to key=value folders are read in the same order', async () => {
    const options = { format: 'parquet', partitionBy: ['k'], append: true };
    for (const start of [0, 4])
      await cluster.local
        .range(start, start + 4)
        .withColumn('k', col('id').mod(2))
        .write(path('appended'), options);
    await cluster.sameRows((engine) => engine.read(path('appended')));
  });

  test('overwriting replaces a folder of ours, even if it is the input, and a failure leaves it whole', async () => {
    const folder = path('again.parquet');
    const overwrite = { overwrite: true };
    mkdirSync(folder);
    await games(cluster.spark).write(folder);
    expect((await errorOf(() => games(cluster.spark).write(folder))).code).toBe('FILE_EXISTS');
    const failing = cluster.spark.read(folder).select(col('points').div(0));
    expect((await errorOf(() => failing.write(folder, overwrite))).code).toBe('DIVIDE_BY_ZERO');
    await cluster.spark.read(folder).zipWithIndex().write(folder, overwrite);
    expect(await cluster.local.read(folder).collect()).toEqual(await games(cluster.local).zipWithIndex().collect());
  });

  test('overwriting deletes nothing that we did not write', async () => {
    const folder = path('shared');
    const write = () => cluster.spark.range(3).write(folder, { overwrite: true });
    const [part] = (await write()).files;
    const strays = ['notes.txt', '.env', '_metadata', '_SUCCESS2', 'part', `${basename(part)}.bak`, 'empty/', '.git/'];
    for (const name of strays) {
      const stray = join(folder, name);
      if (name.endsWith('/')) mkdirSync(stray);
      else writeFileSync(stray, '');
      expect((await errorOf(write)).code, name).toBe('FILE_EXISTS');
      expect([stray, part].map(existsSync)).toEqual([true, true]);
      rmSync(stray, { recursive: true });
    }
    // Without our marker, it is what any other Spark job would have written.
    rmSync(
      join(
        folder,
        readdirSync(folder).find((name) => name.startsWith('_rowcall')),
      ),
      { recursive: true },
    );
    expect((await errorOf(write)).code).toBe('FILE_EXISTS');
  });
}
