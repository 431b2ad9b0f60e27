import type { Call } from '../../../workers/columns/protocol.js';
import type { StoredBatch } from '../../../workers/columns/stored.js';
import type { ByteSource } from '../../../workers/formats/bytes/byte-source.js';
import type { ParquetColumn } from '../../../workers/formats/parquet/column-types.js';
import type { PageRange } from '../../../workers/formats/parquet/decode.js';
import type { Chunk, RowGroup } from '../../../workers/formats/parquet/metadata.js';
import type { ChunkPages } from '../../../workers/formats/parquet/pages.js';
import type { ColumnRead } from '../../../workers/formats/parquet/parquet.js';
import { parquetCalls } from '../../runtime/calls.js';
import { weightOf } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import type { Budget } from '../../runtime/memory/budget.js';
import {
  type GroupedFile,
  type GroupScan,
  MAX_REDECODES,
  openGrouped,
  type Piece,
  stepFor,
  steps,
} from '../columnar/grouped-files.js';
import type { OpenedFiles, ReadRequest } from '../interface/format.js';
import { pageFinder } from './page-ranges.js';
import { boundsOfChunk, isUnconverted } from './statistics.js';

/** A column that is decoded ahead is decoded in stretches of at least this many bytes. */
const MIN_WINDOW_BYTES = 16 * 1024 * 1024;

/** The columns that a scan wants of one row group. */
interface GroupRead {
  readonly file: ByteSource;
  readonly columns: readonly ParquetColumn[];
  readonly group: RowGroup;
}

/** The `origin` of a batch that is rows `start` up to `end` of a row group. */
export interface Origin extends Pick<GroupScan, 'tableColumns'> {
  /** All the files of its source. */
  readonly files: readonly ByteSource[];
  readonly read: GroupRead;
  readonly pages: ReadonlyArray<readonly ChunkPages[]>;
  readonly start: number;
  readonly end: number;
}

/** How one row group is read. */
interface GroupPlan {
  /** What must run first. Their results, joined, go to `pieces`. */
  readonly decodes: readonly Call<StoredBatch[]>[];
  pieces(decoded: StoredBatch[]): Piece[];
}

export async function openParquet(request: ReadRequest, job: JobContext): Promise<OpenedFiles> {
  const { files, declared } = request;
  const calls = files.map((file) => parquetCalls.open({ file, declared }));
  const opened = await job.runStage({ name: 'open', toDriver: 'metadata', calls, weights: calls.map(() => 1) });
  const grouped = opened.map(
    ({ columns, groups, properties }): GroupedFile => ({
      properties,
      schema: columns.map((column) => column.field),
      groups,
      isInfallible: (column) => isUnconverted(columns[column]),
      boundsOf: (group, column) => boundsOfChunk(columns[column], groups[group].columns[column][0]),
    }),
  );

  return openGrouped(request, grouped, async (scans, scanJob) => {
    const reads = scans.map(({ file, group, columns }): GroupRead => {
      const { rows, columns: chunks } = opened[file].groups[group];
      return {
        file: files[file],
        columns: columns.map((column) => opened[file].columns[column]),
        group: { rows, columns: columns.map((column) => chunks[column]) },
      };
    });
    const inspections = reads.map((read) => parquetCalls.inspect(read));
    const weights = inspections.map(() => 1 / 16);
    const pages = await scanJob.runStage({ name: 'survey', toDriver: 'page positions', calls: inspections, weights });

    const plans = reads.map((read, i) => planGroup({ files, read, pages: pages[i] }, scans[i], scanJob.budget));
    const decodes = plans.flatMap((plan) => plan.decodes);
    const decoded = await scanJob.runStage({ name: 'decode', toDriver: 'descriptors', calls: decodes });
    return plans.map((plan) => plan.pieces(decoded.splice(0, plan.decodes.length).flat()));
  });
}

/**
 * Each batch decodes only the pages that hold its rows. A column that cannot be cut finely enough for that, because it
 * is one huge page, say, is decoded ahead and kept in slabs.
 */
function planGroup(whole: Pick<Origin, 'files' | 'read' | 'pages'>, scan: GroupScan, budget: Budget): GroupPlan {
  const { read, pages } = whole;
  const { rows, partitionRows, tableColumns } = scan;
  const { file, columns, group } = read;
  const rowBytes = pages.map((leaves) => leaves.reduce((sum, leaf) => sum + leaf.bytes, 0) / group.rows);
  const allRowBytes = rowBytes.reduce((sum, bytes) => sum + bytes, 0);
  const step = stepFor(group.rows, group.rows * allRowBytes, partitionRows, budget);
  const spans = steps(rows, step);

  const decodes: Call<StoredBatch[]>[] = [];
  const rangesByColumn = columns.map((column, i) => {
    const find = pageFinder(group.columns[i], pages[i]);
    const ranges = spans.map(([start, end]) => find(start, end));
    const cost = ranges.reduce((sum, range) => sum + costOf(range, group.columns[i]), 0);
    const share = rows * Math.max(rowBytes[i], allRowBytes / columns.length);
    if (cost <= MAX_REDECODES * Math.max(share, costOf(find(0, rows), group.columns[i]))) return ranges;
    const windowSteps = Math.ceil(Math.max(MIN_WINDOW_BYTES, budget.scratchBytes / 2) / (step * rowBytes[i]));
    for (const [start, end] of steps(rows, Math.min(rows, step * windowSteps))) {
      decodes.push(parquetCalls.decodeOnce({ file, column, range: find(start, end), step }));
    }
    return undefined;
  });

  const pieces = (decoded: StoredBatch[]): Piece[] => {
    const readsByColumn = rangesByColumn.map((ranges, i): ColumnRead[] =>
      ranges
        ? ranges.map((range) => ({ column: columns[i], range }))
        : decoded.splice(0, spans.length).map((stored) => ({ column: columns[i], stored })),
    );
    return spans.map(([start, end], i) => {
      const recipe = parquetCalls.read({ file, rows: end - start, columns: readsByColumn.map((reads) => reads[i]) });
      const origin: Origin = { ...whole, tableColumns, start, end };
      return { rows: end - start, weight: weightOf(end - start, (end - start) * allRowBytes, budget), origin, recipe };
    });
  };
  return { decodes, pieces };
}

/** The bytes that are decompressed to reach some rows, and one for each row that is skipped. */
function costOf({ runs, skip }: PageRange, chunks: readonly Chunk[]): number {
  const growth = (leaf: number): number => chunks[leaf].plainLength / chunks[leaf].length;
  return runs.reduce((sum, run, leaf) => sum + (run.dictionaryLength + run.length) * growth(leaf) + skip, 0);
}
