import { setTimeout as sleep } from 'node:timers/promises';
import { Client, connectivityState, credentials, Metadata, type ServiceError } from '@grpc/grpc-js';
import { isError, RowcallError } from '../../../../workers/core/errors.js';
import { isTransient, sparkError, unreachable } from './errors.js';
import { decode, type ExecuteResponse, encode, MAX_NESTING, type Message, SERVICE } from './protocol.js';
import type { Endpoint } from './url.js';

const MAX_REQUEST_BYTES = 128 * 1024 * 1024;
const CONNECT_MS = 5000;
/** The pauses between the attempts of a call. */
const RETRY_MS = [50, 250, 1000];
/** How long tidying up may hold up a cancelled job or a closing engine. The server drops what is abandoned anyway. */
export const TIDY_MS = 3000;

const OPTIONS = {
  'grpc.max_receive_message_length': -1,
  // Each engine has a connection of its own, so that closing one leaves nothing behind.
  'grpc.use_local_subchannel_pool': 1,
  'grpc.service_config_disable_resolution': 1,
  'grpc.initial_reconnect_backoff_ms': 100,
  'grpc.max_reconnect_backoff_ms': 500,
  // Finds a connection that died in silence. A gRPC server hangs up on clients that ping more often.
  'grpc.keepalive_time_ms': 5 * 60 * 1000,
};

type UnaryMethod = 'Config' | 'AnalyzePlan' | 'Interrupt' | 'ReleaseExecute' | 'ReleaseSession' | 'FetchErrorDetails';
export type StreamMethod = 'ExecutePlan' | 'ReattachExecute';

/** The connection to a server. It keeps the process alive only while a call is under way. */
export class Channel {
  private readonly client: Client;
  private readonly metadata = new Metadata();

  constructor(readonly endpoint: Endpoint) {
    const { address, tls, token, headers, isLoopback } = endpoint;
    this.client = new Client(`dns:${address}`, tls ? credentials.createSsl() : credentials.createInsecure(), {
      ...OPTIONS,
      'grpc.enable_http_proxy': isLoopback ? 0 : 1,
    });
    for (const [name, value] of Object.entries(headers)) this.metadata.set(name, value);
    if (token !== undefined) this.metadata.set('authorization', `Bearer ${token}`);
  }

  /** Fails with a `RowcallError`, or with the reason of `signal`. */
  async call<Response>(method: UnaryMethod, request: Message, signal: AbortSignal): Promise<Response> {
    const bytes = requestBytes(method, request);
    for (let attempt = 0; ; attempt++) {
      await this.connected(signal);
      try {
        return await this.callOnce(method, bytes, signal);
      } catch (thrown) {
        await this.pauseOrThrow(thrown, RETRY_MS[attempt], signal);
      }
    }
  }

  /** One attempt, with back-pressure. Pass what it throws to `pauseOrThrow`. */
  async *stream(method: StreamMethod, request: Message, signal: AbortSignal): AsyncGenerator<ExecuteResponse> {
    await this.connected(signal);
    const read = (bytes: Buffer): ExecuteResponse => decode('ExecutePlanResponse', bytes);
    const path = `/${SERVICE}/${method}`;
    const call = this.client.makeServerStreamRequest(path, asIs, read, requestBytes(method, request), this.metadata);
    const cancel = (): void => call.cancel();
    // Cancelling raises an error on the stream, when nobody may be reading it any more.
    call.on('error', () => {});
    signal.addEventListener('abort', cancel);
    try {
      yield* call;
    } finally {
      signal.removeEventListener('abort', cancel);
      cancel();
    }
  }

  /** Waits before another attempt, if there is a pause left and the failure may pass. */
  async pauseOrThrow(thrown: unknown, pause: number | undefined, signal: AbortSignal): Promise<void> {
    signal.throwIfAborted();
    if (!isServiceError(thrown)) throw thrown;
    if (pause === undefined || !isTransient(thrown)) throw sparkError(thrown, this.endpoint);
    await sleep(pause, undefined, { signal }).catch(() => signal.throwIfAborted());
  }

  close(): void {
    this.client.close();
  }

  private callOnce<Response>(method: UnaryMethod, request: Buffer, signal: AbortSignal): Promise<Response> {
    return new Promise((resolve, reject) => {
      const read = (bytes: Buffer): Response => decode(`${method}Response`, bytes);
      const cancel = (): void => call.cancel();
      const path = `/${SERVICE}/${method}`;
      const call = this.client.makeUnaryRequest(path, asIs, read, request, this.metadata, (error, response) => {
        signal.removeEventListener('abort', cancel);
        if (error) reject(error);
        else resolve(response as Response);
      });
      signal.addEventListener('abort', cancel);
    });
  }

  /** A call waits for as long as a connection is being made, which for a host that says nothing is minutes. */
  private async connected(signal: AbortSignal): Promise<void> {
    const POLL_MS = 5;
    const { IDLE, CONNECTING } = connectivityState;
    const deadline = performance.now() + CONNECT_MS;
    signal.throwIfAborted();
    while ([IDLE, CONNECTING].includes(this.client.getChannel().getConnectivityState(true))) {
      if (performance.now() > deadline) throw unreachable(this.endpoint, `no answer in ${CONNECT_MS / 1000} seconds`);
      await sleep(POLL_MS);
      signal.throwIfAborted();
    }
  }
}

export function isServiceError(thrown: unknown): thrown is ServiceError {
  return isError(thrown) && 'details' in thrown && 'metadata' in thrown;
}

function asIs(bytes: Buffer): Buffer {
  return bytes;
}

function requestBytes(method: UnaryMethod | StreamMethod, request: Message): Buffer {
  const tooLarge = (limit: string): RowcallError =>
    new RowcallError('UNSUPPORTED', `Spark takes ${limit}. Use smaller values and expressions, or read from a file.`);
  if (nestsDeeper(request, MAX_NESTING)) throw tooLarge(`a plan nested at most ${MAX_NESTING} levels deep`);
  const bytes = encode(`${method}Request`, request);
  if (bytes.length > MAX_REQUEST_BYTES) throw tooLarge('a request of at most 128 MiB');
  return bytes;
}

function nestsDeeper(value: unknown, levels: number): boolean {
  if (typeof value !== 'object' || value === null || value instanceof Uint8Array) return false;
  if (Array.isArray(value)) return value.some((item) => nestsDeeper(item, levels));
  return levels === 0 || Object.values(value).some((field) => nestsDeeper(field, levels - 1));
}
