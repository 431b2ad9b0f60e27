import type { MessagePort } from 'node:worker_threads';
import type { ErrorData } from '../core/errors.js';
import type { Batch } from './batch.js';
import type { Extent } from './memory/extent.js';

/**
 * A routine and its arguments, as plain data. A routine has the signature `(args, task) => Result`, and
 * workers/worker.ts lists the areas that export them.
 */
export interface Call<Result = unknown> {
  readonly area: string;
  readonly routine: string;
  readonly args: unknown;
  /** Never set: it only carries the type. */
  readonly result?: Result;
}

/**
 * How to make one batch. Its arguments may hold other recipes, which is how row-wise steps fuse into one task.
 * Following a recipe again gives the same rows, unless it runs user code.
 */
export type Recipe = Call<Batch>;

/** Slots of the Int32Array that the driver and a running task share. */
export const CONTROL = {
  /** Set by the driver to ask the task to stop. */
  cancelled: 0,
  /** Set by the worker when it starts the task. */
  thread: 1,
  slots: 2,
} as const;

export interface TaskRequest {
  readonly id: number;
  readonly calls: readonly Call[];
  readonly control: Int32Array;
  /** A slab to write to before asking for more. What is left of it goes back when the task ends. */
  readonly advance: Extent | undefined;
  /** How many tasks wait for a worker. If given, and any do, the reply may have results for only the first calls. */
  readonly demand: Int32Array | undefined;
}

export interface TaskReport {
  readonly thread: number;
  readonly rows: number;
  readonly bytes: number;
  readonly spilledBytes: number;
  readonly scratchBytes: number;
  readonly advanceUsed: number;
}

export type TaskReply = { readonly results: unknown[]; readonly report: TaskReport } | { readonly error: ErrorData };

export interface WorkerSettings {
  /** The most scratch space that one worker may use, in bytes. */
  readonly scratchLimit: number;
  /** The most spill files that one worker may keep open. */
  readonly openSpillFiles: number;
}

/** A worker's first message: the port on which it will call the driver. */
export interface WorkerGreeting {
  readonly rowcallPort: MessagePort;
}

/** What a running task may ask of the driver, through Comlink. */
export interface DriverService {
  takeSlab(task: number, needed: number, wanted: number): { readonly slab: Extent } | { readonly error: ErrorData };
}
