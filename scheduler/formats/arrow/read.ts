import { randomUUID } from 'node:crypto';
import { arrowCalls } from '../../runtime/calls.js';
import { plannedFromStored, weightOf } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { type GroupScan, MAX_REDECODES, openGrouped, type Piece, stepFor, steps } from '../columnar/grouped-files.js';
import type { OpenedFiles, ReadRequest } from '../interface/format.js';

/**
 * Any rows of a plain record batch can be read by themselves. A compressed one can only be decompressed whole, so
 * one that is far larger than a batch is decoded once, a column at a time, and kept in slabs.
 */
export async function openArrow(request: ReadRequest, job: JobContext): Promise<OpenedFiles> {
  const { files } = request;
  const calls = files.map((file) => arrowCalls.index({ file }));
  const indexes = await job.runStage({ name: 'open', toDriver: 'metadata', calls, weights: calls.map(() => 1) });
  const openings = files.map(() => randomUUID());

  function describe({ file, group, rows, columns: positions, partitionRows }: GroupScan, { budget }: JobContext) {
    const { schema, shapes, blocks } = indexes[file];
    const block = blocks[group];
    const step = stepFor(block.rows, block.bytes, partitionRows, budget);
    const columns = positions.map((index) => ({ name: schema[index].name, index }));
    const scan = { file: files[file], opening: openings[file], shapes, block, columns };
    return { scan, rows, step, isKept: block.isCompressed && rows > MAX_REDECODES * step };
  }

  const grouped = indexes.map(({ schema, properties, blocks }) => ({ schema, properties, groups: blocks }));
  return openGrouped(request, grouped, async (scans, scanJob) => {
    const { budget } = scanJob;
    const reads = scans.map((scan) => describe(scan, scanJob));
    const decodes = reads
      .filter((read) => read.isKept)
      .flatMap(({ scan, rows, step }) =>
        scan.columns.map((column) => arrowCalls.decodeOnce({ ...scan, columns: [column], rows, step })),
      );
    const kept = await scanJob.runStage({ name: 'decode', toDriver: 'descriptors', calls: decodes });

    return reads.map(({ scan, rows, step, isKept }) => {
      const byColumn = isKept ? kept.splice(0, scan.columns.length) : undefined;
      return steps(rows, step).map(([start, end], i): Piece => {
        if (byColumn) {
          const columns = byColumn.flatMap((batches) => batches[i].columns);
          return plannedFromStored({ rows: end - start, columns }, 0, budget);
        }
        const weight = weightOf(end - start, (scan.block.bytes * (end - start)) / scan.block.rows, budget);
        return { rows: end - start, weight, recipe: arrowCalls.read({ ...scan, start, end }) };
      });
    });
  });
}
