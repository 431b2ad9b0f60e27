import { MessageChannel, type MessagePort } from 'node:worker_threads';
import { type Endpoint, expose, type Remote, transfer, wrap } from 'comlink';
import { unlessAborted, whenAborted } from '../../../scheduler/runtime/signals.js';
import { messageOf, RowcallError } from '../../../workers/core/errors.js';
import type { Batch } from '../../../workers/values.js';
import type { WriteTarget } from '../../backends/backend.js';
import { inputsFirst } from '../../json/write.js';
import type { Cache } from '../../plan/cache.js';
import type { RowConsumer } from '../actions/consumers.js';
import type { Action } from '../actions/perform.js';
import type { JobControl } from '../job.js';
import type { EngineStats } from '../local-dispatcher.js';
import { type Dispatcher, engineClosed, type SubmittedPlan } from '../runner.js';
import { ClientFeeds, type Piece } from './feeds.js';
import { packPlan } from './packing.js';
import {
  type ClientService,
  type HostService,
  movingOutcomeOf,
  type Outcome,
  type RemoteJob,
  unwrap,
} from './protocol.js';
import { buffersOf, type PackedBatch, unpackBatch } from './tables.js';

/** Has jobs run by the engine at the other end of a port. The port keeps this thread alive only during a call. */
export class RemoteDispatcher implements Dispatcher {
  private readonly host: Remote<HostService>;
  private readonly gone = new AbortController();
  private readonly running = new Map<string, { readonly control: JobControl; readonly feeds: ClientFeeds }>();
  private readonly cacheIds = new WeakMap<Cache, string>();
  private pendingCalls = 0;

  constructor(private readonly port: MessagePort) {
    const service: ClientService = {
      report: (id, event) => this.running.get(id)?.control.report(event),
      fetch: (id, step) => movingOutcomeOf(() => this.fetch(id, step)),
    };
    expose(service, port as unknown as Endpoint);
    this.host = wrap<HostService>(port as unknown as Endpoint);
    const onClose = (): void =>
      this.gone.abort(
        new RowcallError(
          'ENGINE_CLOSED',
          'The engine at the other end of the port has closed, or its thread has ended.',
        ),
      );
    port.addEventListener('close', onClose);
    // A port that had closed already will not say so, and cannot be referenced.
    port.ref();
    if (!(port as MessagePort & { hasRef(): boolean }).hasRef()) onClose();
    port.unref();
  }

  async run(plan: SubmittedPlan, action: Action, control: JobControl): Promise<unknown> {
    const { job, priority, signal } = control;
    const { id, name } = job;
    const nodes = 'node' in plan ? inputsFirst(plan.node) : [];
    const steps = await packPlan(nodes, (cache) => this.cacheIds.get(cache) as string, signal);
    const buffers = steps.flatMap((step) => ('batches' in step ? buffersOf(step) : []));
    const remote = transfer({ id, name, priority, plan: 'node' in plan ? { steps } : plan }, buffers);

    signal.throwIfAborted();
    const feeds = new ClientFeeds(nodes);
    this.running.set(id, { control, feeds });
    const unwatch = whenAborted(signal, () => void this.tell((host) => host.stop(id)));
    try {
      if (action.type === 'rows') return await this.consume(remote, action.consume, signal);
      if (action.type === 'write' && action.give) return await this.passOn(remote, action, action.give, signal);
      const result = await this.call((host) => host.run(remote, action));
      return action.type === 'cache' ? this.cacheOf(id) : result;
    } catch (thrown) {
      throw feeds.original(thrown);
    } finally {
      feeds.close();
      unwatch();
      this.running.delete(id);
    }
  }

  stats(): Promise<EngineStats> {
    return this.call((host) => host.stats());
  }

  connect(): MessagePort {
    this.gone.signal.throwIfAborted();
    const { port1, port2 } = new MessageChannel();
    this.tell((host) => host.connect(transfer(port1, [port1 as unknown as Transferable])));
    return port2;
  }

  async close(): Promise<void> {
    await this.tell((host) => host.leave());
    this.gone.abort(engineClosed());
    this.port.close();
  }

  private async consume(remote: RemoteJob, consume: RowConsumer, signal: AbortSignal): Promise<unknown> {
    try {
      const schema = await this.call((host) => host.openRows(remote));
      return await consume(this.batches(remote.id, signal), schema, signal);
    } finally {
      await this.tell((host) => host.stop(remote.id));
    }
  }

  private async passOn(
    remote: RemoteJob,
    { path, options }: WriteTarget,
    give: (bytes: Uint8Array) => Promise<void>,
    signal: AbortSignal,
  ): Promise<void> {
    try {
      let bytes = await this.call((host) => host.openBytes(remote, { path, options }));
      for (; bytes !== undefined; bytes = await this.next<Uint8Array>(remote.id, signal)) await give(bytes);
    } finally {
      await this.tell((host) => host.stop(remote.id));
    }
  }

  private async *batches(id: string, signal: AbortSignal): AsyncGenerator<Batch> {
    for (;;) {
      const packed = await this.next<PackedBatch>(id, signal);
      if (packed === undefined) return;
      yield unpackBatch(packed);
    }
  }

  private async next<Item>(id: string, signal: AbortSignal): Promise<Item | undefined> {
    signal.throwIfAborted();
    return (await this.call((host) => host.next(id))) as Item | undefined;
  }

  private async fetch(id: string, step: number): Promise<Piece | undefined> {
    const job = this.running.get(id);
    if (job === undefined) throw new RowcallError('CANCELLED', 'The job has ended.');
    return job.feeds.next(step);
  }

  private cacheOf(id: string): Cache {
    const cache: Cache = {
      open() {
        throw new Error("Only the host opens a cache's rows");
      },
      release: () => this.tell((host) => host.unpersist(id)),
    };
    this.cacheIds.set(cache, id);
    return cache;
  }

  /** For calls that release something, which a host that has gone has done already. Never rejects. */
  private tell(request: (host: Remote<HostService>) => Promise<Outcome<void>>): Promise<void> {
    return this.call(request).catch(() => {});
  }

  /** Comlink's own promise would never settle if the other side died. */
  private async call<Value>(request: (host: Remote<HostService>) => Promise<Outcome<Value>>): Promise<Value> {
    this.gone.signal.throwIfAborted();
    this.pendingCalls++;
    this.port.ref();
    try {
      return unwrap(await unlessAborted(request(this.host).catch(uncloneable), this.gone.signal));
    } finally {
      if (--this.pendingCalls === 0) this.port.unref();
    }
  }
}

/** The host's errors come as data, so a call rejects only if its arguments could not be sent. */
function uncloneable(cause: unknown): never {
  const message = `The job cannot be sent to the engine's thread: ${messageOf(cause)} Give only plain data in its options.`;
  throw new RowcallError('INVALID_ARGUMENT', message, { cause });
}
