import { copyFileSync, existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { openSequence } from 'rowcall';
import { describe, expect, test } from 'vitest';
import { errorOf, useFolder } from '../../support/engines.ts';
import { runScript, startScript, until } from '../../support/processes.ts';

const path = useFolder();
const LINE_BYTES = 128;
const HOLE = '\0'.repeat(LINE_BYTES);

test('gives consecutive ranges, and goes on from where the file is', async () => {
  const sequence = openSequence(path('plain'), { start: 100 });
  expect(existsSync(path('plain'))).toBe(false);
  expect(await sequence.reserve(3)).toEqual({ start: 100n, next: 103n });
  expect(await sequence.reserve(0)).toEqual({ start: 103n, next: 103n });
  expect(await openSequence(path('plain'), { start: 5 }).reserve(2n ** 53n)).toEqual({
    start: 103n,
    next: 2n ** 53n + 103n,
  });
  expect((await sequence.reserve(1)).start).toBe(2n ** 53n + 103n);
});

test('gives a key the same range again, and refuses it another count', async () => {
  const reserve = (count, key) => openSequence(path('keyed')).reserve(count, { key });
  const keys = ['monday', '__proto__', '-', 'two\nlines', 'x'.repeat(5000), '\ud800', '\ud801'];
  for (const round of [1, 2])
    for (const [i, key] of keys.entries())
      expect((await reserve(10, key)).start, `round ${round}`).toBe(BigInt(10 * i + 1));
  expect(await errorOf(() => reserve(11, 'monday'))).toMatchObject({ code: 'SEQUENCE_CONFLICT', file: path('keyed') });
  expect((await reserve(1)).start).toBe(71n);
});

test('gives the last int64, and nothing past it', async () => {
  const sequence = openSequence(path('high'), { start: 2n ** 63n - 2n });
  expect((await errorOf(() => sequence.reserve(3))).code).toBe('OVERFLOW');
  expect(await sequence.reserve(2)).toEqual({ start: 2n ** 63n - 2n, next: 2n ** 63n });
  expect((await errorOf(() => sequence.reserve(1))).code).toBe('OVERFLOW');
});

test('handles that race to make the file and to use one key agree', async () => {
  const ranges = await Promise.all(
    Array.from({ length: 20 }, (_, i) => openSequence(path('raced')).reserve(5, { key: `k${i % 4}` })),
  );
  for (const [i, range] of ranges.entries()) expect(range).toEqual(ranges[i % 4]);
  expect(new Set(ranges.map(({ start }) => start))).toEqual(new Set([1n, 6n, 11n, 16n]));
  expect((await openSequence(path('raced')).reserve(1)).start).toBe(21n);
});

test('reads a version 1 file', async () => {
  copyFileSync(new URL('sequence-version-1.txt', import.meta.url), path('old'));
  const sequence = openSequence(path('old'));
  expect(await sequence.reserve(250, { key: 'münchen' })).toEqual({ start: 1010n, next: 1260n });
  expect(await sequence.reserve(1)).toEqual({ start: 1265n, next: 1266n });
});

test.each([
  [[-1], 'INVALID_ARGUMENT'],
  [[1.5], 'INVALID_ARGUMENT'],
  [[1, { key: '' }], 'INVALID_ARGUMENT'],
  [[1, { kye: 'a' }], 'INVALID_ARGUMENT'],
  [[1], 'FILE_NOT_FOUND'],
])('refuses reserve(...%o) in a missing folder with %s', async (args, code) => {
  expect((await errorOf(() => openSequence(path('missing', 'ids')).reserve(...args))).code).toBe(code);
});

describe('after a power cut', () => {
  /** A file in which "a" and "b" have been answered, and then `tail` has reached the disk. */
  async function cutShort(name, tail) {
    const reserve = (count, key) => openSequence(path(name)).reserve(count, { key });
    await reserve(10, 'a');
    await reserve(20, 'b');
    const synced = readFileSync(path(name), 'latin1');
    await reserve(5, 'unanswered');
    writeFileSync(path(name), synced + tail(readFileSync(path(name), 'latin1').slice(-LINE_BYTES)), 'latin1');
    return reserve;
  }

  test.each([
    ['a line of zeros', () => HOLE, 31n],
    ['several', () => HOLE.repeat(3), 31n],
    ['a whole line between two', (line) => HOLE + line + HOLE, 36n],
  ])('that left %s, earlier keys keep their ranges and it goes on', async (name, tail, start) => {
    const reserve = await cutShort(name, tail);
    expect(await reserve(20, 'b')).toEqual({ start: 11n, next: 31n });
    for (const _ of [1, 2]) expect(await reserve(7, 'c')).toEqual({ start, next: start + 7n });
    expect(await reserve(10, 'a')).toEqual({ start: 1n, next: 11n });
    expect(readFileSync(path(name), 'latin1')).not.toContain('\0');
  });

  test('handles that race to go on get different ids', async () => {
    const reserve = await cutShort('mended', () => HOLE.repeat(2));
    const ranges = await Promise.all(Array.from({ length: 12 }, () => reserve(1, undefined)));
    expect(ranges.map(({ start }) => Number(start)).sort()).toEqual(ranges.map((_, i) => 31 + i));
  });
});

describe('a damaged file', () => {
  const good = readFileSync(new URL('sequence-version-1.txt', import.meta.url), 'latin1');

  test.each([
    ['empty', ''],
    ['of another kind', '{"next": 5}\n'],
    ['cut in a line', good.slice(0, -10)],
    ['cut after a line', good.slice(0, -LINE_BYTES)],
    ['edited in its header', good.replace('start=1000', 'start=0001')],
    ['edited in a request', good.replace('count=250', 'count=150')],
    ['zeroed where ids were given', good.slice(0, -LINE_BYTES) + HOLE],
    ['zeroed in its header', HOLE + good.slice(LINE_BYTES)],
    ['padded with part of a line of zeros', good + HOLE.slice(1)],
    ['edited after a line of zeros', good + HOLE + good.slice(-LINE_BYTES).replace('count', 'mount')],
    ['given CRLF line ends', good.replaceAll('\n', '\r\n')],
    ['from a later release', good.replace('sequence 1', 'sequence 2')],
  ])('is refused and left alone if it is %s', async (_, text) => {
    writeFileSync(path('damaged'), text, 'latin1');
    const error = await errorOf(() => openSequence(path('damaged')).reserve(1));
    expect(error).toMatchObject({ code: 'SEQUENCE_DAMAGED', file: path('damaged') });
    expect(readFileSync(path('damaged'), 'latin1')).toBe(text);
  });

  test('is refused if it is removed, replaced or put back to an older copy while in use', async () => {
    const sequence = openSequence(path('used'));
    const refusal = async () => (await errorOf(() => sequence.reserve(1))).message;
    await sequence.reserve(1);
    const older = readFileSync(path('used'));
    await sequence.reserve(1);
    writeFileSync(path('used'), older);
    expect(await refusal()).toMatch(/lost some of its lines/);
    writeFileSync(path('used'), good);
    expect(await refusal()).toMatch(/replaced/);
    rmSync(path('used'));
    expect(await refusal()).toMatch(/removed/);
  });
});

test('gives no id twice to processes that are killed in mid-reservation', async () => {
  const given = new Map();
  const lives = ['a', 'b', 'c'].map(async (lane, delay) => {
    for (let life = 0; life < 3; life++) {
      // Every other key is also asked for by the other processes, and by this one's next life.
      const { child, output, ended } = startScript(`
        const sequence = rowcall.openSequence(${JSON.stringify(path('shared'))});
        for (let i = 0; ; i++) {
          const key = i % 2 ? 'all-' + i : '${lane}${life}-' + i;
          console.log(key, String((await sequence.reserve(7, { key })).start));
        }`);
      await until(() => output.stdout !== '' || output.stderr !== '');
      await setTimeout(30 + 7 * delay + 11 * life);
      child.kill('SIGKILL');
      const { stdout, stderr } = await ended;
      expect(stderr).toBe('');
      for (const [key, start] of stdout
        .split('\n')
        .slice(0, -1)
        .map((line) => line.split(' '))) {
        expect(given.get(key) ?? BigInt(start)).toBe(BigInt(start));
        given.set(key, BigInt(start));
      }
    }
  });
  await Promise.all(lives);

  const sequence = openSequence(path('shared'));
  for (const [key, start] of given) expect((await sequence.reserve(7, { key })).start).toBe(start);
  const starts = [...given.values(), (await sequence.reserve(7)).start];
  expect(new Set(starts).size).toBe(starts.length);
  expect(starts.filter((start) => start % 7n !== 1n)).toEqual([]);
});

test.skipIf(process.platform === 'win32')('is still sound after the disk has filled up', async () => {
  const { stdout } = await runScript(
    `const sequence = rowcall.openSequence(${JSON.stringify(path('full'))});
     let next;
     try { for (;;) ({ next } = await sequence.reserve(1)); } catch (error) { console.log(error.code, String(next)); }`,
    { under: ['sh', '-c', 'ulimit -f 2; exec "$@"', 'sh'] },
  );
  expect(stdout).toBe(`DISK_FULL ${(await openSequence(path('full')).reserve(1)).start}\n`);
});
