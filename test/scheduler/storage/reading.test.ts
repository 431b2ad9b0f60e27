import { execFileSync, spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { appendFileSync, mkdirSync, readdirSync, renameSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { writeFile } from 'node:fs/promises';
import { dirname } from 'node:path';
import { gzipSync } from 'node:zlib';
import { col, uuid } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.js';

const engine = useEngine();
const at = useFolder();
let folders = 0;

/** A new folder with these files. A list of names gets files whose one row holds the name. */
function tree(files) {
  const root = at(String(folders++));
  const entries = Array.isArray(files) ? files.map((name) => [name, `file\n${name}\n`]) : Object.entries(files);
  for (const [name, content] of entries) {
    mkdirSync(dirname(`${root}/${name}`), { recursive: true });
    writeFileSync(`${root}/${name}`, content);
  }
  return root;
}

async function namesIn(paths) {
  const warnings = [];
  const names = await valuesOf(engine.read(paths), 'file', { onWarning: (message) => warnings.push(message) });
  return warnings.length > 0 ? { names, warnings } : names;
}

describe('several files', () => {
  test('are numbered across: 0 0 1 1 2 2, indexed, then above 0', async () => {
    const root = tree({ 'a.csv': 'v\n0\n0\n', 'b.csv': 'v\n1\n1\n', 'c.csv': 'v\n2\n2\n' });
    const kept = engine.read(root).zipWithIndex().filter(col('v').gt(0));
    expect(await valuesOf(kept, 'index')).toEqual([2n, 3n, 4n, 5n]);
  });

  test('come in the order named, and in natural order from a folder or a glob', async () => {
    const ordered = ['a/z.csv', 'a-1.csv', 'B.csv', 'p01.csv', 'p1.csv', 'p2.csv', 'p10.csv', `p${'9'.repeat(30)}.csv`];
    const root = tree([...ordered, '_SUCCESS', '.hidden.csv', '_temporary/x.csv']);
    for (const path of [root, `${root}/`, `${root}/*`, `${root}/**`, `${root}/**/*.csv`])
      expect(await namesIn(path)).toEqual(ordered);
    const listed = [`${root}/p10.csv`, `${root}/p{2,1}.csv`, `${root}/p10.csv`, `${root}/.hidden.csv`];
    expect(await namesIn(listed)).toEqual(['p10.csv', 'p1.csv', 'p2.csv', 'p10.csv', '.hidden.csv']);
  });

  test('a real name wins over a glob, for a file and for the folder of a glob', async () => {
    const root = tree(['[ab].csv', 'a.csv', '[2024] (new)/c.csv']);
    expect(await namesIn(`${root}/[ab].csv`)).toEqual(['[ab].csv']);
    expect(await namesIn(`${root}/[ac].csv`)).toEqual(['a.csv']);
    expect(await namesIn(`${root}/[2024] (new)/*.csv`)).toEqual(['[2024] (new)/c.csv']);
  });

  test.each([
    ['{2023/12,2024/1}/*.csv', ['2023/12/a.csv', '2024/1/a (1).csv']],
    ['202?/[!2]/* (1).csv', ['2024/1/a (1).csv']],
    ['**/2/*', ['2024/2/a (1).csv']],
    ['./2024/*/', ['2024/1/a (1).csv', '2024/2/a (1).csv']],
    ['*/.*', ['2024/.a.csv']],
    ['!*', ['!a+b$.csv']],
    ['*+b$.csv', ['!a+b$.csv']],
  ])('the glob %s', async (glob, expected) => {
    const root = tree(['2023/12/a.csv', '2024/1/a (1).csv', '2024/2/a (1).csv', '2024/.a.csv', '!a+b$.csv']);
    expect(await namesIn(`${root}/${glob}`)).toEqual(expected);
  });

  test('what a folder skips is reported if it might have been data', async () => {
    const root = tree(['a.csv', 'README.md', '_old.csv']);
    symlinkSync(root, `${root}/loop`);
    const warnings = ['_old.csv', 'loop', 'README.md'].map((name) => expect.stringContaining(name));
    expect(await namesIn(root)).toEqual({ names: ['a.csv'], warnings });
    expect(await namesIn(`${root}/_*`)).toEqual(['_old.csv']);
  });

  test('links are followed in folders and globs', async () => {
    const [root, other] = [tree(['a.csv']), tree(['b.csv', 'sub/c.csv'])];
    symlinkSync(`${other}/b.csv`, `${root}/b.csv`);
    symlinkSync(`${other}/sub`, `${root}/sub`);
    for (const path of [root, `${root}/*`, `${root}/**/*.csv`])
      expect(await namesIn(path)).toEqual(['a.csv', 'b.csv', 'sub/c.csv']);
  });

  test('are matched by column name, gzipped or not', async () => {
    const root = tree({ '1.csv': 'a,b\nx,y\n', '2.csv.gz': gzipSync('b,a\nq,p\n') });
    expect(await valuesOf(engine.read(root), 'a')).toEqual(['x', 'p']);
  });

  test.each([
    ['missing.csv', 'FILE_NOT_FOUND', 'no such file'],
    ['*.tsv', 'FILE_NOT_FOUND', 'No file matches'],
    ['nowhere/*.csv', 'FILE_NOT_FOUND', 'No file matches'],
    ['empty', 'FILE_NOT_FOUND', 'no files to read'],
    ['mixed', 'AMBIGUOUS_FILE', 'a.csv is csv, but'],
    ['*/../*.csv', 'INVALID_ARGUMENT', '".."'],
    ['a\0.csv', 'INVALID_ARGUMENT', 'not a path'],
  ])('%j is refused', async (path, code, words) => {
    const root = tree(['empty/_SUCCESS', 'mixed/a.csv', 'mixed/b.json']);
    const error = await errorOf(() => engine.read(`${root}/${path}`).count());
    expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
  });
});

describe('key=value folders', () => {
  const root = tree({
    'year=2023/zip=00501/day=2023-01-31/0.csv': 'v\na\nb\n',
    'year=2024/zip=1%2F2/day=__HIVE_DEFAULT_PARTITION__/0.csv': 'v\nc\n',
  });

  test('become typed columns, with leading zeros kept', async () => {
    for (const path of [root, `${root}/year=*`, `${root}/**/*.csv`]) {
      expect(await engine.read(path).offset(1).collect()).toEqual([
        { v: 'b', year: 2023, zip: '00501', day: new Date('2023-01-31') },
        { v: 'c', year: 2024, zip: '1/2', day: null },
      ]);
    }
    expect(await valuesOf(engine.read(root, { schema: { year: 'string' } }), 'year')).toEqual(['2023', '2023', '2024']);
    expect(await engine.read(root).showString()).toContain('|  a|2023|00501|2023-01-31|');
  });

  test('count only below the path that was named', async () => {
    const namesOf = async (path) => (await engine.read(`${root}/${path}`).schema()).map(({ name }) => name);
    expect(await namesOf('year=2023')).toEqual(['v', 'zip', 'day']);
    expect(await namesOf('year=2023/zip=00501/day=2023-01-31/0.csv')).toEqual(['v']);
  });

  test('give way to a column that the files hold too', async () => {
    const both = engine.read(tree({ 'k=1/0.csv': 'k,v\n1,a\n' }), { schema: { k: 'int8' } });
    expect(await both.collect()).toEqual([{ k: 1, v: 'a' }]);
  });

  test('must hold every file, and fit a declared type', async () => {
    const uneven = await errorOf(() => engine.read(tree(['k=1/a.csv', 'b.csv'])).count());
    expect(uneven).toMatchObject({ code: 'SCHEMA_MISMATCH', column: 'k' });
    const unfit = await errorOf(() => engine.read(root, { schema: { zip: 'int32' } }).count());
    expect(unfit).toMatchObject({ code: 'TYPE_MISMATCH', column: 'zip' });
  });
});

describe('formats', () => {
  test.each(['csv', 'tsv', 'jsonl', 'json', 'parquet', 'arrow'])('%s is known by its first bytes', async (format) => {
    const rows = [{ a: 'x', b: 'y' }];
    await engine.createDataFrame(rows).write(at(`plain-${format}`), { format, folder: false });
    expect(await engine.read(at(`plain-${format}`)).collect()).toEqual(rows);
  });

  test.each([
    ['a.NDJSON.GZ', gzipSync('{"PAR1":"x"}')],
    ['gzipped.csv', gzipSync('PAR1\nx')],
    ['members.gz', Buffer.concat([gzipSync('PAR1\n'), gzipSync('x\n')])],
    ['a.txt', 'PAR1\nx'],
    ['utf16.txt', Buffer.from('\ufeff [{"PAR1":"x"}]', 'utf16le')],
  ])('%s', async (name, content) => {
    expect(await engine.read(`${tree({ [name]: content })}/${name}`).collect()).toEqual([{ PAR1: 'x' }]);
  });

  test.each([
    ['PK\x03\x04', 'MALFORMED_FILE', 'not a whole zip file'],
    [gzipSync(`${'a.csv'.padEnd(257, '\0')}ustar\0`), 'UNSUPPORTED', 'tar archive'],
    [gzipSync('a\n1\n').subarray(0, -6), 'MALFORMED_FILE', 'not a whole gzip file'],
  ])('what is not a table is refused: %#', async (content, code, words) => {
    const error = await errorOf(() => engine.read(tree({ 'a.csv': content })).count());
    expect(error).toMatchObject({ code, message: expect.stringContaining(words) });
  });

  test.each([
    [{ delimeter: ';' }, 'Did you mean "delimiter"?'],
    [{ partition: 2 }, 'Did you mean "partitions"?'],
    [{ format: 'xml' }, "format must be one of 'csv'"],
    [{ delimiter: ';' }, 'no option "delimiter" for json'],
    [{ encoding: 5 }, 'encoding must be'],
  ])('the options %j are refused', async (options, words) => {
    const error = await errorOf(() => engine.read(tree({ 'a.json': '{}' }), options).count());
    expect(error).toMatchObject({ code: 'INVALID_ARGUMENT', message: expect.stringContaining(words) });
  });
});

describe('show', () => {
  const values = randomBytes(3e6).toString('hex').match(/.{20}/g);

  test.each([
    ['a.csv.gz', `v\n${values.join('\n')}`],
    ['a.json.gz', JSON.stringify(values.map((v) => ({ v })))],
  ])('never reaches the damaged end of a large %s', async (name, text) => {
    const frame = engine.read(tree({ [name]: gzipSync(text, { level: 1 }).subarray(0, -100) }));
    expect(await frame.showString(2)).toMatch(new RegExp(`${values[1]}.*only showing top 2 rows`, 's'));
    expect((await errorOf(() => frame.count())).code).toBe('MALFORMED_FILE');
  });

  test('inflates more when the first rows are long', async () => {
    const text = `v\n${`"${'line\n'.repeat(1e5)}"\n`.repeat(5)}last\n`;
    expect(await engine.read(tree({ 'a.csv.gz': gzipSync(text) })).showString()).toMatch(/ last\|\n\+-+\+\n$/);
  });
});

describe('a file that changes', () => {
  test.each([
    ['grows', (path) => appendFileSync(path, '{"v":2}\n')],
    ['is cut short', (path) => truncateSync(path, 12)],
    ['is overwritten with other text', (path) => writeFileSync(path, '?'.repeat(9000))],
    [
      'is replaced',
      (path) => {
        writeFileSync(`${path}.new`, '{"v":2}\n'.repeat(1000));
        renameSync(`${path}.new`, path);
      },
    ],
  ])('fails the job if it %s, and nothing is written', async (_, change) => {
    const root = tree({ 'a.jsonl': '{"v":1}\n'.repeat(1000) });
    const file = `${root}/a.jsonl`;
    // The warning about this key comes after the file has been inspected, and before its rows are read.
    const frame = engine.read(file, { schema: { absent: 'int32' } });
    const error = await errorOf(() => frame.write(`${root}/b.csv`, { onWarning: () => change(file) }));
    expect(error).toMatchObject({ code: 'FILE_CHANGED', file });
    expect(readdirSync(root)).toEqual(['a.jsonl']);
  });

  test('between jobs is read afresh, and gets new UUIDs', async () => {
    const root = tree({ 'a.csv': 'v\n1\n' });
    const frame = engine.read(root).withColumn('u', uuid());
    const [before] = await valuesOf(frame, 'u');
    expect(await valuesOf(frame, 'u')).toEqual([before]);
    appendFileSync(`${root}/a.csv`, '2\n');
    const after = await valuesOf(frame, 'u');
    expect(after).toHaveLength(2);
    expect(after).not.toContain(before);
  });
});

describe('pipes', () => {
  test.each([
    ['plain', 'v\na\nb\n'],
    ['gzipped JSON', gzipSync('{"v":"a"}\n{"v":"b"}')],
  ])('standard input, %s, serves several jobs and leaves no copy', (name, input) => {
    const script = `
      import { createEngine } from 'rowcall';
      const engine = createEngine({ workers: 1, spillDir: process.argv[1] });
      await engine.read('-').zipWithIndex('id', { start: await engine.read('-').count() }).write('-');`;
    const run = spawnSync(process.execPath, ['--input-type=module', '-e', script, at(name)], {
      input,
      encoding: 'utf8',
    });
    expect(run).toMatchObject({ status: 0, stdout: 'v,id\na,2\nb,3\n', stderr: '' });
    expect(readdirSync(at(name))).toEqual([]);
  });

  test('a named pipe is read once for each DataFrame', async () => {
    const pipe = at('pipe');
    execFileSync('mkfifo', [pipe]);
    for (const value of ['a', 'b']) {
      const frame = engine.read(pipe);
      expect((await Promise.all([frame.count(), writeFile(pipe, `v\n${value}\n`)]))[0]).toBe(1);
      expect(await valuesOf(frame, 'v')).toEqual([value]);
    }
  });

  test('a silent pipe does not outlast a timeout', async () => {
    execFileSync('mkfifo', [at('silent')]);
    expect((await errorOf(() => engine.read(at('silent')).count({ timeout: 100 }))).code).toBe('TIMEOUT');
  });
});
