import type { MessagePort } from 'node:worker_threads';
import { type Endpoint, expose, type Remote, wrap } from 'comlink';
import { Pacer } from '../../../scheduler/runtime/pacer.js';
import type { Schema } from '../../../workers/core/types.js';
import type { WriteTarget } from '../../backends/backend.js';
import { type Cache, unpersisted } from '../../plan/cache.js';
import type { Action } from '../actions/perform.js';
import type { Job, JobEvent } from '../job.js';
import type { EngineStats } from '../local-dispatcher.js';
import type { Runner } from '../runner.js';
import { streamOf } from '../stream.js';
import type { Piece } from './feeds.js';
import { unpackPlan } from './packing.js';
import {
  type ClientService,
  type HostService,
  movingOutcomeOf,
  outcomeOf,
  type RemoteJob,
  unwrap,
} from './protocol.js';
import { type PackedBatch, packBatch } from './tables.js';

/** Serves an engine to its application's other threads. */
export class Host {
  private readonly ports = new Set<MessagePort>();

  constructor(
    readonly runner: Runner,
    readonly stats: () => EngineStats,
  ) {
    // Not at once: the last jobs' replies may be a few promises short of being posted.
    runner.closed.then(() => setImmediate(() => this.closePorts()));
  }

  serve(port: MessagePort): void {
    this.runner.requireOpen();
    const session = new Session(this, wrap<ClientService>(port as unknown as Endpoint));
    expose(serviceOf(session, this), port as unknown as Endpoint);
    this.ports.add(port);
    // A thread's ports close when it ends, however it does.
    port.addEventListener('close', () => {
      this.ports.delete(port);
      session.leave().catch(() => {});
    });
    port.unref();
  }

  private closePorts(): void {
    for (const port of this.ports) port.close();
  }
}

function serviceOf(session: Session, host: Host): HostService {
  return {
    run: (job, action) => outcomeOf(() => session.run(job, action)),
    openRows: (job) => outcomeOf(() => session.openRows(job)),
    openBytes: (job, target) => movingOutcomeOf(() => session.openBytes(job, target)),
    next: (id) => movingOutcomeOf(() => session.next(id)),
    stop: (id) => outcomeOf(() => session.stop(id)),
    unpersist: (id) => outcomeOf(() => session.unpersist(id)),
    stats: () => outcomeOf(host.stats),
    async connect(port) {
      const outcome = await outcomeOf(() => host.serve(port));
      if ('error' in outcome) port.close();
      return outcome;
    },
    leave: () => outcomeOf(() => session.leave()),
  };
}

/** All that one client has on the host, by the id of the job that it came from. */
class Session {
  private readonly jobs = new Map<string, Job>();
  /** Each gives bytes, or a schema and then its batches. */
  private readonly streams = new Map<string, AsyncIterator<Schema | PackedBatch | Uint8Array>>();
  private readonly caches = new Map<string, Cache>();

  constructor(
    private readonly host: Host,
    private readonly client: Remote<ClientService>,
  ) {}

  async run(remote: RemoteJob, action: Action): Promise<unknown> {
    const result = await this.submit(remote, action).result;
    if (action.type !== 'cache') return result;
    this.caches.set(remote.id, result as Cache);
    return undefined;
  }

  async openRows(remote: RemoteJob): Promise<Schema> {
    const stream = streamOf<Schema | PackedBatch>(this.host.runner, (give) =>
      this.submit(remote, {
        type: 'rows',
        paced: true,
        async consume(batches, schema, signal) {
          const pacer = new Pacer(signal);
          await give(schema);
          for await (const batch of batches) {
            await give(packBatch(batch));
            await pacer.pause();
          }
        },
      }),
    );
    this.streams.set(remote.id, stream);
    return (await stream.next()).value;
  }

  async openBytes(remote: RemoteJob, target: WriteTarget): Promise<Uint8Array | undefined> {
    const stream = streamOf<Uint8Array>(this.host.runner, (give) =>
      this.submit(remote, { type: 'write', ...target, give }),
    );
    this.streams.set(remote.id, stream);
    return (await stream.next()).value;
  }

  async next(id: string): Promise<PackedBatch | Uint8Array | undefined> {
    return (await (this.streams.get(id) as AsyncIterator<PackedBatch | Uint8Array>).next()).value;
  }

  async stop(id: string): Promise<void> {
    this.streams.delete(id);
    await this.jobs.get(id)?.cancel();
  }

  async unpersist(id: string): Promise<void> {
    const cache = this.caches.get(id);
    this.caches.delete(id);
    await cache?.release();
  }

  /** Jobs first, since one may yet succeed in making a cache. */
  async leave(): Promise<void> {
    await Promise.all([...this.jobs.keys()].map((id) => this.stop(id)));
    await Promise.all([...this.caches.keys()].map((id) => this.unpersist(id)));
  }

  private submit({ id, name, priority, plan }: RemoteJob, action: Action): Job {
    const fetch = async (step: number): Promise<Piece | undefined> => unwrap(await this.client.fetch(id, step));
    const submitted = 'json' in plan ? plan : { node: unpackPlan(plan.steps, (cache) => this.cacheOf(cache), fetch) };
    const relay = (event: JobEvent): void => void this.client.report(id, trimmed(event));
    const job = this.host.runner.submit(submitted, action, { name, priority, onWarning: () => {} }, { id, relay });
    this.jobs.set(id, job);
    job.ended.then(() => this.jobs.delete(id));
    return job;
  }

  private cacheOf(id: string): Cache {
    const cache = this.caches.get(id);
    if (cache !== undefined) return cache;
    throw unpersisted();
  }
}

/** A timeline grows with every task, so it is sent once, when its stage ends. */
function trimmed(event: JobEvent): JobEvent {
  return event.type === 'stage' && !event.ended ? { ...event, stage: { ...event.stage, timeline: [] } } : event;
}
