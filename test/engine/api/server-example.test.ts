import { type ChildProcess, spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { request } from 'node:http';
import { fileURLToPath } from 'node:url';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { useFolder } from '../../support/engines.ts';
import { until } from '../../support/processes.ts';

const example = (name) => fileURLToPath(new URL(`../../../docs/examples/${name}`, import.meta.url));
const temporary = useFolder()('tmp');
let server: ChildProcess;
let log = '';
let base = '';

beforeAll(async () => {
  mkdirSync(temporary);
  const env = { ...process.env, PORT: '0', TMPDIR: temporary };
  server = spawn(process.execPath, [example('server.mjs')], { env, stdio: ['ignore', 'pipe', 'inherit'] });
  server.stdout.on('data', (data) => {
    log += data;
  });
  await until(() => log.includes('\n'));
  [base] = /http:\/\/127\.0\.0\.1:\d+/.exec(log);
});
afterAll(() => server.kill('SIGKILL'));

const post = (ticket, body, signal?) => fetch(`${base}/number/${ticket}`, { method: 'POST', body, signal });
const progressOf = async (ticket) => (await fetch(`${base}/progress/${ticket}`)).json();

test('streams an upload back with ids', async () => {
  const games = readFileSync(example('games.csv'), 'utf8');
  const response = await post('games', games);
  const expected = games
    .trimEnd()
    .split('\n')
    .map((line, i) => `${i || 'id'},${line}\n`);
  expect([response.status, await response.text()]).toEqual([200, expected.join('')]);
});

test('explains a bad file', async () => {
  const response = await post('bad', 'a,b\n1,2\n3,"open\n');
  expect([response.status, await response.json()]).toEqual([
    422,
    { code: 'MALFORMED_FILE', message: expect.stringMatching(/^The stream, line 3/) },
  ]);
});

test('reports progress, and cancels the job when its client goes away', async () => {
  const controller = new AbortController();
  const response = post('large', `a,b\n${'1,x\n'.repeat(25_000_000)}`, controller.signal).catch((error) => error.name);
  let progress = {};
  await until(async () => {
    progress = await progressOf('large');
    return progress.state === 'running';
  });
  controller.abort();
  expect(progress).toMatchObject({ stage: expect.any(String), tasks: expect.any(Number) });
  expect(await response).toBe('AbortError');
  await until(() => /large \w+\n/.test(log));
  expect(log).toContain('large cancelled');
});

test('outlives an upload that is broken off', async () => {
  const upload = request(`${base}/number/half`, { method: 'POST', headers: { 'content-length': 100 } });
  upload.on('error', () => {}).write('a,b\n');
  await until(async () => (await progressOf('half')).state === 'uploading');
  expect((await post('half', 'a\n1\n')).status).toBe(409);
  upload.destroy();
  await until(async () => (await progressOf('half')).state === undefined);
  expect((await post('half', 'a\n1\n')).status).toBe(200);
});

test('leaves no file behind, and stops on a signal', async () => {
  server.kill('SIGTERM');
  expect(await once(server, 'exit')).toEqual([0, null]);
  expect(readdirSync(temporary)).toEqual([]);
});
