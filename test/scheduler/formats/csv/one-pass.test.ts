// The judge throughout is the same bytes in a file, whose reader has its own tests.
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { col, lit, monotonicallyIncreasingId, rand, udf, uuid } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { useShell } from '../../../engine/cli/shell.ts';
import { errorOf, useEngine, useFolder } from '../../../support/engines.ts';
import { IDLE, USER_CODE as module, until } from '../../../support/processes.ts';
import { cutAt, useBothSides } from '../../../support/streams.ts';

const path = useFolder();
const shell = useShell();
// Any use of the disk fails, since this folder cannot be made.
const { host, sides } = useBothSides({ memoryLimit: '16MB', spillDir: '/dev/null/none' });
// Its stretches have 32 KB, and most of them spill.
const tiny = useEngine({ memoryLimit: '256KB' });

const roomy = useEngine({ memoryLimit: '16MB' });

const seed = Number(process.env.ROWCALL_TEST_SEED ?? 1);
const numRuns = process.env.ROWCALL_TEST_SEED ? 400 : 20;

const lines = (count, lineAt) => Array.from({ length: count }, (_, i) => lineAt(i)).join('');
/** Longer than the head that gives the layout, and than the one that gives types. */
const BODY = `n,name,price\n${lines(9000, (i) => `${i},player number ${i % 97},${i % 50}.50\n`)}`;
const LONG_BODY = BODY + lines(30_000, (i) => `${i},a later player ${i % 89},${i % 50}.25\n`);
const numbered = (frame) => frame.zipWithIndex('id', { start: 1, position: 'first' });

/** What a job gives or fails with, and what it warns of. */
async function outcomeOf(frame, options = {}) {
  const warnings = [];
  const stages = new Set();
  const plain = (message) => message.replaceAll(path('same.csv'), 'The stream');
  const watching = {
    onWarning: (message) => warnings.push(plain(message)),
    onProgress: ({ stage }) => stages.add(stage),
  };
  const result = await buffer(frame.stream({ ...options, ...watching })).then(
    (bytes) => ({ text: String(bytes), warnings: warnings.sort() }),
    ({ code, message }) => ({ code, message: plain(message) }),
  );
  return { result, isOnePass: stages.has('read head') && !stages.has('find records and types') };
}

async function asFile(bytes, steps = numbered, options = {}, engine = tiny) {
  writeFileSync(path('same.csv'), bytes);
  return (await outcomeOf(steps(engine.read(path('same.csv'), options)))).result;
}

function asStream(bytes, steps = numbered, options = {}, engine = host) {
  return outcomeOf(steps(engine.read(cutAt(Buffer.from(bytes), []), options)));
}

/** Without a diff, which for texts this long would take minutes. */
function expectSame({ text, ...rest }, { text: expected, ...expectedRest }) {
  expect(rest).toEqual(expectedRest);
  expect(text === expected, 'the texts are equal').toBe(true);
}

describe('bytes cut at any positions give what the file does', () => {
  const field = fc.constantFrom(
    '',
    'x',
    '12',
    'é😀',
    '"a,b"',
    '"say ""hi"""',
    '"two\nlines"',
    '"\r\n\n1,2,3\n"',
    '5" nail',
  );
  const tables = fc.record({
    top: fc.constantFrom('', '\ufeff', 'Season report\n\n'),
    records: fc.array(fc.tuple(field, field), { minLength: 1, maxLength: 7 }),
    lineEnd: fc.constantFrom('\n', '\r\n', '\r', '\r\r\n', '\n\n'),
    rows: fc.constantFrom(3, 9000, 14_000),
    odd: fc.constantFrom('', '', '', '1,2,3,4\n', '1,"open\n', `1,2,"${'long\n'.repeat(20_000)}"\n`),
    bottom: fc.constantFrom('', '7,no,end', '\n\n\n', '\x1a', '\nSource: the league\n', 'Total,1,2\n', '7,"cut'),
    isPacked: fc.boolean(),
    cuts: fc.array(fc.double({ min: 0, max: 1, noNaN: true }), { maxLength: 30 }),
  });

  test('for CSV', async () => {
    const check = async ({ top, records, lineEnd, rows, odd, bottom, isPacked, cuts }) => {
      const lineAt = (i) => `${1e9 + i},${records[i % records.length]}${lineEnd}${i === 8500 ? odd : ''}`;
      const bytes = Buffer.from(`${top}n,a,b${lineEnd}${lines(rows, lineAt)}${bottom}`);
      const sent = isPacked ? gzipSync(bytes, { level: 1 }) : bytes;
      const positions = cuts.map((share) => Math.floor(share * sent.length));
      const { result } = await outcomeOf(numbered(tiny.read(cutAt(sent, positions))));
      const expected = await asFile(bytes);
      // A stream may not be able to take the remedy that a file does. It then fails, and says how to get it.
      if (!result.message?.includes('partitions: 1')) expectSame(result, expected);
    };
    await fc.assert(fc.asyncProperty(tables, check), { seed, numRuns, endOnFailure: true });
  });

  test.each(['jsonl', 'json', 'parquet', 'arrow'])('for %s', async (format) => {
    const table = host.range(300).withColumn('text', col('id').cast('string'));
    await table.write(path(`cut.${format}`));
    const bytes = readFileSync(path(`cut.${format}`));
    const expected = await host.read(path(`cut.${format}`)).collect();
    const check = async (positions) => {
      expect(await host.read(cutAt(bytes, positions)).collect()).toEqual(expected);
    };
    await fc.assert(fc.asyncProperty(fc.array(fc.nat(bytes.length)), check), { seed, numRuns: numRuns / 4 });
  });
});

describe.each(sides)('on %s', (_, engine) => {
  test('output starts before the input ends, and a failure of the input then destroys it', async () => {
    const input = new PassThrough();
    input.write(BODY);
    const output = numbered(engine.read(input)).stream();
    expect(String((await once(output, 'data'))[0])).toBe('id,n,name,price\n');
    await until(() => host.stats().runningTasks === 0);
    const cause = new Error('the line dropped');
    input.destroy(cause);
    expect((await once(output, 'error'))[0]).toMatchObject({ code: 'IO_ERROR', cause });
    expect(host.stats()).toMatchObject(IDLE);
  });

  test('an endless input is read at the pace of the output, and let go of with it', async () => {
    const chunk = Buffer.from(BODY.slice(BODY.indexOf('\n') + 1));
    let [sent, received, isClosed] = [0, 0, false];
    async function* endless() {
      try {
        for (yield BODY; ; sent += chunk.length) yield chunk;
      } finally {
        isClosed = true;
      }
    }
    for await (const bytes of numbered(engine.read(endless())).stream()) {
      received += bytes.length;
      expect(sent - received).toBeLessThan(2 ** 22);
      if (received > 2 ** 25) break;
    }
    await until(() => isClosed && host.stats().runningJobs === 0);
    expect(host.stats()).toMatchObject(IDLE);
  });

  test('an input that stalls midway obeys the timeout', async () => {
    const input = new PassThrough();
    input.write(gzipSync(BODY).subarray(0, -8));
    expect((await errorOf(() => buffer(engine.read(input).stream({ timeout: 150 })))).code).toBe('TIMEOUT');
    await until(() => input.destroyed);
    expect(host.stats()).toMatchObject(IDLE);
  });
});

describe('steps', () => {
  const label = udf({ module, export: 'describe', returns: 'string' });

  test.each([
    [
      'filters between ids',
      (frame) => numbered(frame.zipWithIndex().filter('price > 20')).filter('id % 3 = 0').zipWithIndex('last'),
    ],
    [
      'functions and samples',
      (frame) =>
        frame
          .withColumn('r', rand(1).plus(col('n')))
          .sample(0.5, 2)
          .drop('name'),
    ],
    ['a filter on user code', (frame) => numbered(frame.withColumn('l', label('n')).filter(col('l').like('%7')))],
    ['SQL', (frame) => host.sql('SELECT upper(name) AS u, price FROM t WHERE n < 5', { tables: { t: frame } })],
    ['a bad row', (frame) => frame.withColumn('q', lit(1).div(col('n').minus(25_000)))],
    ['an id past int64', (frame) => frame.zipWithIndex('id', { start: 2n ** 63n - 10n }).limit(20)],
  ])('%s give what they do for the file', async (name, steps) => {
    const { result, isOnePass } = await asStream(LONG_BODY, steps);
    expectSame(result, await asFile(LONG_BODY, steps, {}, host));
    expect(isOnePass).toBe(!name.includes('int64'));
  });

  test('those that need the whole input get it', async () => {
    for (const steps of [
      (frame) => frame.withColumn('m', monotonicallyIncreasingId()),
      (frame) => frame.orderBy('price'),
    ])
      expectSame((await asStream(LONG_BODY, steps)).result, await asFile(LONG_BODY, steps, {}, host));
    const { files } = await host.read(cutAt(Buffer.from(BODY), [])).write(path('folder/'));
    expect(readFileSync(files[0], 'utf8') === BODY).toBe(true);
  });
});

describe('what shows only late', () => {
  const doubled = (frame) => frame.withColumn('twice', col('n').times(2));
  const LATE_FRACTION = `${LONG_BODY}1.5,x,2\n`;

  test('a value of another type fails a stream, and each remedy gives what the file does', async () => {
    expect((await asStream(LATE_FRACTION, doubled)).result).toMatchObject({
      code: 'AMBIGUOUS_FILE',
      message: expect.stringMatching(/column "n" was taken for int32, but later values make it float64/),
    });
    const expected = await asFile(LATE_FRACTION, doubled, {}, host);
    for (const options of [{ schema: { n: 'float64' } }, { partitions: 1 }])
      expectSame((await asStream(LATE_FRACTION, doubled, options)).result, expected);
    await doubled(host.read(cutAt(Buffer.from(LATE_FRACTION), []))).write(path('late.csv'));
    expect(readFileSync(path('late.csv'), 'utf8') === expected.text).toBe(true);
  });

  test('a column that is empty in the head is not guessed at', async () => {
    const text = `n,name\n${lines(45_000, (i) => `${i > 44_000 ? i : ''},a player who has no number\n`)}`;
    expectSame((await asStream(text, doubled)).result, await asFile(text, doubled, {}, host));
  });

  test.each([
    ['escapes', `${BODY}${lines(50, (i) => `${i},"a \\"b\\", c",1\n`)}${BODY.slice(13)}`],
    ['records that lack their last field', `${LONG_BODY}${lines(50, (i) => `${i},short\n`)}`],
    ['a field too many', `${BODY}1,2,3,4\n${LONG_BODY.slice(13)}`],
    [
      'a byte that is not UTF-8, after text that is',
      Buffer.concat([Buffer.from(`${BODY}1,é,2\n${BODY}1,`), Buffer.of(0xe9, 44, 10)]),
    ],
  ])('%s', async (_, text) => {
    expectSame((await asStream(text, numbered, {}, tiny)).result, await asFile(text));
  });

  test('escapes that would change rows already sent fail the job, and so does a footer that has been sent', async () => {
    const escaped = `${BODY}1,"back\\\\slash",2\n${lines(50, (i) => `${i},"a \\"b\\", c",1\n`)}`;
    const footed = `${BODY}\n${lines(30, () => `Note: ${'so, '.repeat(2)}${'long '.repeat(1000)}\n`)}`;
    for (const text of [escaped, footed])
      expect((await asStream(text, numbered, {}, tiny)).result.message).toContain('partitions: 1');
  });

  const LATIN = Buffer.from(`${BODY}1,Müller,2\n${BODY.slice(13)}2,Gérard,3\n`, 'latin1');

  test('a code page gives a stream the same rows, and a warning that the byte-order mark is missing', async () => {
    const { text, warnings } = await asFile(LATIN);
    const expected = { text: text.slice(1), warnings: [expect.stringContaining('byteOrderMark: true'), ...warnings] };
    expectSame((await asStream(LATIN, numbered, {}, tiny)).result, expected);
  });

  test.each(['marked.csv', 'marked.csv.gz'])('a code page gives %s its byte-order mark after all', async (name) => {
    const bytes = Buffer.from(`${LONG_BODY}2,Gérard,3\n`, 'latin1');
    await numbered(roomy.read(cutAt(bytes, []))).write(path(name), { onWarning() {} });
    const written = readFileSync(path(name));
    const { text } = await asFile(bytes, numbered, {}, roomy);
    expect(String(name.endsWith('.gz') ? gunzipSync(written) : written) === text).toBe(true);
  });

  test('a footer that is marked off may be of any length', async () => {
    const { result } = await asStream(BODY, numbered, { skipFooter: 3000 });
    expectSame(result, await asFile(BODY, numbered, { skipFooter: 3000 }, host));
  });

  test('a gzipped file that is written to a file starts over', async () => {
    for (const [bytes, steps] of [
      [LATIN, numbered],
      // The products overflow, unless the last row is known to make them floats.
      [LATE_FRACTION, (frame) => frame.withColumn('vast', col('n').times(2n ** 62n))],
    ]) {
      writeFileSync(path('late.csv.gz'), gzipSync(bytes, { level: 1 }));
      await steps(roomy.read(path('late.csv.gz'))).write(path('over.csv'), { overwrite: true, onWarning() {} });
      expect(readFileSync(path('over.csv'), 'utf8') === (await asFile(bytes, steps, {}, roomy)).text).toBe(true);
    }
  });
});

test('a gzipped file is numbered with no disk, and has the UUIDs that any other action gives it', async () => {
  writeFileSync(path('games.csv.gz'), gzipSync(BODY));
  const { rows } = await numbered(host.read(path('games.csv.gz'))).write(path('numbered.csv.gz'));
  expect([rows, String(gunzipSync(readFileSync(path('numbered.csv.gz'))))]).toEqual([9000, (await asFile(BODY)).text]);
  const frame = tiny.read(path('games.csv.gz')).select(uuid().alias('u'));
  expect((await outcomeOf(frame)).result.text).toBe(`u\n${(await frame.collect()).map(({ u }) => `${u}\n`).join('')}`);
});

test('a short gzipped file needs no disk either', async () => {
  writeFileSync(path('short.csv.gz'), gzipSync('a\nx\n'));
  expect((await outcomeOf(numbered(host.read(path('short.csv.gz'))))).result.text).toBe('id,a\n1,x\n');
});

test('a stream of Zstandard is unpacked first', async () => {
  // One frame, of one block that is stored as it is.
  const frame = Buffer.concat([Buffer.from('28b52ffd2004210000', 'hex'), Buffer.from('a\nx\n')]);
  expect((await asStream(frame, numbered, {}, roomy)).result.text).toBe('id,a\n1,x\n');
});

test('a request to end stops the command in the middle of a pipe', async () => {
  const { child, said, ended } = shell().start('number -');
  child.stdin.on('error', () => {}).write(BODY);
  await until(() => said.stdout !== '');
  child.kill('SIGTERM');
  expect(await ended).toMatchObject({ code: 143, stderr: '' });
});

test('the command numbers a pipe before it ends, with no temporary file, and ends with its reader', async () => {
  const { start, temporaryFiles } = shell();
  const { child, said, ended } = start('number - --id-format N%d --where n>=0');
  child.stdin.on('error', () => {}).write(LONG_BODY);
  await until(() => said.stdout.includes('\nN20000,'));
  expect(temporaryFiles()).toEqual([]);
  child.stdout.destroy();
  child.stdin.write(LONG_BODY.slice(13));
  expect(await ended).toMatchObject({ code: 0, stderr: '' });
});
