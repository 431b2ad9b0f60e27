import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  existsSync,
  lstatSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { readFile } from 'node:fs/promises';
import { gunzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { col, lit } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, partitionsOf, useEngine, useFolder, valuesOf } from '../../support/engines.js';

const engine = useEngine();
const tiny = useEngine({ memoryLimit: '64KB' });
const at = useFolder();
let folders = 0;

function newFolder() {
  mkdirSync(at(String(++folders)));
  return at(String(folders));
}

const textOf = (path) => readFileSync(path, 'utf8');
const two = engine.range(2);
const TWO = 'id\n0\n1\n';
const failing = tiny.range(50_000).withColumn('x', lit(1).mod(col('id').minus(40_000)));

/** Options that run `act` once, after the write has checked its target and before it commits. */
function midway(act) {
  let done = false;
  return {
    onProgress({ stage }) {
      if (stage === 'write' && !done) act();
      done ||= stage === 'write';
    },
  };
}

describe('one file', () => {
  test('is all that a write leaves', async () => {
    const root = newFolder();
    expect(await two.write(`${root}/a.csv`)).toEqual({ rows: 2, files: [`${root}/a.csv`] });
    expect(textOf(`${root}/a.csv`)).toBe(TWO);
    expect(readdirSync(root)).toEqual(['a.csv']);
  });

  test('needs overwrite if it exists, which is checked before the work', async () => {
    const path = `${newFolder()}/a.csv`;
    writeFileSync(path, 'old');
    expect(await errorOf(() => failing.write(path))).toMatchObject({ code: 'FILE_EXISTS', file: path });
    await two.write(path, { overwrite: true });
    expect(textOf(path)).toBe(TWO);
  });

  test('does not replace one that appears meanwhile', async () => {
    const path = `${newFolder()}/a.csv`;
    expect(
      (
        await errorOf(() =>
          two.write(
            path,
            midway(() => writeFileSync(path, 'theirs')),
          ),
        )
      ).code,
    ).toBe('FILE_EXISTS');
    expect(textOf(path)).toBe('theirs');
  });

  test('may be the input', async () => {
    const path = `${newFolder()}/a.csv`;
    writeFileSync(path, `v\n${'1.10\n'.repeat(50_000)}`);
    await tiny.read(path).zipWithIndex().write(path, { overwrite: true });
    expect(textOf(path)).toBe(`v,index\n${Array.from({ length: 50_000 }, (_, i) => `1.10,${i}\n`).join('')}`);
  });

  test('keeps the mode of the old one, and a link to it', async () => {
    const root = newFolder();
    symlinkSync('real.csv', `${root}/link.csv`);
    await engine.range(5).write(`${root}/link.csv`);
    writeFileSync(`${root}/usual`, '');
    expect(statSync(`${root}/real.csv`).mode).toBe(statSync(`${root}/usual`).mode);
    chmodSync(`${root}/real.csv`, 0o640);
    await two.write(`${root}/link.csv`, { overwrite: true });
    expect(lstatSync(`${root}/link.csv`).isSymbolicLink()).toBe(true);
    expect([textOf(`${root}/real.csv`), statSync(`${root}/real.csv`).mode & 0o777]).toEqual([TWO, 0o640]);
  });

  test.each(['csv', 'json', 'jsonl'])('gzipped %s holds the same text, from no batch or many', async (format) => {
    const root = newFolder();
    for (const rows of [0, 20_000]) {
      await engine.range(rows).write(`${root}/${rows}.${format}`);
      await tiny.range(rows).write(`${root}/${rows}.${format}.gz`);
      expect(gunzipSync(readFileSync(`${root}/${rows}.${format}.gz`)).toString()).toBe(
        textOf(`${root}/${rows}.${format}`),
      );
    }
  });

  test('named .arrows is an Arrow stream', async () => {
    const root = newFolder();
    for (const name of ['a.arrows', 'a.feather']) await two.write(`${root}/${name}`);
    expect(readdirSync(root).map((name) => textOf(`${root}/${name}`).startsWith('ARROW1'))).toEqual([false, true]);
  });

  test('is the same when the encoded batches spill', async () => {
    const path = `${newFolder()}/a.csv`;
    const text = 'x'.repeat(2000);
    const job = tiny.submit({ plan: tiny.range(3000).select(lit(text).alias('v')), action: { type: 'write', path } });
    await job.result;
    expect(job.metrics.spilledBytes).toBeGreaterThan(0);
    expect(textOf(path) === `v\n${`${text}\n`.repeat(3000)}`).toBe(true);
  });
});

describe('a folder', () => {
  test('has a part for each partition with rows', async () => {
    const path = `${newFolder()}/out`;
    const colors = engine.createDataFrame(['blue', 'red', 'blue'].map((color) => ({ color })));
    const files = [`${path}/part-00091.csv`, `${path}/part-00168.csv`];
    expect(await colors.repartition('color').write(path)).toEqual({ rows: 3, files });
    expect(readdirSync(path)).toEqual(['_SUCCESS', 'part-00091.csv', 'part-00168.csv']);
    expect(files.map(textOf)).toEqual(['color\nred\n', 'color\nblue\nblue\n']);
  });

  test.each(['csv', 'tsv', 'jsonl', 'json', 'parquet', 'arrow'])(
    'of %s reads back, even without rows',
    async (format) => {
      const root = newFolder();
      const nine = engine.range(0, 9, { partitions: 3 });
      await nine.filter(col('id').lt(2).or(col('id').gt(6))).write(`${root}/some.${format}/`);
      expect(readdirSync(`${root}/some.${format}`)).toEqual([
        '_SUCCESS',
        `part-00000.${format}`,
        `part-00002.${format}`,
      ]);
      expect(await partitionsOf(engine.read(`${root}/some.${format}`), 'id')).toEqual([
        [0, 1],
        [7, 8],
      ]);
      await nine.filter(lit(false)).write(`${root}/none`, { format });
      const back = engine.read(`${root}/none`);
      expect([await back.count(), (await back.schema()).length]).toEqual([0, format.startsWith('json') ? 0 : 1]);
    },
  );

  test('of gzipped parts is read by DuckDB', async () => {
    const path = `${newFolder()}/out.csv`;
    await tiny.range(0, 30_000, { partitions: 3 }).write(path, { folder: true, compression: 'gzip' });
    const database = await (await DuckDBInstance.create()).connect();
    const result = await database.runAndReadAll(`select count(distinct id), max(id) from '${path}/*.csv.gz'`);
    expect(result.getRows()).toEqual([[30_000n, 29_999n]]);
    database.closeSync();
  });

  test('replaces all the old parts, even when they are the input, and keeps hidden files', async () => {
    const root = newFolder();
    const path = `${root}/out`;
    mkdirSync(path, 0o750);
    await engine.range(0, 4, { partitions: 4 }).write(path);
    writeFileSync(`${path}/.gitignore`, 'mine');
    expect((await errorOf(() => two.write(path))).code).toBe('FILE_EXISTS');
    await engine.read(path).coalesce(1).write(path, { overwrite: true, format: 'jsonl' });
    expect(readdirSync(path)).toEqual(['.gitignore', '_SUCCESS', 'part-00000.jsonl']);
    expect(await valuesOf(engine.read(path), 'id')).toEqual([0n, 1n, 2n, 3n]);
    expect([readdirSync(root), statSync(path).mode & 0o777]).toEqual([['out'], 0o750]);
  });

  test.each(['notes.txt', 'part-00007.csv'])('is not overwritten while it holds a %s of the user', async (name) => {
    const path = `${newFolder()}/out`;
    await two.write(path);
    const during = midway(() => writeFileSync(`${path}/${name}`, 'mine'));
    for (const options of [during, {}]) {
      const error = await errorOf(() => engine.range(9).write(path, { overwrite: true, ...options }));
      expect(error).toMatchObject({ code: 'FILE_EXISTS', message: expect.stringContaining(name) });
      expect([textOf(`${path}/${name}`), textOf(`${path}/part-00000.csv`)]).toEqual(['mine', TWO]);
    }
  });
});

describe.each([
  ['a file', 'out.csv'],
  ['a folder', 'out'],
])('%s', (_, name) => {
  test('stays as it was after a failure or a cancellation', async () => {
    const root = newFolder();
    const path = `${root}/${name}`;
    expect((await errorOf(() => failing.write(path))).code).toBe('DIVIDE_BY_ZERO');
    expect(readdirSync(root)).toEqual([]);
    const { files } = await two.write(path);
    expect((await errorOf(() => failing.write(path, { overwrite: true }))).code).toBe('DIVIDE_BY_ZERO');
    const stopper = new AbortController();
    const options = { overwrite: true, signal: stopper.signal, ...midway(() => stopper.abort()) };
    expect((await errorOf(() => engine.range(1e6).write(path, options))).code).toBe('CANCELLED');
    expect([readdirSync(root), textOf(files[0])]).toEqual([[name], TWO]);
  });

  test('goes to exactly one of the jobs that race for it', async () => {
    const root = newFolder();
    const outcomes = await Promise.allSettled([1, 2, 3, 4].map((rows) => engine.range(rows).write(`${root}/${name}`)));
    expect(outcomes.flatMap(({ reason }) => reason?.code ?? [])).toEqual(new Array(3).fill('FILE_EXISTS'));
    expect(await engine.read(`${root}/${name}`).count()).toBe(outcomes.find(({ value }) => value).value.rows);
    expect(readdirSync(root)).toEqual([name]);
  });

  test('is whole after jobs race to overwrite it', async () => {
    const root = newFolder();
    const write = (rows) => engine.range(0, rows, { partitions: rows }).write(`${root}/${name}`, { overwrite: true });
    for (let round = 0; round < 5; round++) await Promise.all([1, 2, 3, 4, 5, 6].map(write));
    const ids = await valuesOf(engine.read(`${root}/${name}`), 'id', { int64: 'number' });
    expect(ids).toEqual([...ids.keys()]);
    expect(readdirSync(root)).toEqual([name]);
  });
});

describe('devices and pipes', () => {
  test('a named pipe is written to, not replaced, and a job that waits for its reader can end', async () => {
    const pipe = `${newFolder()}/pipe.csv`;
    execFileSync('mkfifo', [pipe]);
    expect((await errorOf(() => two.write(pipe, { timeout: 200 }))).code).toBe('TIMEOUT');
    expect((await Promise.all([readFile(pipe, 'utf8'), two.write(pipe)]))[0]).toBe(TWO);
    expect(statSync(pipe).isFIFO()).toBe(true);
  });

  test.runIf(existsSync('/dev/full'))('so is a device', async () => {
    expect((await two.write('/dev/null')).rows).toBe(2);
    expect((await errorOf(() => two.write('/dev/full'))).code).toBe('DISK_FULL');
  });
});

test.each([
  ['a.csv', { overwite: true }, 'INVALID_ARGUMENT', 'Did you mean "overwrite"?'],
  ['a.csv', { overwrite: 'no' }, 'INVALID_ARGUMENT', 'true, false'],
  ['a.csv', { compression: 'zstd' }, 'INVALID_ARGUMENT', "'none', 'gzip'"],
  ['a.parquet', { delimiter: ';' }, 'INVALID_ARGUMENT', 'no option "delimiter" for parquet'],
  ['a.parquet.gz', {}, 'UNSUPPORTED', 'only text formats'],
  ['a.xlsx', {}, 'UNSUPPORTED', 'does not write .xlsx'],
  ['missing/a.csv', {}, 'FILE_NOT_FOUND', 'there is no folder'],
  ['.', { folder: false, overwrite: true }, 'FILE_EXISTS', 'is not a file'],
])('%s with %j is refused', async (name, options, code, words) => {
  const root = newFolder();
  const error = await errorOf(() => two.write(`${root}/${name}`, options));
  expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
  expect(readdirSync(root)).toEqual([]);
});
