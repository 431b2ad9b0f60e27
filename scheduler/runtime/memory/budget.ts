import { totalmem } from 'node:os';
import { RowcallError } from '../../../workers/core/errors.js';

const KB = 1024;
const MB = 1024 * KB;

const MIN_LIMIT = 64 * KB;
const MIN_BATCH_BYTES = 32 * KB;
/** Large enough to hide a task's round trip, small enough to stay near the CPU's caches and to cancel promptly. */
const MAX_BATCH_BYTES = 4 * MB;
const BYTES_PER_ROW = 32;
/** A task holds a batch several times over: as read, as keys, as sorted, as written. */
const SCRATCH_BATCHES = 16;
/** A large budget sets more aside, so that the funnel can sort a whole table in one task. */
const MAX_SCRATCH_BYTES = 1024 * MB;
/** Scratch space may outgrow its share for one oversized value or row group, up to the whole budget or this. */
const MIN_SCRATCH_LIMIT = 32 * MB;
/** A thread's own heap, stack and compiled code. */
const THREAD_BYTES = 16 * MB;
/** So many threads run under any budget, and are counted with Node itself. Further ones come out of the budget. */
const FREE_THREADS = 2;
/** The driver's numbers for one piece of a shuffle take about a quarter of this, in its own memory and in slabs. */
const BUDGET_BYTES_PER_PIECE = 256;
const MIN_SHUFFLE_PIECES = 2 ** 16;
/** The driver deals them out on the caller's thread. */
const MAX_SHUFFLE_PIECES = 2 ** 22;
/** To choose bounds, a task holds a sample as read, as keys, and in part as bounds. */
const SAMPLE_COPIES = 4;

/** How an engine divides `memoryLimit`. No result may depend on these figures: they only decide the size of the work. */
export interface Budget {
  readonly limit: number;
  /** As many of those that were asked for as can each have full batches. */
  readonly workers: number;
  /** Shared memory for slabs. Past it, slabs are spill files. */
  readonly slabBytes: number;
  /** What one worker is expected to need. Operators size their work by it. */
  readonly scratchBytes: number;
  /** What one worker may take before its task fails. */
  readonly scratchLimit: number;
  /** A full batch has this many bytes or `batchRows` rows, whichever comes first. */
  readonly batchBytes: number;
  readonly batchRows: number;
  /** A shuffle that would cut its batches into more pieces than this takes several rounds. */
  readonly shufflePieces: number;
  /** The most that the keys from which a shuffle's bounds are chosen may take. */
  readonly sampleBytes: number;
}

export const MAX_RECORD_BYTES = 128 * MB;
/** A record is in a worker's scratch space several times over: as read, as fields, quoted, and as written. */
const RECORD_COPIES = 8;

export function maxRecordBytes({ scratchLimit }: Budget): number {
  return Math.min(MAX_RECORD_BYTES, Math.floor(scratchLimit / RECORD_COPIES));
}

/** What the process may use, which in a container is the container's limit. */
export function processMemory(): number {
  return Math.min(totalmem(), process.constrainedMemory() || Infinity);
}

export function defaultMemoryLimit(): number {
  return Math.floor(processMemory() / 2);
}

export function divideBudget(limit: number, mostWorkers: number): Budget {
  if (limit < MIN_LIMIT) {
    throw new RowcallError(
      'OUT_OF_MEMORY',
      `A memoryLimit of ${limit} bytes is too small for one batch. Give at least 64KB; '256MB' suits most work.`,
    );
  }
  const affordable = (limit / 2 + FREE_THREADS * THREAD_BYTES) / (MAX_BATCH_BYTES * SCRATCH_BATCHES + THREAD_BYTES);
  const workers = Math.min(mostWorkers, Math.max(FREE_THREADS, Math.floor(affordable)));
  const threadBytes = Math.max(0, workers - FREE_THREADS) * THREAD_BYTES;
  const scratchShare = (limit / 2 - threadBytes) / workers;
  const fitting = 2 ** Math.floor(Math.log2(scratchShare / SCRATCH_BATCHES));
  const batchBytes = Math.min(MAX_BATCH_BYTES, Math.max(MIN_BATCH_BYTES, fitting));
  const scratchBytes = Math.max(batchBytes * SCRATCH_BATCHES, Math.min(scratchShare / 2, MAX_SCRATCH_BYTES));
  return {
    limit,
    workers,
    slabBytes: Math.floor(limit - threadBytes - workers * Math.min(scratchShare, scratchBytes)),
    scratchBytes,
    scratchLimit: Math.max(limit, MIN_SCRATCH_LIMIT),
    batchBytes,
    batchRows: batchBytes / BYTES_PER_ROW,
    shufflePieces: Math.min(MAX_SHUFFLE_PIECES, Math.max(MIN_SHUFFLE_PIECES, limit / BUDGET_BYTES_PER_PIECE)),
    sampleBytes: Math.max(scratchBytes, MIN_SCRATCH_LIMIT / 2) / SAMPLE_COPIES,
  };
}
