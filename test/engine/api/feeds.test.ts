import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, request } from 'node:http';
import { PassThrough, Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { gzipSync } from 'node:zlib';
import { RecordBatchReader, tableFromArrays, tableToIPC } from 'apache-arrow';
import { col, createEngine, monotonicallyIncreasingId, uuid } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useEngine, useFolder, valuesOf } from '../../support/engines.ts';
import { IDLE, until } from '../../support/processes.ts';
import { cutAt, never, useBothSides } from '../../support/streams.ts';

const path = useFolder();
// Any use of the disk fails, since this folder cannot be made.
const { host, sides } = useBothSides({ spillDir: '/dev/null/none', maxRunningJobs: 1 });
const tight = useEngine({ memoryLimit: '256KB' });

const CSV = Buffer.from('team;points\r\nMavs;1,5\r\n"Né;ts";2,25\r\n');
const ROWS = [
  { team: 'Mavs', points: 1.5 },
  { team: 'Né;ts', points: 2.25 },
];

async function* slowly(items) {
  yield* items;
}

describe.each(sides)('on %s', (_, engine) => {
  test.each([
    ['a Uint8Array', () => new Uint8Array([0, ...CSV]).subarray(1)],
    ['an ArrayBuffer', () => new Uint8Array(CSV).buffer],
    ['a Blob', () => new Blob([CSV])],
    ['a Readable', () => Readable.from([CSV])],
    ['a Readable of text', () => Readable.from(String(CSV))],
    ['a web stream', () => new Blob([CSV]).stream()],
    ['an async generator', () => cutAt(CSV, [...CSV.keys()])],
    ['gzip', () => cutAt(gzipSync(CSV), [1, 1, 20])],
  ])('read() takes %s, with no disk', async (_, source) => {
    expect(await engine.read(source()).collect()).toEqual(ROWS);
  });

  test.each(['tsv', 'jsonl', 'json', 'parquet', 'arrow'])('read() tells %s from its bytes', async (format) => {
    const stream = engine.createDataFrame(ROWS).stream({ format });
    expect(await engine.read(stream).collect()).toEqual(ROWS);
  });

  test('bytes in memory serve every job, with the same UUIDs', async () => {
    for (const source of [CSV, new Blob([CSV])]) {
      const frame = engine.read(source).withColumn('id', uuid());
      expect(await frame.collect()).toEqual(await frame.collect());
    }
  });

  test.each([
    ['a stream', () => engine.read(Readable.from([CSV]))],
    ['a generator of rows', () => engine.createDataFrame(ROWS.values())],
    ['a generator of batches', () => engine.fromArrow(slowly(tableFromArrays({ team: ['a', 'b'] }).batches))],
  ])('%s serves one job, which may use it twice, and then points to cache()', async (_, frameOf) => {
    const frame = frameOf();
    expect(await frame.union(frame).count()).toBe(4);
    expect(await errorOf(() => frame.count())).toMatchObject({
      code: 'INVALID_PLAN',
      message: expect.stringContaining('cache()'),
    });
    expect(await errorOf(() => frameOf().toJSON())).toMatchObject({ code: 'UNSUPPORTED' });
    const cached = await frameOf().cache();
    expect([await cached.count(), await cached.count()]).toEqual([2, 2]);
    await cached.unpersist();
  });

  test('a stream that something else has read is not taken for an empty one', async () => {
    const [drained, shared] = [Readable.from([CSV]), slowly([CSV])];
    await buffer(drained);
    await engine.read(shared).count();
    for (const source of [drained, shared])
      expect((await errorOf(() => engine.read(source).count())).message).toContain('has been read already');
  });

  const cause = new Error('the line dropped');
  async function* breaking(first) {
    yield first;
    throw cause;
  }

  test.each([
    ['a generator', () => engine.read(breaking(CSV))],
    ['a Readable', () => engine.read(Readable.from(breaking(CSV)))],
    ['a web stream', () => engine.read(Readable.toWeb(Readable.from(breaking(CSV))))],
    ['gzip', () => engine.read(breaking(gzipSync(CSV).subarray(0, 20)))],
    ['a cursor', () => engine.createDataFrame(breaking(ROWS[0]))],
    ['a stream that fails before the job', () => engine.read(new PassThrough().destroy(cause))],
  ])('%s that breaks off fails the job with its cause', async (_, frameOf) => {
    const error = await errorOf(() => frameOf().count());
    expect(error).toMatchObject({ code: 'IO_ERROR', message: expect.stringContaining('the line dropped') });
    expect(error.cause).toBe(cause);
  });

  test('a stream that is closed early, cut off or half gzipped is not taken for a short file', async () => {
    const closed = new PassThrough();
    closed.write(CSV);
    const counting = engine.read(closed);
    setTimeout(() => closed.destroy(), 20);
    expect((await errorOf(() => counting.count())).code).toBe('IO_ERROR');
    const cutOff = Object.assign(Readable.from([CSV]), { truncated: true });
    expect((await errorOf(() => engine.read(cutOff).count())).code).toBe('IO_ERROR');
    expect((await errorOf(() => engine.read(gzipSync(CSV).subarray(0, -4)).count())).code).toBe('MALFORMED_FILE');
  });

  test('a source that stalls holds no worker and no place, obeys the timeout, and is let go of', async () => {
    const stream = new PassThrough();
    let isCancelled = false;
    const web = new ReadableStream({ pull: never, cancel: () => (isCancelled = true) });
    const frames = [engine.read(stream), engine.read(web), engine.createDataFrame(slowly([ROWS[0], never()]))];
    const errors = frames.map((frame) => errorOf(() => frame.count({ timeout: 300 })));
    expect(await engine.range(3).count()).toBe(3);
    expect(host.stats().runningTasks).toBe(0);
    expect((await Promise.all(errors)).map(({ code }) => code)).toEqual(['TIMEOUT', 'TIMEOUT', 'TIMEOUT']);
    await until(() => stream.destroyed && isCancelled);
    expect(host.stats()).toMatchObject(IDLE);
  });

  test('rows that come one by one get the types, columns and partitions of an array of them', async () => {
    const rows = Array.from({ length: 5000 }, (_, n) => ({
      n,
      fraction: n < 4500 ? n : 0.5,
      big: n < 2100 ? n : n < 4500 ? 2 ** 40 : 2n ** 60n,
      late: n < 4500 ? null : new Date(n),
      nested: n < 2100 ? { list: [] } : n < 4500 ? { list: [n] } : { list: [0.5], map: new Map([['k', n]]) },
      ...(n === 4999 && { last: '7' }),
    }));
    const summary = async (source) => {
      const frame = engine.createDataFrame(source, { partitions: 3, schema: { last: 'int64' } });
      const cached = await frame.withColumn('id', monotonicallyIncreasingId()).cache();
      return Promise.all([cached.schema(), cached.collect()]).finally(() => cached.unpersist());
    };
    expect(await summary(slowly(rows))).toStrictEqual(await summary(rows));
  });

  test('record batches come from a reader or an array, and must share their columns', async () => {
    const table = tableFromArrays({ n: Int32Array.of(1, 2) });
    const reader = await RecordBatchReader.from(Readable.from([tableToIPC(table.concat(table))]));
    expect(await valuesOf(engine.fromArrow(reader), 'n')).toEqual([1, 2, 1, 2]);
    expect(await valuesOf(engine.fromArrow(table.batches, { schema: { n: 'string' } }), 'n')).toEqual(['1', '2']);
    const other = tableFromArrays({ n: Float64Array.of(1) });
    expect((await errorOf(() => engine.fromArrow([table, other]).count())).code).toBe('SCHEMA_MISMATCH');
  });
});

describe('rows', () => {
  test('may be arrays, in a set, or none', async () => {
    expect(await host.createDataFrame(new Map([['a', 1]]).entries(), ['k', 'v']).collect()).toEqual([{ k: 'a', v: 1 }]);
    const set = host.createDataFrame(new Set(ROWS));
    expect([await set.count(), await set.count()]).toEqual([2, 2]);
    for (const method of ['createDataFrame', 'fromArrow'])
      expect(await host[method](slowly([]), { schema: { a: 'int64' } }).schema()).toMatchObject([{ type: 'int64' }]);
  });

  test('an unfit value is named by its row in the whole, and its cursor is closed', async () => {
    let isClosed = false;
    function* cursor(odd) {
      try {
        for (let n = 0; n < 9000; n++) yield { n: odd[n] ?? n };
      } finally {
        isClosed = true;
      }
    }
    expect((await errorOf(() => host.createDataFrame(cursor({ 3000: 'x' })).count())).message).toContain('row 3000');
    expect(isClosed).toBe(true);
    const late = cursor({ 2500: 0.5, 8000: 1n });
    expect((await errorOf(() => host.createDataFrame(late).count())).message).toContain('row 2500');
  });

  test('an int64 may be given as its digits, and as no other text', async () => {
    const frameOf = (id) => host.createDataFrame([{ id }], { schema: { id: 'int64' } });
    expect(await frameOf('-9007199254740993').collect()).toEqual([{ id: -9007199254740993n }]);
    for (const id of ['', ' 1', '0x10', '1.5', '9223372036854775808'])
      expect((await errorOf(() => frameOf(id).count())).code).toBe('TYPE_MISMATCH');
  });
});

test('what the budget cannot hold goes to disk, and reads as the file does', async () => {
  const frame = host.range(60_000).withColumn('text', col('id').cast('string'));
  for (const format of ['csv', 'parquet']) {
    await frame.write(path(`large.${format}`), { compression: 'none' });
    const bytes = readFileSync(path(`large.${format}`));
    let spillFiles = 0;
    const onProgress = () => (spillFiles = Math.max(spillFiles, tight.stats().spillFiles));
    const asJson = (source, options?) => text(tight.read(source).stream({ format: 'jsonl', ...options }));
    expect(await asJson(cutAt(bytes, [70_001, 300_000]), { onProgress })).toBe(await asJson(path(`large.${format}`)));
    expect(spillFiles).toBeGreaterThan(0);
  }
  const rows = tight.createDataFrame(frame.rows()).filter(col('id').cast('string').eq(col('text')));
  expect(await rows.count()).toBe(60_000);
});

test('no error shows what a buffer or a request holds', async () => {
  const secret = Buffer.from('secret');
  const upload = new Request('http://localhost/secret', { headers: { authorization: 'secret' } });
  const attempts = [
    () => host.read([secret]),
    () => host.read(upload),
    () => host.read(secret, { partitions: secret }),
    () => host.read(slowly([{ secret: 'secret' }])).count(),
    () => host.createDataFrame(secret),
    () => host.createDataFrame([{ a: 1 }, { a: secret }]).count(),
    () => host.createDataFrame([{ a: upload }]).count(),
    () => host.fromArrow(slowly([secret])).count(),
    () => host.range(1).write(Object.assign(new PassThrough(), { header: 'secret' })),
  ];
  for (const attempt of attempts) expect((await errorOf(attempt)).message).not.toMatch(/secret|73 65|115, 101/);
});

test('an HTTP upload that is broken off fails its job, and one that stalls can still be answered', async () => {
  const codes = [];
  const server = createServer(async (upload, response) => {
    const { code } = await errorOf(() => host.read(upload).count({ timeout: Number(upload.url.slice(1)) }));
    codes.push(code);
    response.end(code);
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const start = (timeout) => {
    const options = { method: 'POST', headers: { 'content-length': 1000 } };
    const upload = request(`http://127.0.0.1:${server.address().port}/${timeout}`, options).on('error', () => {});
    upload.write(CSV);
    return upload;
  };
  try {
    const broken = start(60_000);
    await once(server, 'request');
    broken.destroy();
    await until(() => codes.length > 0);
    const [response] = await once(start(50), 'response');
    expect([codes[0], await text(response)]).toEqual(['IO_ERROR', 'TIMEOUT']);
  } finally {
    server.close().closeAllConnections();
  }
});

test('streams need no path, so allowPaths lets them through', async () => {
  const confined = createEngine({ workers: 1, allowPaths: [path()] });
  expect(await text(confined.read(CSV).stream()).finally(() => confined.close())).toBe(String(CSV));
});
