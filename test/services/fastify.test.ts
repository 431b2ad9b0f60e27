import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { beforeAll, expect, test } from 'vitest';
import { useFolder } from '../support/engines.ts';
import { exampleOf, projectWith, useProcesses } from './processes.ts';

const path = useFolder();
const start = useProcesses();

const LINES = Array.from({ length: 1_000_000 }, (_, i) => `team ${i % 30},${i}.50\n`);
const UPLOAD = `team,points\n${LINES.join('')}`;
const NUMBERED = `id,team,points\n${LINES.map((line, i) => `${i + 1},${line}`).join('')}`;

/** No temporary folder can be made there, so any use of the disk fails the job. */
function serve(code, name) {
  const env = { PORT: '0', TMPDIR: '/dev/null/none' };
  return start(process.execPath, [projectWith(code, path(name))], { env }).printed(/http:\/\/127\.0\.0\.1:\d+/);
}

let base = '';
beforeAll(async () => {
  base = await serve(exampleOf('fastify'), 'as-written');
});

const upload = (to = base) =>
  request(`${to}/number`, { method: 'POST', headers: { 'content-type': 'text/csv' } }).on('error', () => {});

async function answerTo(body) {
  const [response] = await once(upload().end(body), 'response');
  return [response.statusCode, await text(response)];
}

test('the response starts before the upload ends, and needs no temporary file', async () => {
  const sending = upload();
  sending.write(UPLOAD.slice(0, 500_000));
  const [response] = await once(sending, 'response');
  sending.end(UPLOAD.slice(500_000));
  expect((await text(response)) === NUMBERED).toBe(true);
});

test('a bad file gets a 422 that says why', async () => {
  const [status, body] = await answerTo('a,b\n1,2\n3,"open\n');
  expect([status, JSON.parse(body).message]).toEqual([422, expect.stringContaining('line 3')]);
});

test('a bad record after the response has begun breaks it off', async () => {
  await expect(answerTo(`${UPLOAD}"open\n${LINES.slice(0, 1000).join('')}`)).rejects.toThrow('aborted');
});

test('the service outlives an upload that is broken off', async () => {
  const sending = upload();
  sending.write(UPLOAD.slice(0, 500_000));
  const [response] = await once(sending, 'response');
  response.on('error', () => {});
  sending.destroy();
  expect(await answerTo('a\nx\n')).toEqual([200, 'id,a\n1,x\n']);
});

test('with one partition it serves a client that reads only when it has sent everything', async () => {
  const code = exampleOf('fastify').replace('read(request.body)', 'read(request.body, { partitions: 1 })');
  const sending = upload(await serve(code, 'one-partition')).end(UPLOAD);
  const [[response]] = await Promise.all([once(sending, 'response'), once(sending, 'finish')]);
  expect((await text(response)) === NUMBERED).toBe(true);
});
