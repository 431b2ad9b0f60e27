import { storedBytes } from '../../workers/columns/stored.js';
import type { Program } from '../../workers/core/projection.js';
import { onRowError } from '../../workers/core/row-error.js';
import { projectCalls } from '../runtime/calls.js';
import { type CountedBatch, type CountedDataset, plannedFromStored, store } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { rowCount } from '../runtime/row-counts.js';
import { cutRows, sliceBatch } from '../runtime/sharding.js';

/** How long a batch should keep a worker from other jobs. */
const BATCH_MS = 30;
/** Several pieces per worker even out their finishing times, also where the first rows misjudge the rest. */
const PIECES_PER_WORKER = 8;
/** The driver plans every piece, so a very long job gets longer ones. */
const MAX_PIECES = 2 ** 14;
/** Each piece of a batch that is not stored makes the whole batch again. Past this many, storing it is cheaper. */
const MAX_REMAKES = 8;

export interface UdfWork {
  /** The results for the first rows. */
  readonly done: readonly CountedBatch[];
  /** The input in new batches, of which the first stand for `done`. */
  readonly pieces: CountedDataset;
}

/**
 * Batches are sized by their bytes, but user code may take any time over a row. So a trial times the first rows, and
 * the rest are cut to suit: a small table then uses every worker, and a large one lets other jobs in.
 */
export async function cutForUdfs(input: CountedDataset, program: Program, job: JobContext): Promise<UdfWork> {
  const uncut = { done: [], pieces: input };
  // Which rows are tried or stored depends on the clock, so a bad one among them must not decide the outcome.
  return input.batches.length === 0 ? uncut : onRowError(cutByTrial(input, program, job), () => uncut);
}

async function cutByTrial(input: CountedDataset, program: Program, job: JobContext): Promise<UdfWork> {
  const { budget } = job;
  const [{ partition, recipe }, ...later] = input.batches;
  const place = { partition, partitions: input.partitions, rowInPartition: 0, rowInTable: 0 };
  const trial = await job.runCall('time udf', 'a duration', projectCalls.tryUdfs({ program, input: recipe, place }));
  const done = trial.outputs.map((stored) => plannedFromStored(stored, partition, budget));

  const rows = rowCount(input);
  const sample = trial.outputs[trial.outputs.length - 1];
  const fittingRows = (budget.batchBytes * sample.rows) / storedBytes(sample);
  const promptRows = Math.max(rows / MAX_PIECES, BATCH_MS / trial.millisecondsPerRow);
  const pieceRows = Math.ceil(Math.min(promptRows, 2 * fittingRows, rows / (PIECES_PER_WORKER * budget.workers)));

  // Two pieces of a volatile batch would be cut from two different runs of its user code.
  const remakes = input.volatile ? 1 : MAX_REMAKES;
  const rest = { ...input, batches: later };
  const mustStore = later.some((batch) => batch.stored === undefined && batch.rows > remakes * pieceRows);
  const { batches } = mustStore ? await store(rest, job) : rest;

  const first = plannedFromStored(trial.input, partition, budget);
  let tried = 0;
  const pieces = done.map(({ rows }) => {
    tried += rows;
    return sliceBatch(first, tried - rows, tried);
  });
  for (const batch of [first, ...batches]) {
    for (const [start, end] of cutRows(batch === first ? tried : 0, batch.rows, pieceRows)) {
      const piece = sliceBatch(batch, start, end);
      const timeShare = Math.min(1, (piece.rows * trial.millisecondsPerRow) / BATCH_MS);
      pieces.push({ ...piece, weight: Math.max(piece.weight, timeShare) });
    }
  }
  return { done, pieces: { ...input, batches: pieces } };
}
