import type { Call } from '../../../workers/columns/protocol.js';
import type { StoredBatch } from '../../../workers/columns/stored.js';
import type { ByteSource } from '../../../workers/formats/bytes/byte-source.js';
import { chunksOf, statisticsOf } from '../../../workers/formats/parquet/chunk-table.js';
import type { ParquetColumn } from '../../../workers/formats/parquet/column-types.js';
import type { PageRange } from '../../../workers/formats/parquet/decode.js';
import type { Chunk, RowGroup } from '../../../workers/formats/parquet/metadata.js';
import type { ChunkPages } from '../../../workers/formats/parquet/pages.js';
import type { ColumnRead, GroupLayout } from '../../../workers/formats/parquet/parquet.js';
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
import { type Span, siftSpans } from './sift.js';
import { boundsOfRows, isBounded, isUnconverted } from './statistics.js';

/** A column that is decoded ahead is decoded in stretches of at least this many bytes. */
const MIN_WINDOW_BYTES = 16 * 1024 * 1024;
const MAX_MEASURED_GROUPS = 2;
const [MIN_MEASURED_ROWS, MAX_MEASURED_ROWS] = [2 ** 14, 2 ** 20];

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
      groups: groups.rows.map((rows) => ({ rows })),
      isInfallible: (column) => isUnconverted(columns[column]),
      boundsOf: (group, column) =>
        boundsOfRows(columns[column], statisticsOf(groups, group, column), groups.rows[group]),
    }),
  );

  return openGrouped(request, grouped, async (scans, scanJob) => {
    const reads = scans.map(({ file, group, columns }): GroupRead => {
      const { groups } = opened[file];
      return {
        file: files[file],
        columns: columns.map((column) => opened[file].columns[column]),
        group: { rows: groups.rows[group], columns: columns.map((column) => chunksOf(groups, group, column)) },
      };
    });
    const inspections = reads.map((read, i) =>
      parquetCalls.inspect({ ...read, ...siftingOf(read, scans[i], scans.length) }),
    );
    const weights = inspections.map(() => 1 / 16);
    const layouts = await scanJob.runStage({ name: 'survey', toDriver: 'page positions', calls: inspections, weights });

    const plans = layouts.map(({ pages, zones }, i) =>
      planGroup({ files, read: reads[i], pages }, zones, scans[i], scanJob.budget),
    );
    const decodes = plans.flatMap((plan) => plan.decodes);
    const decoded = await scanJob.runStage({ name: 'decode', toDriver: 'descriptors', calls: decodes });
    return plans.map((plan) => plan.pieces(decoded.splice(0, plan.decodes.length).flat()));
  });
}

/** Decoding a filter's columns ahead pays only if that may spare others, and if few groups are left to read. */
function siftingOf({ columns, group }: GroupRead, { sieve, columns: positions }: GroupScan, groups: number) {
  const tested = [...positions.keys()].filter((i) => sieve?.columns.includes(positions[i]) && isBounded(columns[i]));
  const isWorthIt = groups <= MAX_MEASURED_GROUPS && tested.length < columns.length;
  return { tested, measures: isWorthIt && group.rows >= MIN_MEASURED_ROWS && group.rows <= MAX_MEASURED_ROWS };
}

/**
 * Each batch decodes only the pages that hold its rows. A column that cannot be cut finely enough for that, because it
 * is one huge page, say, is decoded ahead and kept in slabs.
 */
function planGroup(
  from: Pick<Origin, 'files' | 'read' | 'pages'>,
  zones: GroupLayout['zones'],
  scan: GroupScan,
  budget: Budget,
): GroupPlan {
  const { read, pages } = from;
  const { rows, partitionRows, tableColumns } = scan;
  const { file, columns, group } = read;
  const rowBytes = pages.map((leaves) => leaves.reduce((sum, leaf) => sum + leaf.bytes, 0) / group.rows);
  const allRowBytes = rowBytes.reduce((sum, bytes) => sum + bytes, 0);
  const step = stepFor(group.rows, group.rows * allRowBytes, partitionRows, budget);
  const whole = steps(rows, step);
  const sifted = siftSpans(whole, scan, columns, zones);

  const finders = columns.map((_, i) => pageFinder(group.columns[i], pages[i]));
  const isCutCheaply = (spans: readonly Span[], i: number): boolean => {
    const cost = spans.reduce((sum, [start, end]) => sum + costOf(finders[i](start, end), group.columns[i]), 0);
    const share = rows * Math.max(rowBytes[i], allRowBytes / columns.length);
    return cost <= MAX_REDECODES * Math.max(share, costOf(finders[i](0, rows), group.columns[i]));
  };
  // What is decoded ahead is kept in whole steps.
  const spans = sifted !== whole && columns.every((_, i) => isCutCheaply(sifted, i)) ? sifted : whole;

  const decodes: Call<StoredBatch[]>[] = [];
  const rangesByColumn = columns.map((column, i) => {
    const find = finders[i];
    if (isCutCheaply(spans, i)) return spans.map(([start, end]) => find(start, end));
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
      const origin: Origin = { ...from, tableColumns, start, end };
      const weight = weightOf(end - start, (end - start) * allRowBytes, budget);
      return { start, rows: end - start, weight, origin, recipe };
    });
  };
  return { decodes, pieces };
}

/** The bytes that are decompressed to reach some rows, and one for each row that is skipped. */
function costOf({ runs, skip }: PageRange, chunks: readonly Chunk[]): number {
  const growth = (leaf: number): number => chunks[leaf].plainLength / chunks[leaf].length;
  return runs.reduce((sum, run, leaf) => sum + (run.dictionaryLength + run.length) * growth(leaf) + skip, 0);
}
