import { explodeCalls } from '../runtime/calls.js';
import { type Dataset, stageOver, store, weightOf } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { requireRoomFor } from '../runtime/sharding.js';

/**
 * The input is stored, since many batches of the result may come from one of its batches. Workers find where to cut
 * the result, which is then made a batch at a time, and is never held whole.
 */
export async function explode(input: Dataset, outer: boolean, job: JobContext): Promise<Dataset> {
  const { batchRows, batchBytes } = job.budget;
  const lists = await store(input, job, 'lists');
  const pieces = await job.runStage(
    stageOver(lists, { name: 'count items', toDriver: 'row counts' }, ({ stored }) =>
      explodeCalls.cut({ stored, outer, batchRows, batchBytes }),
    ),
  );
  requireRoomFor(pieces.reduce((sum, { length }) => sum + length, 0));
  const batches = lists.batches.flatMap(({ partition, stored }, i) =>
    pieces[i].map((piece) => ({
      partition,
      rows: piece.rows,
      weight: weightOf(piece.rows, piece.bytes, job.budget),
      recipe: explodeCalls.explode({ stored, outer, piece }),
    })),
  );
  return { ...lists, batches };
}
