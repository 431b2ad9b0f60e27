// Appends, and loads that land once. test/power-cut/ does the same on a real disk.
import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { relative } from 'node:path';
import { col, createEngine, lit } from 'rowcall';
import { describe, expect, onTestFinished, test } from 'vitest';
import { everyType } from '../../support/arrow-tables.ts';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.ts';
import { systemError, watchFileCalls } from '../../support/file-calls.mjs';
import { useDuckDB } from '../../support/parquet-files.ts';
import { runScript } from '../../support/processes.ts';

const engine = useEngine({ workers: 1 });
const tiny = useEngine({ workers: 1, memoryLimit: '64KB' });
const duck = await useDuckDB();
const at = useFolder();
const LOG = '_rowcall-appends';
const SKIPPED = { rows: 0, files: [], skipped: true };
const BY_KEY = { append: true, partitionBy: ['k'] };
let folders = 0;

const newPath = () => at(String(++folders));
const load = (start, end) => engine.range(start, end).withColumn('k', col('id').mod(2));
const idsIn = (path, reader = engine) => valuesOf(reader.read(path), 'id', { int64: 'number' });
const upTo = (end) => [...Array(end).keys()];

/** The ids that DuckDB finds, which knows nothing of the log. */
async function judged(path, extension = 'csv') {
  const glob = `'${path}/**/*.${extension}'`;
  if ((await duck(`FROM glob(${glob})`)).length === 0) return [];
  return (await duck(`SELECT id::INT AS id FROM ${glob} ORDER BY id`)).map(({ id }) => id);
}

function copyOf(fixture) {
  const path = newPath();
  cpSync(new URL(`fixtures/${fixture}`, import.meta.url), path, { recursive: true });
  return path;
}

describe('an append', () => {
  test.each(['csv', 'jsonl', 'parquet'])('to %s comes after the rows that were there', async (format) => {
    const path = newPath();
    await load(0, 4).repartitionByRange(2, 'id').write(path, { format });
    const { rows, files } = await load(4, 7).write(path, { format, append: true, maxRecordsPerFile: 2 });
    expect([rows, files]).toEqual([3, [0, 1].map((part) => `${path}/part-a000001-0000${part}.${format}`)]);
    await load(7, 8).write(path, { format, append: true });
    expect(await idsIn(path)).toEqual(upTo(8));
    expect((await duck(`SELECT id::INT AS id FROM '${path}/*.${format}'`)).map(({ id }) => id)).toEqual(upTo(8));
  });

  test('does so across key=value folders too, however they are named to the reader', async () => {
    const path = newPath();
    for (const start of [0, 4]) await load(start, start + 4).write(path, BY_KEY);
    expect(await idsIn(path)).toEqual([0, 2, 1, 3, 4, 6, 5, 7]);
    expect(await idsIn(`${path}/*/*.csv`)).toEqual([0, 2, 1, 3, 4, 6, 5, 7]);
    expect(await idsIn(`${path}/k=1`)).toEqual([1, 3, 5, 7]);
    expect(readdirSync(path)).toEqual(['_SUCCESS', LOG, 'k=0', 'k=1']);
  });

  test('may read the folder that it adds to, and an overwrite replaces them all', async () => {
    const path = newPath();
    await load(0, 2).write(path, { ...BY_KEY, batch: 'a' });
    await engine.read(path).withColumn('id', col('id').plus(2)).write(path, BY_KEY);
    await engine.read(path).write(path, { overwrite: true, partitionBy: ['k'] });
    expect([await judged(path), readdirSync(path)]).toEqual([upTo(4), ['_SUCCESS', 'k=0', 'k=1']]);
  });

  test('without rows adds a file only to keep the columns', async () => {
    const path = newPath();
    expect((await load(0, 0).write(path, BY_KEY)).files).toHaveLength(1);
    expect(await load(0, 0).write(path, BY_KEY)).toEqual({ rows: 0, files: [] });
    await load(0, 2).write(path, BY_KEY);
    expect(await judged(path)).toEqual([0, 1]);
  });

  test('takes columns of every type that the folder was made with', async () => {
    const [path, rows] = [newPath(), engine.fromArrow(everyType(3))];
    await rows.write(path, { format: 'arrow' });
    await rows.write(path, { format: 'arrow', append: true });
    expect(await engine.read(path).count()).toBe(6);
  });

  test('is as private as the parts before it', async () => {
    const path = newPath();
    chmodSync((await load(0, 1).write(path)).files[0], 0o600);
    for (const _ of [1, 2]) {
      const { files } = await load(1, 2).write(path, { append: true });
      expect(statSync(files[0]).mode & 0o777).toBe(0o600);
    }
  });
});

describe.each([
  ['a write', {}],
  ['an append', { append: true }],
])('a folder that %s made refuses', (_, first) => {
  const same = (rows) => rows;
  const parquet = { format: 'parquet' };
  test.each([
    ['another column', {}, (rows) => rows.withColumn('x', lit(1)), {}, '"id", "k", "x"'],
    ['another order', {}, (rows) => rows.select('k', 'id'), {}, 'same order'],
    ['another key', { format: 'jsonl' }, (rows) => rows.drop('k'), { format: 'jsonl' }, 'these rows have "id".'],
    ['another type', parquet, (rows) => rows.withColumn('k', lit('a')), parquet, '"k" is int64'],
    ['another format', parquet, same, {}, '.parquet files, not .csv'],
    ['other folders', { partitionBy: ['k'] }, same, {}, 'partitioned by "k"'],
    ['another delimiter', { delimiter: ';' }, same, {}, ';'],
    ['no header', {}, same, { header: false }, 'have a header'],
  ])('%s', async (_, old, change, options, text) => {
    const path = newPath();
    await load(0, 2).write(path, { ...first, ...old });
    const before = readdirSync(path, { recursive: true });
    const error = await errorOf(() => change(load(2, 4)).write(path, { append: true, ...options }));
    expect([error.code, error.message]).toEqual(['SCHEMA_MISMATCH', expect.stringContaining(text)]);
    expect(readdirSync(path, { recursive: true })).toEqual(before);
  });
});

describe('an append is refused', () => {
  const append = (path, options = {}) => errorOf(() => load(0, 2).write(path, { append: true, ...options }));

  test.each([{ overwrite: true }, { folder: false }, { batch: '' }, { append: false, batch: 'a' }])(
    'with %o',
    async (options) => expect((await append(newPath(), options)).code).toBe('INVALID_ARGUMENT'),
  );

  test('by a file, and by a folder that no write made', async () => {
    const path = newPath();
    mkdirSync(path);
    writeFileSync(`${path}/mine.csv`, 'id,k\n1,1\n');
    expect((await append(`${path}/mine.csv`)).message).toContain('only a folder');
    expect((await append(path)).message).toContain('no _SUCCESS');
    expect(readdirSync(path)).toEqual(['mine.csv']);
  });

  test('by a link that would take its rows elsewhere', async () => {
    const [path, elsewhere] = [newPath(), newPath()];
    await load(0, 1).write(path, BY_KEY);
    mkdirSync(elsewhere);
    symlinkSync(elsewhere, `${path}/k=1`);
    expect((await append(path, BY_KEY)).message).toContain('It is a link');
    expect([readdirSync(elsewhere), await idsIn(path)]).toEqual([[], [0]]);
  });

  const edited = (from, to) => (file) => writeFileSync(file, readFileSync(file, 'utf8').replace(from, to));
  test.each([
    ['is gone', '', (log) => rmSync(log, { recursive: true }), 'appends so far are missing'],
    ['lacks its first commit', '1', (commit) => rmSync(commit, { recursive: true }), 'append 1 is missing'],
    ['lacks its last', '2', (commit) => rmSync(commit, { recursive: true }), 'the append that made k=0/part-a000002'],
    ['is cut short', '2/manifest', edited(/}\n/, ''), 'append 2 is missing or damaged'],
    ['names a file outside the folder', '2/manifest', edited('"k=0/', '"../'), 'append 2 is missing or damaged'],
    ['is from a later release', '2/manifest', edited('"version":1', '"version":2'), 'Upgrade rowcall'],
  ])('if the log %s, and the rows can still be read', async (_, within, damage, text) => {
    const path = copyOf('appends-version-1');
    damage(`${path}/${LOG}/${within}`);
    const error = await append(path, { ...BY_KEY, batch: 'new' });
    expect([error.code, error.message]).toEqual(['MALFORMED_FILE', expect.stringContaining(text)]);
    expect(await idsIn(path)).toEqual(upTo(6));
  });
});

describe('a batch', () => {
  test('lands once, whatever the budget and the partitions', async () => {
    const path = newPath();
    const rows = (by, partitions) => by.range(0, 3000, { partitions }).withColumn('text', lit('two\nlines'));
    const options = { append: true, batch: 'monday', format: 'parquet' };
    expect((await rows(engine, 1).write(path, options)).rows).toBe(3000);
    expect(await rows(tiny, 7).write(path, options)).toEqual(SKIPPED);
    expect(await judged(path, 'parquet')).toEqual(upTo(3000));
  });

  test.each([
    ['other values', () => load(1, 5)],
    ['fewer rows', () => load(0, 3)],
    ['another order', () => load(0, 4).orderBy('k')],
    ['other folders', () => load(0, 4).withColumn('k', lit(0))],
  ])('that comes back with %s is refused', async (_, other) => {
    const path = newPath();
    await load(0, 4).write(path, { ...BY_KEY, batch: 'monday' });
    expect((await errorOf(() => other().write(path, { ...BY_KEY, batch: 'monday' }))).code).toBe('BATCH_CONFLICT');
    expect(await judged(path)).toEqual(upTo(4));
  });

  test('that jobs race to append lands once, and of two layouts one wins', async () => {
    const path = newPath();
    const results = await Promise.all(upTo(4).map(() => load(0, 4).write(path, { ...BY_KEY, batch: 'a' })));
    expect(results.map(({ rows }) => rows).sort()).toEqual([0, 0, 0, 4]);
    const other = newPath();
    const outcomes = await Promise.allSettled([
      load(0, 2).write(other, BY_KEY),
      load(0, 2).write(other, { append: true }),
    ]);
    expect(outcomes.map(({ reason }) => reason?.code).sort()).toEqual(['SCHEMA_MISMATCH', undefined]);
  });
});

describe('what earlier releases stored', () => {
  test('a folder of version 0.1 takes appends, and can then be overwritten', async () => {
    const path = copyOf('folder-version-0.1');
    await load(2, 4).write(path, { append: true });
    expect(await idsIn(path)).toEqual(upTo(4));
    await load(0, 1).write(path, { overwrite: true });
    expect(readdirSync(path)).toEqual(['_SUCCESS', 'part-00000.csv']);
  });

  test('a log of version 1 knows its batches by their digests, and goes on', async () => {
    const path = copyOf('appends-version-1');
    expect(await load(2, 4).write(path, { ...BY_KEY, batch: 'münchen' })).toEqual(SKIPPED);
    const { files } = await load(6, 7).write(path, BY_KEY);
    expect([relative(path, files[0]), await idsIn(path)]).toEqual(['k=0/part-a000003-00000.csv', upTo(7)]);
  });
});

describe('an append that is cut short', () => {
  /** Tries one while every sync, rename and deletion fails from the one that `isFirst` picks. False if none did. */
  async function failFrom(isFirst, path) {
    let hasFailed = false;
    const before = (name, ...paths) => {
      hasFailed ||= isFirst(name, ...paths);
      if (hasFailed && !/\.rowcall-[^/]*(\/owner)?$/.test(paths[0])) throw systemError('EIO', name);
    };
    const stop = watchFileCalls({ before });
    await load(2, 4)
      .write(path, { ...BY_KEY, batch: 'b' })
      .catch(({ code }) => expect(code).toBe('IO_ERROR'))
      .finally(stop);
    return hasFailed;
  }

  test('at any step is whole or absent for every reader, and lands once when it is tried again', async () => {
    const seen = new Set();
    for (let step = 1, hasFailed = true; hasFailed; step++) {
      const path = newPath();
      await load(0, 2).write(path, BY_KEY);
      let left = step;
      hasFailed = await failFrom(() => --left === 0, path);
      const [outside, ours] = [await judged(path), await idsIn(path)];
      for (const ids of [outside, ours]) expect([upTo(2), upTo(4)], `step ${step}`).toContainEqual(ids);
      seen.add(`${outside.length} then ${ours.length}`);
      expect((await load(2, 4).write(path, { ...BY_KEY, batch: 'b' })).rows).toBe(4 - ours.length);
      expect(await judged(path)).toEqual(upTo(4));
    }
    expect([...seen]).toEqual(['2 then 2', '2 then 4', '4 then 4']);
  });

  test('is left out by a reader that may not finish it', async () => {
    const path = newPath();
    await load(0, 2).write(path, BY_KEY);
    await failFrom((name, from) => name === 'rename' && from.endsWith('waiting'), path);
    const confined = createEngine({ workers: 1, allowPaths: [`${path}/k=0`] });
    onTestFinished(() => confined.close());
    expect(await idsIn(`${path}/k=0`, confined)).toEqual([0]);
    const before = (name) => {
      if (name === 'rename') throw systemError('EROFS', name);
    };
    expect(await idsIn(path).finally(watchFileCalls({ before }))).toEqual([0, 1]);
    expect(await idsIn(`${path}/k=0`)).toEqual([0, 2]);
  });
});

test('processes that race over the same batches, and are killed, land each once and in one piece', async () => {
  const seed = Number(process.env.ROWCALL_TEST_SEED ?? 1);
  const [batches, size, rounds] = seed === 1 ? [8, 4, 1] : [40, 4, 8];
  const root = newPath();
  mkdirSync(root);
  const path = `${root}/out`;
  /** Appends every batch, from one of its own on, and is killed just after a number of calls. */
  const loader = (first, calls) =>
    runScript(`
      const { watchFileCalls } = await import('${new URL('../../support/file-calls.mjs', import.meta.url)}');
      let left = ${calls};
      watchFileCalls({ after: () => --left === 0 && process.kill(process.pid, 'SIGKILL') });
      const engine = rowcall.createEngine({ workers: 1 });
      for (let i = ${first}; i < ${first + batches}; i++) {
        const start = (i % ${batches}) * ${size};
        const rows = engine.range(start, start + ${size}).withColumn('k', rowcall.col('id').mod(2));
        await rows.write('${path}', { append: true, partitionBy: ['k'], batch: 'from ' + start });
      }
      await engine.close();`);
  const expectWhole = (ids) => {
    const starts = [...new Set(ids.map((id) => id - (id % size)))];
    expect(ids).toEqual(starts.flatMap((start) => [start, start + 2, start + 1, start + 3]));
  };

  let earlier = [];
  const readMeanwhile = async (work) => {
    let isDone = false;
    const ended = Promise.all(work).finally(() => {
      isDone = true;
    });
    while (!isDone) {
      await Promise.race([ended, new Promise((resolve) => setTimeout(resolve, 50))]);
      if (!existsSync(`${path}/_SUCCESS`)) continue;
      const ids = await idsIn(path);
      expectWhole(ids);
      expect(ids.slice(0, earlier.length)).toEqual(earlier);
      earlier = ids;
    }
    return ended;
  };
  for (let round = 0; round < rounds; round++) {
    const callsOf = (i) => 10 + ((seed * 7919 + (2 * round + i) * 104729) % 30);
    const killed = await readMeanwhile([0, 1].map((i) => loader(i * round, callsOf(i))));
    expect(killed.map(({ stderr }) => stderr)).toEqual(['', '']);
  }
  const finished = await readMeanwhile([loader(0, Infinity), loader(batches / 2, Infinity)]);
  expect(finished).toMatchObject([0, 1].map(() => ({ code: 0, stderr: '' })));
  expect(await judged(path)).toEqual(upTo(batches * size));
  expect(readdirSync(root)).toEqual(['out']);
});
