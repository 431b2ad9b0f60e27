import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { col, lit } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useFolder } from '../../support/engines.ts';
import { IDLE, until } from '../../support/processes.ts';
import { useBothSides } from '../../support/streams.ts';

const path = useFolder();
const { host, sides } = useBothSides({ memoryLimit: '4MB', maxRunningJobs: 1 });

async function all(rows, seen = []) {
  for await (const row of rows) seen.push(row);
  return seen;
}

describe.each(sides)('on %s', (side, engine) => {
  const table = engine.range(9000).withColumn('text', col('id').cast('string'));
  const endless = engine.range(2e7);
  const failing = engine.range(20_000).withColumn('ratio', lit(1).div(col('id').minus(15_000)));

  test.each([
    {},
    { format: 'tsv', header: false, lineEnd: '\r\n' },
    { format: 'json', compression: 'gzip' },
    { format: 'parquet' },
    { format: 'arrow', ipc: 'stream' },
  ])('stream(%j) gives the bytes of the file', async (options) => {
    await table.write(path(side), { ...options, folder: false, overwrite: true });
    expect((await buffer(table.stream(options))).equals(readFileSync(path(side)))).toBe(true);
  });

  test('a table without rows streams its header, or nothing', async () => {
    expect(await text(engine.range(0).stream())).toBe('id\n');
    expect(await text(engine.range(0).stream({ format: 'jsonl' }))).toBe('');
    expect(await all(engine.range(0).rows())).toEqual([]);
  });

  test('stream() waits for its reader, lets other jobs run, and frees all when destroyed', async () => {
    let tasks = 0;
    const stream = endless.stream({ onProgress: (progress) => (tasks = progress.completedTasks) });
    await once(stream, 'readable');
    expect(await engine.range(3).count()).toBe(3);
    await setTimeout(100);
    expect(tasks).toBeLessThan(10);
    await once(stream.destroy(), 'close');
    expect(host.stats()).toMatchObject(IDLE);
  });

  test('a failure midway destroys the stream with the error', async () => {
    const chunks = [];
    expect((await errorOf(() => all(failing.stream(), chunks))).code).toBe('DIVIDE_BY_ZERO');
    expect(chunks.length).toBeGreaterThan(0);
  });

  test('rows() gives what collect() does, even to callers that do not take turns', async () => {
    expect(await all(table.rows({ int64: 'string' }))).toEqual(await table.collect({ int64: 'string' }));
    const rows = engine.range(1100).rows({ int64: 'number' });
    const results = await Promise.all(Array.from({ length: 1102 }, () => rows.next()));
    expect(results.map(({ value }) => value?.id)).toEqual([...Array(1100).keys(), undefined, undefined]);
  });

  test('rows() gives the rows before a bad one, and then throws', async () => {
    const unsafe = engine.range(2n ** 53n - 3n, 2n ** 53n + 3n);
    for (const [frame, code, count] of [
      [failing, 'DIVIDE_BY_ZERO', 15_000],
      [unsafe, 'OVERFLOW', 3],
    ]) {
      const seen = [];
      expect((await errorOf(() => all(frame.rows({ int64: 'number' }), seen))).code).toBe(code);
      expect(seen).toHaveLength(count);
    }
    expect(host.stats()).toMatchObject(IDLE);
  });

  test('leaving the loop frees all, and a signal stops it at the next row', async () => {
    for await (const { id } of endless.rows()) if (id === 700n) break;
    expect(host.stats()).toMatchObject(IDLE);
    const stopper = new AbortController();
    const rows = endless.rows({ signal: stopper.signal });
    await rows.next();
    stopper.abort();
    expect((await errorOf(() => rows.next())).code).toBe('CANCELLED');
    await until(() => host.stats().usedBytes === 0);
  });
});

test('stream() refuses the options that say where a file goes', async () => {
  expect((await errorOf(() => host.range(1).stream({ folder: true }))).message).toMatch(/stream\(\).*folder/);
});
