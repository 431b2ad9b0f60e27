import { storedSequence } from '../../workers/columns/sequence.js';
import type { StoredBatch } from '../../workers/columns/stored.js';
import type { BatchPlace } from '../../workers/core/expression.js';
import { idSequence, isTableWide } from '../../workers/core/id-sequence.js';
import { idsIn, type Program, type Projection, programOf } from '../../workers/core/projection.js';
import { projectCalls, rowCalls } from '../runtime/calls.js';
import { count, countUntilFailure, type Dataset, pickColumns } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { hasSplitPartition } from '../runtime/row-counts.js';
import { slice } from './slice.js';
import { cutForUdfs } from './udf.js';

/** A worker fills in fewer ids than this, so that a small job's caller compiles no kernel to read them. */
const MANY_IDS = 1024;

/**
 * Computes columns row by row. An id needs to know how many rows come before its batch: workers count, the driver
 * takes prefix sums, and workers fill from their offsets. Only counts pass through the driver.
 */
export async function project(
  input: Dataset,
  projection: Projection,
  job: JobContext,
  limit: number,
): Promise<Dataset> {
  if (projection.layers.length === 0) return pickColumns(input, projection.columns);

  const program = programOf(projection);
  const ids = idsIn(projection).filter(({ scheme }) => scheme !== 'partition');
  const hasUdf = program.nodes.some((node) => node.kind === 'udf');
  const needsCounts = hasUdf || ids.some(isTableWide) || (ids.length > 0 && input.volatile);

  // Rows past a limit must not raise errors or reach user code, wherever a batch happens to end.
  const wanted = Number.isFinite(limit) ? await slice(input, 0, limit, job) : input;
  const counted = needsCounts ? await count(wanted, job) : undefined;
  const work = counted && hasUdf ? await cutForUdfs(counted, program, job) : undefined;
  const dataset: Dataset =
    work?.pieces ??
    counted ??
    (ids.length > 0 && hasSplitPartition(wanted) ? await countUntilFailure(wanted, job) : wanted);
  const places = placesOf(dataset);
  const onlyAddsIndexes = program.computed.every((node) => node.kind === 'id' && node.id.scheme === 'index');
  const batches = await job.mapInTurns(dataset.batches, ({ partition, rows, weight, origin, recipe, stored }, i) => {
    if (onlyAddsIndexes && stored && stored.rows >= MANY_IDS) {
      const numbered = withIndexes(stored, program, places[i]);
      return { partition, rows, weight, origin, stored: numbered, recipe: rowCalls.load({ stored: numbered }) };
    }
    // Checked here too, because a column that nothing reads is never computed.
    for (const id of ids) idSequence(id, places[i], rows ?? 1);
    const planned = {
      partition,
      rows,
      weight,
      origin,
      recipe: projectCalls.project({ program, input: recipe, place: places[i] }),
    };
    return work?.done[i] ?? planned;
  });
  return { ...dataset, batches, volatile: dataset.volatile || hasUdf };
}

/** A stored batch gains consecutive ids without a task: whoever loads them fills them in. */
function withIndexes({ rows, columns }: StoredBatch, program: Program, place: BatchPlace): StoredBatch {
  const added = program.computed.flatMap((node) =>
    node.kind === 'id' ? storedSequence(idSequence(node.id, place, rows).start) : [],
  );
  const all = [...columns, ...added];
  return { rows, columns: program.columns.map((column) => all[column]) };
}

function placesOf({ batches, partitions }: Dataset): BatchPlace[] {
  let rowInTable = 0;
  let partitionStart = 0;
  return batches.map(({ partition, rows = 0 }, i) => {
    if (partition !== batches[i - 1]?.partition) partitionStart = rowInTable;
    const place = { partition, partitions, rowInTable, rowInPartition: rowInTable - partitionStart };
    rowInTable += rows;
    return place;
  });
}
