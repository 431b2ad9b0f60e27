import { MessageChannel, MessagePort } from 'node:worker_threads';
import { invalid } from '../../workers/core/checks.js';
import { type EngineOptions, engineSettings } from '../jobs/engine-options.js';
import type { Job } from '../jobs/job.js';
import { type EngineStats, LocalDispatcher } from '../jobs/local-dispatcher.js';
import { Host } from '../jobs/remote/host.js';
import { RemoteDispatcher } from '../jobs/remote/remote-dispatcher.js';
import { type CloseOptions, Runner } from '../jobs/runner.js';
import { type JobAction, type JobRequest, type JobResults, submitRequest } from './request.js';
import { Sources } from './sources.js';

/** What an engine offers, on its own thread and on those attached to it. */
export abstract class EngineApi extends Sources {
  /** Queues a job. A malformed request throws; every other failure, a full queue included, rejects the job's `result`. */
  submit<Chosen extends JobAction>(request: JobRequest<Chosen>): Job<JobResults[Chosen['type']]> {
    return submitRequest(this.runner, request) as Job<JobResults[Chosen['type']]>;
  }

  /** A port for one other thread, which passes it to `attachEngine`. */
  abstract connect(): MessagePort;

  /** Refuses new jobs, waits for the unfinished ones, and then releases all cached data. */
  close(options?: CloseOptions): Promise<void> {
    return this.runner.close(options);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

/** A pool of workers and a memory budget, shared by all its jobs. An idle engine does not keep the process alive. */
export class Engine extends EngineApi {
  readonly #host: Host;

  /** @internal */
  constructor(dispatcher: LocalDispatcher) {
    super(new Runner(dispatcher));
    this.#host = new Host(this.runner, () => dispatcher.stats());
  }

  stats(): EngineStats {
    return this.#host.stats();
  }

  connect(): MessagePort {
    const { port1, port2 } = new MessageChannel();
    this.#host.serve(port1);
    return port2;
  }
}

/** Another thread's engine. Closing it ends this thread's jobs and caches, and no others. */
export class AttachedEngine extends EngineApi {
  readonly #dispatcher: RemoteDispatcher;

  /** @internal */
  constructor(dispatcher: RemoteDispatcher) {
    super(new Runner(dispatcher));
    this.#dispatcher = dispatcher;
  }

  /** The figures of the whole engine. */
  stats(): Promise<EngineStats> {
    return this.#dispatcher.stats();
  }

  connect(): MessagePort {
    this.runner.requireOpen();
    return this.#dispatcher.connect();
  }
}

export function createEngine(options: EngineOptions = {}): Engine {
  return new Engine(new LocalDispatcher(engineSettings(options)));
}

const attached = new WeakSet<MessagePort>();

/** The engine whose `connect()` gave `port`. */
export function attachEngine(port: MessagePort): AttachedEngine {
  if (!(port instanceof MessagePort) || attached.has(port))
    throw invalid('The port', 'an unused MessagePort that engine.connect() gave', port);
  attached.add(port);
  return new AttachedEngine(new RemoteDispatcher(port));
}
