// An attached engine builds plans and consumes rows on its own thread, and has its host run the jobs. Each side
// exposes a service on the one port. Errors cross as data, since Comlink would drop their class and their code.
import type { MessagePort } from 'node:worker_threads';
import { transfer } from 'comlink';
import { type ErrorData, errorFromData, errorToData } from '../../../workers/core/errors.js';
import type { Schema } from '../../../workers/core/types.js';
import type { WriteTarget } from '../../backends/backend.js';
import type { Action, ActionType } from '../actions/perform.js';
import type { JobEvent } from '../job.js';
import type { EngineStats } from '../local-dispatcher.js';
import type { Piece } from './feeds.js';
import type { PackedStep } from './packing.js';
import { buffersOf, type PackedBatch } from './tables.js';

export type Outcome<Value> = { readonly value: Value } | { readonly error: ErrorData };

export async function outcomeOf<Value>(work: () => Value | Promise<Value>): Promise<Outcome<Value>> {
  try {
    return { value: await work() };
  } catch (thrown) {
    return { error: errorToData(thrown) };
  }
}

/** The same for a value in buffers of its own, which move to the other thread without a copy. */
export async function movingOutcomeOf<Value extends Piece | PackedBatch | undefined>(
  work: () => Promise<Value>,
): Promise<Outcome<Value>> {
  const outcome = await outcomeOf(work);
  return transfer(outcome, 'value' in outcome && outcome.value ? buffersOf(outcome.value) : []);
}

export function unwrap<Value>(outcome: Outcome<Value>): Value {
  if ('error' in outcome) throw errorFromData(outcome.error);
  return outcome.value;
}

export interface RemoteJob {
  readonly id: string;
  readonly name: string;
  readonly priority: number;
  readonly plan: { readonly steps: readonly PackedStep[] } | { readonly json: unknown };
}

export interface HostService {
  /** The rows of a `cache` job stay with the host, under the job's id. */
  run(job: RemoteJob, action: Action<Exclude<ActionType, 'rows'>>): Promise<Outcome<unknown>>;
  /** Starts a job whose rows are fetched with `next`, and which must be ended with `stop`. */
  openRows(job: RemoteJob): Promise<Outcome<Schema>>;
  /** The same for the bytes of a write. It gives the first of them. */
  openBytes(job: RemoteJob, target: WriteTarget): Promise<Outcome<Uint8Array | undefined>>;
  next(id: string): Promise<Outcome<PackedBatch | Uint8Array | undefined>>;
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
  /** The next piece of the feed that a job has at position `step` of its plan. */
  fetch(id: string, step: number): Promise<Outcome<Piece | undefined>>;
}
