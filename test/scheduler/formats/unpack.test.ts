import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { inputFileName } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { workbookOf, zipOf, zstdOf } from '../../support/archives.js';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.js';

const engine = useEngine({ workers: 1, memoryLimit: '8MB' });
const limited = useEngine({ workers: 1, unpackLimit: '100KB' });
const at = useFolder();
const { ROWCALL_TEST_SEED: seed } = process.env;
const QUIET = { onWarning: () => {} };
let files = 0;

const TEXT = 'n,text\n1,one\n2,two\n';
/** `TEXT`, as the `zstd` command packs it, with a checksum. */
const ZSTD = Buffer.from('KLUv/QRYmQAAbix0ZXh0CjEsb25lCjIsdHdvCrg/nE0=', 'base64');

function saved(content, name = `${files++}`) {
  writeFileSync(at(name), content);
  return at(name);
}

const numbersIn = (content, options?) =>
  valuesOf(engine.read(saved(content), options), 'n', { ...QUIET, int64: 'number' });
const refusal = (code, text) => ({ code, message: expect.stringContaining(text) });

/** A Zstandard frame of `blocks` runs of 128 KB, each of which takes four bytes. */
function runsOf(byte, blocks) {
  const block = (_, i) => Buffer.of(i === blocks - 1 ? 3 : 2, 0, 0x10, byte);
  return Buffer.concat([Buffer.of(0x28, 0xb5, 0x2f, 0xfd, 0, 0x58), ...Array.from({ length: blocks }, block)]);
}

describe('zip', () => {
  test.each([0, 8])('an archive packed by method %i is read as a folder is', async (method) => {
    const members = {
      'k=b/10.csv': `n\n${'3\n'.repeat(40_000)}`,
      'k=b/9.csv': 'n\n2\n',
      'k=a/é.csv': 'n\n1\n',
      'k=a/': '',
      '__MACOSX/k=a/._1.csv': '\0',
      'README.md': 'About',
    };
    const warnings = [];
    const frame = engine.read(saved(zipOf(members, { method })));
    const rows = await frame.limit(3).collect({ onWarning: (warning) => warnings.push(warning) });
    expect(rows).toEqual([
      { n: 1, k: 'a' },
      { n: 2, k: 'b' },
      { n: 3, k: 'b' },
    ]);
    expect([warnings.length, await frame.count(QUIET)]).toEqual([1, 40_002]);
  });

  test('member picks by name or by glob', async () => {
    const zip = zipOf({ 'a/1.jsonl': '{"n":1}', 'a/2.jsonl': '{"n":2}', '[é].txt': 'n\n3\n', 'b.csv': 'n\n4\n' });
    expect(await numbersIn(zip, { member: 'a/*' })).toEqual([1, 2]);
    expect(await numbersIn(zip, { member: '[é].txt' })).toEqual([3]);
    expect(await errorOf(() => numbersIn(zip))).toMatchObject(refusal('AMBIGUOUS_FILE', '--member'));
    expect(await errorOf(() => numbersIn(zip, { member: 'c.csv' }))).toMatchObject(refusal('FILE_NOT_FOUND', 'b.csv'));
    expect(await errorOf(() => numbersIn(TEXT, { member: 'a' }))).toMatchObject(refusal('INVALID_ARGUMENT', 'zip'));
  });

  test("a member's name is never a path", async () => {
    const path = saved(zipOf({ '../up.csv': 'n\n1\n', [at('absolute.csv')]: 'n\n2\n' }), 'names.zip');
    const rows = await engine.read(path).select('n', inputFileName().alias('file')).orderBy('n').collect();
    expect(rows).toEqual([1, 2].map((n) => ({ n, file: expect.stringMatching(/names\.zip$/) })));
    expect([at('..', 'up.csv'), at('absolute.csv')].filter(existsSync)).toEqual([]);
  });

  test.each([
    ['FILE_NOT_FOUND', 'no files', zipOf({})],
    ['UNSUPPORTED', 'password', zipOf({ 'a.csv': TEXT }, { flags: 1 })],
    ['UNSUPPORTED', 'Deflate64', zipOf({ 'a.csv': TEXT }, { method: 9 })],
    ['UNSUPPORTED', 'packed once more', zipOf({ 'a.csv.gz': gzipSync(TEXT) })],
    ['UNSUPPORTED', 'packed once more', gzipSync(zipOf({ 'a.csv': TEXT }))],
    ['UNSUPPORTED', 'packed once more', gzipSync(ZSTD)],
    ['UNSUPPORTED', 'Delta', zipOf({ 'a.csv': TEXT, '_delta_log/00000000000000000000.json': '' })],
    ['UNSUPPORTED', '256 MB', zipOf({ 'a.csv': TEXT, 'b.csv': TEXT }, { size: 2 ** 27 + 1 })],
    ['MALFORMED_FILE', 'a.csv is damaged', zipOf({ 'a.csv': TEXT.repeat(100_000) }, { size: 10 })],
  ])('%s says "%s"', async (code, text, zip) => {
    expect(await errorOf(() => numbersIn(zip))).toMatchObject(refusal(code, text));
  });
});

describe('Zstandard', () => {
  test('frames follow one another, and skippable ones are skipped', async () => {
    const skippable = Buffer.of(0x50, 0x2a, 0x4d, 0x18, 1, 0, 0, 0, 7);
    const frame = engine.read(saved(Buffer.concat([skippable, ZSTD, skippable, ZSTD]), 'twice.csv.zst'));
    expect(await valuesOf(frame, 'text', QUIET)).toEqual(['one', 'two', 'text', 'one', 'two']);
  });

  test('a table that DuckDB packed is read whole', async () => {
    const { DuckDBInstance } = await import('@duckdb/node-api');
    const connection = await (await DuckDBInstance.create()).connect();
    await connection.run(
      `COPY (SELECT hash(i)::VARCHAR AS h, i FROM range(20000) t(i)) TO '${at('duck.jsonl.zst')}' (FORMAT json, COMPRESSION zstd)`,
    );
    connection.closeSync();
    expect(await valuesOf(engine.read(at('duck.jsonl.zst')), 'i', { int64: 'number' })).toEqual([
      ...Array(20_000).keys(),
    ]);
  });
});

describe('gzip', () => {
  const [first, second] = [gzipSync('n\n1\n'), gzipSync('2\n')];

  test.each([1, 512, 256 * 1024 - first.length, 600_000])('%i zero bytes between members hide none', async (zeros) => {
    const padded = Buffer.concat([first, Buffer.alloc(zeros), second, Buffer.alloc(zeros), second, Buffer.alloc(3)]);
    expect(await numbersIn(padded)).toEqual([1, 2, 2]);
    expect(await valuesOf(engine.read(padded), 'n')).toEqual([1, 2, 2]);
  });

  test('anything else after the zeros is an error', async () => {
    const error = await errorOf(() => numbersIn(Buffer.concat([first, Buffer.from('\0\0more')])));
    expect(error).toMatchObject(refusal('MALFORMED_FILE', 'gzip'));
  });

  test('inflating stops at the limit of a record, before the damage that follows', async () => {
    const endless = Buffer.concat([...Array(20).fill(gzipSync(Buffer.alloc(2 ** 20, 'x'))), Buffer.from('damage')]);
    expect(await errorOf(() => numbersIn(endless))).toMatchObject(
      refusal('MALFORMED_FILE', 'record of more than 4 MB'),
    );
  });
});

test.each([
  ['a zip archive', zipOf({ 'a.csv': TEXT, 'b.csv': 'n\n3\n' }), { member: 'a.csv' }],
  ['Zstandard', ZSTD, {}],
  ['a workbook', workbookOf({ A: [['n'], [3]], B: [['n'], [1], [2]] }), { sheet: 2 }],
  ['JSON in Zstandard', zstdOf('{"data":[{"n":1},{"n":2}]}'), { rowsAt: 'data' }],
])('%s is read from a buffer, a stream, SQL and a JSON plan', async (_, bytes, options) => {
  const stream = () => Readable.from([bytes.subarray(0, 3), bytes.subarray(3)]);
  const path = saved(bytes);
  const query = engine.sql('SELECT n FROM t', { tables: { t: engine.read(path, options) } });
  for (const frame of [engine.read(bytes, options), engine.read(stream(), options), query])
    expect(await valuesOf(frame, 'n', { int64: 'number' })).toEqual([1, 2]);

  await engine.read(stream(), options).select('n').zipWithIndex('id').write(`${path}.csv`);
  expect(readFileSync(`${path}.csv`, 'utf8')).toBe('n,id\n1,0\n2,1\n');

  const plan = { version: 1, steps: [{ op: 'read', paths: path, options }] };
  expect(await engine.submit({ plan, action: { type: 'count' } }).result).toBe(2);
});

const SPACIOUS = workbookOf({ S: `<worksheet>${' '.repeat(60_000)}</worksheet>` });

test.each([
  ['gzip', gzipSync(TEXT.repeat(10_000))],
  ['Zstandard', runsOf(0x0a, 100_000)],
  ['zip', zipOf({ 'a.csv': TEXT.repeat(3000), 'b.csv': TEXT.repeat(3000) })],
  [
    'a workbook that repeats a text',
    workbookOf({ S: [['x'.repeat(10_000)], ...Array(20).fill([{ xml: ' t="s"><v>0</v>' }])] }),
  ],
  ['workbooks whose blank space adds up', zipOf({ 'a.xlsx': SPACIOUS, 'b.xlsx': SPACIOUS })],
])('unpackLimit stops %s', async (_, content) => {
  expect(await errorOf(() => limited.read(saved(content)).count())).toMatchObject(
    refusal('UNSUPPORTED', 'unpackLimit'),
  );
});

test('a damaged archive gives the right rows or an error that blames it', async () => {
  const whole = fc.constantFrom(ZSTD, gzipSync(TEXT), zipOf({ a: TEXT }), zipOf({ a: TEXT }, { method: 0 }));
  const property = fc.asyncProperty(whole, fc.nat(), fc.nat(255), async (packed, place, flips) => {
    // A file without its signature is no archive.
    const position = 4 + (place % (packed.length - 4));
    const damaged =
      flips === 0 ? packed.subarray(0, position) : packed.map((byte, i) => (i === position ? byte ^ flips : byte));
    const outcome = await numbersIn(damaged).then(String, (error) => error.code);
    expect(['1,2', 'MALFORMED_FILE', 'UNSUPPORTED', 'FILE_NOT_FOUND']).toContain(outcome);
  });
  await fc.assert(property, { seed: Number(seed ?? 1), numRuns: seed ? 2000 : 40 });
});
