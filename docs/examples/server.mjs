// A service that numbers uploaded CSV files. TICKET is any name that the client makes up for its upload.
//
//   POST /number/TICKET     takes a file, and streams it back with an id column
//   GET  /progress/TICKET   tells how far that upload has got
import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { join, sep } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { createEngine, RowcallError } from 'rowcall';

const MAX_UPLOAD_BYTES = 2 ** 30;
const JOB_TIMEOUT_MS = 10 * 60_000;
/** Any other error is the service's own fault. */
const STATUS_BY_CODE = {
  MALFORMED_FILE: 422,
  AMBIGUOUS_FILE: 422,
  DUPLICATE_COLUMN: 422,
  QUEUE_FULL: 503,
  TIMEOUT: 504,
};

const root = await mkdtemp(join(tmpdir(), 'rowcall-server-'));
const engine = createEngine({ memoryLimit: '512MB', maxQueuedJobs: 100, allowPaths: [root] });
const progressByTicket = new Map();

function reply(response, status, body) {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

async function number(ticket, request, response, folder) {
  const [input, output] = [join(folder, 'upload.csv'), join(folder, 'numbered.csv')];
  await pipeline(request, createWriteStream(input));

  const job = engine.submit({
    plan: engine.read(input).zipWithIndex('id', { start: 1, position: 'first' }),
    action: { type: 'write', path: output },
    timeout: JOB_TIMEOUT_MS,
  });
  progressByTicket.set(ticket, { state: job.state });
  job.on('progress', (progress) => progressByTicket.set(ticket, { state: job.state, ...progress }));
  if (response.closed) job.cancel();
  response.once('close', () => job.cancel());
  const { rows } = await job.result.finally(() => console.log(`${ticket} ${job.state}`));

  progressByTicket.set(ticket, { state: 'sending', rows });
  response.writeHead(200, { 'content-type': 'text/csv', 'x-rows': rows });
  await pipeline(createReadStream(output), response);
}

async function upload(ticket, request, response) {
  if (progressByTicket.has(ticket)) return reply(response, 409, { message: 'That ticket is in use.' });
  if (!(Number(request.headers['content-length']) <= MAX_UPLOAD_BYTES))
    return reply(response, 413, { message: `Send a Content-Length of at most ${MAX_UPLOAD_BYTES}.` });

  progressByTicket.set(ticket, { state: 'uploading' });
  let folder;
  try {
    folder = await mkdtemp(join(root, 'job-'));
    await number(ticket, request, response, folder);
  } catch (error) {
    if (response.closed || response.headersSent) return response.destroy();
    const status = error instanceof RowcallError ? STATUS_BY_CODE[error.code] : undefined;
    if (status === undefined) throw error;
    reply(response, status, { code: error.code, message: error.message.replaceAll(folder + sep, '') });
  } finally {
    if (folder) await rm(folder, { recursive: true, force: true });
    progressByTicket.delete(ticket);
  }
}

const server = createServer((request, response) => {
  const [, route, ticket] = /^(\w+ \/\w+)\/([\w-]{1,64})$/.exec(`${request.method} ${request.url}`) ?? [];
  if (route === 'GET /progress' && progressByTicket.has(ticket))
    return reply(response, 200, progressByTicket.get(ticket));
  if (route !== 'POST /number') return reply(response, 404, { message: 'No such route or ticket.' });
  upload(ticket, request, response).catch((error) => {
    console.error(error);
    if (!response.headersSent) reply(response, 500, { message: 'The service failed.' });
  });
});

server.listen(Number(process.env.PORT ?? 8080), '127.0.0.1', () => {
  console.log(`Listening on http://127.0.0.1:${server.address().port}`);
});

async function shutDown() {
  await new Promise((resolve) => server.close(resolve));
  await engine.close();
  await rm(root, { recursive: true, force: true });
}
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, shutDown);
