import { Metadata, Server, ServerCredentials } from '@grpc/grpc-js';
import { Int64, Table, tableToIPC, vectorFromArray } from 'apache-arrow';
import { createEngine } from 'rowcall';
import { onTestFinished } from 'vitest';
import { errorMessages, SERVICE, sparkMessages } from '../../../../dist/engine/backends/spark/connect/protocol.js';

const STREAMS = ['ExecutePlan', 'ReattachExecute'];
const METHODS = [...STREAMS, 'Config', 'AnalyzePlan', 'Interrupt', 'ReleaseExecute', 'ReleaseSession'];

function definitionOf(method) {
  const request = sparkMessages.lookupType(`${method}Request`);
  const response = sparkMessages.lookupType(STREAMS.includes(method) ? 'ExecutePlanResponse' : `${method}Response`);
  return {
    path: `/${SERVICE}/${method}`,
    responseStream: STREAMS.includes(method),
    requestDeserialize: (bytes) => request.toObject(request.decode(bytes), { longs: Number }),
    responseSerialize: (message) => Buffer.from(response.encode(message).finish()),
  };
}

/** A response with one int64 column. */
export function rows(responseId, values, startOffset?) {
  const data = tableToIPC(new Table({ c0: vectorFromArray(values.map(BigInt), new Int64()) }));
  return { responseId, arrowBatch: { rowCount: values.length, data, startOffset } };
}

export const COMPLETE = { responseId: 'end', resultComplete: {} };

/** A gRPC error. With `errorClass`, it has the details that Spark adds. */
export function failure(code, details, errorClass?) {
  const metadata = new Metadata();
  const encode = (type, message) => Buffer.from(errorMessages.lookupType(type).encode(message).finish());
  if (errorClass) {
    const value = encode('ErrorInfo', { metadata: { errorClass } });
    const typeUrl = 'type.googleapis.com/google.rpc.ErrorInfo';
    metadata.set('grpc-status-details-bin', encode('Status', { details: [{ typeUrl, value }] }));
  }
  return Object.assign(new Error(details), { code, details, metadata });
}

/**
 * A server on loopback for one test. A handler gets the request. For a call it gives the response; for a stream it
 * yields them. It fails the call by throwing.
 */
export async function mockServer(handlers = {}, credentials = ServerCredentials.createInsecure()) {
  const all = {
    Config: () => ({ serverSideSessionId: 'first' }),
    *ExecutePlan() {
      yield* [rows('a', [7]), COMPLETE];
    },
    ...handlers,
  };
  const calls = [];
  const serve = (method) => async (call, reply) => {
    calls.push({ method, ...call.request, headers: call.metadata.getMap() });
    try {
      if (reply) return reply(null, (await all[method]?.(call.request)) ?? {});
      for await (const response of all[method](call.request, call))
        await new Promise((resolve) => call.write(response, resolve));
      call.end();
    } catch (error) {
      if (reply) reply(error);
      else call.emit('error', error);
    }
  };
  const server = new Server({ 'grpc.max_receive_message_length': 128 * 2 ** 20 });
  const forEach = (make) => Object.fromEntries(METHODS.map((method) => [method, make(method)]));
  server.addService(forEach(definitionOf), forEach(serve));
  const port = await new Promise((resolve, reject) =>
    server.bindAsync('127.0.0.1:0', credentials, (error, bound) => (error ? reject(error) : resolve(bound))),
  );
  const engines = [];
  onTestFinished(async () => {
    await Promise.all(engines.map((engine) => engine.close({ cancel: true })));
    server.forceShutdown();
  });
  return {
    port,
    calls,
    callsTo: (method) => calls.filter((call) => call.method === method),
    engine(parameters = '', host = '127.0.0.1') {
      engines.push(createEngine({ workers: 1, spark: `sc://${host}:${port}${parameters}` }));
      return engines.at(-1);
    },
  };
}
