import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { inspect, promisify } from 'node:util';
import { ServerCredentials, status } from '@grpc/grpc-js';
import { createEngine } from 'rowcall';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { parseEndpoint } from '../../../../dist/engine/backends/spark/connect/url.js';
import { errorOf, useFolder } from '../../../support/engines.ts';
import { failure, mockServer } from './mock-server.ts';

const TOKEN = 's3cret-t0ken';
const ROWCALL = new URL('../../../../dist/index.mjs', import.meta.url).href;
const path = useFolder();

const everythingIn = (value) => inspect(value, { depth: 20 });

/** Runs a query in a process of its own, which never closes its engine. */
async function queryElsewhere(url, env = {}) {
  const script = `import { createEngine } from '${ROWCALL}';
    console.log(await createEngine({ spark: process.argv[1] }).range(9).collect().then(([{ id }]) => id, (e) => e.code));`;
  const options = { env: { ...process.env, ...env }, timeout: 60_000 };
  return (await promisify(execFile)(process.execPath, ['--input-type=module', '-e', script, url], options)).stdout;
}

async function listening(onConnection?) {
  const server = createServer(onConnection).listen(0, '127.0.0.1');
  await once(server, 'listening');
  return { server, address: `127.0.0.1:${server.address().port}` };
}

describe('an sc:// URL', () => {
  test.each([
    ['sc://spark.example', { address: 'spark.example:15002', tls: false, headers: {} }],
    ['sc://[::1]:7/', { address: '[::1]:7', isLoopback: true }],
    ['sc://spark.example:443/;use_ssl=TRUE', { tls: true, token: undefined }],
    ['sc://spark.example/;token=a%3Bb==', { tls: true, token: 'a;b==' }],
    ['sc://spark.example/;use_ssl=false;token=a', { tls: true }],
    ['sc://localhost/;token=a', { tls: false }],
    ['sc://localhost/;token=a;use_ssl=true', { tls: true }],
    [
      'sc://h/;user_id=me;user_agent=app;X-Cluster=7;',
      { userId: 'me', userAgent: 'app', headers: { 'x-cluster': '7' } },
    ],
  ])('%s', (url, expected) => {
    expect(parseEndpoint(url)).toMatchObject(expected);
  });

  test("takes its token from Spark's variable if it has none", () => {
    vi.stubEnv('SPARK_CONNECT_AUTHENTICATE_TOKEN', 'ambient');
    onTestFinished(() => vi.unstubAllEnvs());
    expect(['sc://h', 'sc://h/;token=own'].map((url) => parseEndpoint(url).token)).toEqual(['ambient', 'own']);
  });

  test.each([
    `http://localhost/;token=${TOKEN}`,
    `sc://localhost;token=${TOKEN}`,
    `sc://localhost/?token=${TOKEN}`,
    `sc://me:${TOKEN}@localhost`,
    `sc://localhost/;${TOKEN}`,
    `sc://localhost/;token=${TOKEN}%`,
    `sc://localhost/;token=${TOKEN}%0A`,
    `sc://localhost/;use_ssl=${TOKEN}`,
    `sc://localhost/;session_id=${TOKEN}`,
    `sc://localhost:99999/;token=${TOKEN}`,
  ])('is refused without being quoted: %s', async (spark) => {
    const error = await errorOf(() => createEngine({ spark }).range(1).schema());
    expect(error.code).toBe('INVALID_ARGUMENT');
    expect(everythingIn(error)).not.toContain(TOKEN);
  });
});

describe('a token', () => {
  test('goes with every call, as do the user and other parameters', async () => {
    const server = await mockServer();
    const engine = server.engine(`/;token=${TOKEN};user_id=ada;user_agent=reports;x-cluster=7`, 'localhost');
    await engine.range(9).collect();
    await engine.close();
    expect(new Set(server.calls.map((call) => call.method)).size).toBe(5);
    for (const call of server.calls) {
      const headers = { authorization: `Bearer ${TOKEN}`, 'x-cluster': '7' };
      expect(call).toMatchObject({ headers, userContext: { userId: 'ada' }, clientType: 'reports' });
    }
  });

  test('is in no error, even if the server repeats it, and in nothing that can be logged', async () => {
    const server = await mockServer({
      Config() {
        throw failure(status.UNAUTHENTICATED, `Bearer ${TOKEN} has expired`);
      },
    });
    const engine = server.engine(`/;token=${TOKEN}`, 'localhost');
    const job = engine.submit({ plan: engine.range(9), action: { type: 'count' } });
    const error = await errorOf(() => job.result);
    expect(error).toMatchObject({ code: 'NOT_ALLOWED', message: expect.stringContaining('has expired') });
    expect(everythingIn([error, engine, job, engine.range(9)])).not.toContain(TOKEN);
  });

  test('is not sent in the clear to any other name', async () => {
    const server = await mockServer();
    const error = await errorOf(() => server.engine(`/;token=${TOKEN}`).range(9).collect());
    expect(error).toMatchObject({ code: 'SPARK_UNREACHABLE', message: expect.stringContaining('with TLS') });
    expect(server.calls).toEqual([]);
  });
});

describe('TLS', () => {
  let credentials: ServerCredentials;
  beforeAll(() => {
    const request =
      'req -x509 -newkey rsa:2048 -nodes -days 2 -subj /CN=localhost -addext subjectAltName=DNS:localhost';
    const outputs = ['-keyout', path('key.pem'), '-out', path('cert.pem')];
    execFileSync('openssl', [...request.split(' '), ...outputs], { stdio: 'ignore' });
    const pair = { private_key: readFileSync(path('key.pem')), cert_chain: readFileSync(path('cert.pem')) };
    credentials = ServerCredentials.createSsl(null, [pair]);
  });

  test('carries the token to a server whose certificate Node trusts', async () => {
    const server = await mockServer({}, credentials);
    const url = `sc://localhost:${server.port}/;use_ssl=true;token=${TOKEN}`;
    // gRPC's own variable, if it were set, would replace Node's certificates.
    const env = { NODE_EXTRA_CA_CERTS: path('cert.pem'), GRPC_DEFAULT_SSL_ROOTS_FILE_PATH: undefined };
    expect(await queryElsewhere(url, env)).toBe('7n\n');
    expect(server.calls[0].headers.authorization).toBe(`Bearer ${TOKEN}`);
  });

  test('sends nothing to one that it does not', async () => {
    const server = await mockServer({}, credentials);
    const error = await errorOf(() => server.engine(`/;use_ssl=true;token=${TOKEN}`, 'localhost').range(9).collect());
    expect(error).toMatchObject({ code: 'SPARK_UNREACHABLE', message: expect.stringContaining('certificate') });
    expect(server.calls).toEqual([]);
  });
});

describe('an unreachable server', () => {
  test('is named: a closed port', async () => {
    const { server, address } = await listening();
    await once(server.close(), 'close');
    await using engine = createEngine({ spark: `sc://${address}` });
    const error = await errorOf(() => engine.range(9).count({ timeout: 15_000 }));
    expect(error).toMatchObject({ code: 'SPARK_UNREACHABLE', message: expect.stringContaining(address) });
  });

  test('is named: a port that never answers', async () => {
    const sockets = [];
    const { server, address } = await listening((socket) => sockets.push(socket));
    onTestFinished(() => {
      for (const socket of sockets) socket.destroy();
      server.close();
    });
    await using engine = createEngine({ spark: `sc://${address}` });
    const error = await errorOf(() => engine.range(9).count({ timeout: 15_000 }));
    expect(error).toMatchObject({ code: 'SPARK_UNREACHABLE', message: expect.stringContaining(address) });
  });
});

test('an idle engine does not keep the process alive', async () => {
  const server = await mockServer();
  expect(await queryElsewhere(`sc://127.0.0.1:${server.port}`)).toBe('7n\n');
});
