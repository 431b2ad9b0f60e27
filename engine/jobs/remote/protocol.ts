// An attached engine builds plans and consumes rows on its own thread, and has its host run the jobs. Each side
// exposes a service on the one port. Errors cross as data, since Comlink would drop their class and their code.
import type { MessagePort } from 'node:worker_threads';
import type { ErrorData } from '../../../workers/core/errors.js';
import type { Schema } from '../../../workers/core/types.js';
import type { Action, ActionType } from '../actions/perform.js';
import type { JobEvent } from '../job.js';
import type { EngineStats } from '../local-dispatcher.js';
import type { PackedBatch, PackedStep } from './packing.js';

export type Outcome<Value> = { readonly value: Value } | { readonly error: ErrorData };

export interface RemoteJob {
  readonly id: string;
  readonly name: string;
  readonly priority: number;
  readonly plan: { readonly steps: readonly PackedStep[] } | { readonly json: unknown };
}

export interface HostService {
  /** The rows of a `cache` job stay with the host, under the job's id. */
  run(job: RemoteJob, action: Action<Exclude<ActionType, 'rows'>>): Promise<Outcome<unknown>>;
  /** Starts a job whose rows are fetched with `nextBatch`, and which must be ended with `stop`. */
  openRows(job: RemoteJob): Promise<Outcome<Schema>>;
  nextBatch(id: string): Promise<Outcome<PackedBatch | undefined>>;
  stop(id: string): Promise<Outcome<void>>;
  unpersist(id: string): Promise<Outcome<void>>;
  stats(): Promise<Outcome<EngineStats>>;
  /** Serves another client on `port`. */
  connect(port: MessagePort): Promise<Outcome<void>>;
  /** Releases all that this client has. */
  leave(): Promise<Outcome<void>>;
}

export interface ClientService {
  report(id: string, event: JobEvent): void;
}
