// A service that numbers uploaded CSV files. TICKET is any name that the client makes up for its upload.
//
//   POST /number/TICKET     takes a file, and streams it back with an id column
//   GET  /progress/TICKET   tells how far that upload has got
import { once } from 'node:events';
import { createServer } from 'node:http';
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

const engine = createEngine({ memoryLimit: '512MB', maxQueuedJobs: 100 });
const progressByTicket = new Map();

function reply(response, status, body) {
  response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
}

async function number(ticket, request, response) {
  const clientLeft = new AbortController();
  response.once('close', () => clientLeft.abort());
  // With `partitions`, the whole upload is taken and checked first. A browser reads nothing until it has sent all.
  const numbered = engine
    .read(request, { partitions: 1 })
    .zipWithIndex('id', { start: 1, position: 'first' })
    .stream({
      signal: clientLeft.signal,
      timeout: JOB_TIMEOUT_MS,
      onProgress: (progress) => progressByTicket.set(ticket, { state: 'running', ...progress }),
    });
  // Until the first bytes, a failure can still have its own status.
  await once(numbered, 'readable');
  response.writeHead(200, { 'content-type': 'text/csv' });
  await pipeline(numbered, response);
}

async function upload(ticket, request, response) {
  if (progressByTicket.has(ticket)) return reply(response, 409, { message: 'That ticket is in use.' });
  if (!(Number(request.headers['content-length']) <= MAX_UPLOAD_BYTES))
    return reply(response, 413, { message: `Send a Content-Length of at most ${MAX_UPLOAD_BYTES}.` });

  progressByTicket.set(ticket, { state: 'uploading' });
  try {
    await number(ticket, request, response);
  } catch (error) {
    console.log(`${ticket} ${response.closed ? 'cancelled' : 'failed'}`);
    if (response.closed || response.headersSent) return response.destroy();
    const status = error instanceof RowcallError ? STATUS_BY_CODE[error.code] : undefined;
    if (status === undefined) throw error;
    reply(response, status, { code: error.code, message: error.message });
  } finally {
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
}
for (const signal of ['SIGINT', 'SIGTERM']) process.once(signal, shutDown);
