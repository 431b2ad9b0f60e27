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

// The driver and its workers share one Int32Array of flags. Each running task has a seat, and each seat two flags.

/** Set while one job waits for a worker that another holds. */
export const DEMAND = 0;

/** Set by the driver to ask the task to stop. */
export function cancelFlag(seat: number): number {
  return 1 + 2 * seat;
}

/** Set by the worker to its id when it starts the task. */
export function threadFlag(seat: number): number {
  return 2 + 2 * seat;
}

export interface TaskWork {
  readonly calls: readonly Call[];
  /** A slab to write to before asking for more. */
  readonly advance: Extent | undefined;
  /** Whether the reply may have results for only the first calls, if another job waits for a worker. */
  readonly yields: boolean;
  /** The most scratch space that the worker may use, in bytes. */
  readonly scratchLimit: number;
  /** The most spill files that the worker may keep open. */
  readonly openSpillFiles: number;
}

export interface TaskRequest {
  readonly work: TaskWork;
  readonly seat: number;
}

export interface TaskReport {
  readonly thread: number;
  readonly rows: number;
  readonly bytes: number;
  readonly spilledBytes: number;
  readonly scratchBytes: number;
  /** For each slab that the task was given in memory, how much it wrote. The rest goes back. */
  readonly slabsUsed: ReadonlyMap<number, number>;
}

export type TaskReply = { readonly results: unknown[]; readonly report: TaskReport } | { readonly error: ErrorData };

/** A worker's first message: the port on which its tasks will ask for slabs. */
export interface WorkerGreeting {
  readonly rowcallPort: MessagePort;
}

export interface SlabRequest {
  readonly seat: number;
  readonly needed: number;
  readonly wanted: number;
}

export type SlabAnswer = { readonly slab: Extent } | { readonly error: ErrorData };
