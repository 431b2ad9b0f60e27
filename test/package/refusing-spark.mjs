import { once } from 'node:events';
import { createServer } from 'node:http2';

const UNAUTHENTICATED = 16;

/** A gRPC server on the loopback that refuses every caller. To hear that, a client needs all its libraries to work. */
export async function startRefusingSpark() {
  const server = createServer().on('stream', (stream) => {
    const headers = { ':status': 200, 'content-type': 'application/grpc', 'grpc-status': UNAUTHENTICATED };
    stream.on('error', () => {});
    stream.on('end', () => stream.destroyed || stream.respond(headers, { endStream: true })).resume();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { url: `sc://127.0.0.1:${server.address().port}`, close: () => server.close() };
}
