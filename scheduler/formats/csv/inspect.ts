// Finds the records of CSV files on every worker.
//
// Whether a byte is inside quotes depends on all the bytes before it. So each worker guesses where the first record
// of its range starts, and reads on from there. The guess was right if the range before ends just there, which the
// driver checks in order. A range whose guess was wrong is read again, from the right place.

import type { Call } from '../../../workers/columns/protocol.js';
import type { RangeFindings, RangeRequest, Table } from '../../../workers/formats/csv/inspect.js';
import type { Fault } from '../../../workers/formats/csv/scan.js';
import { type Evidence, mergeEvidence, NO_EVIDENCE } from '../../../workers/formats/text/evidence.js';
import { csvCalls } from '../../runtime/calls.js';
import type { JobContext } from '../../runtime/job-context.js';
import { maxRecordBytes } from '../../runtime/memory/budget.js';
import { cutRows, evenBounds } from '../../runtime/sharding.js';
import type { ReadRequest } from '../interface/format.js';
import { faultError } from './faults.js';
import { type CsvFile, decodeAnew, revise, withLayout } from './files.js';

/** Bounds the evidence that waits on the driver: a stage's ranges times the columns of each. */
const MAX_STAGE_COLUMNS = 2 ** 16;
/** A field takes this much as an index entry and a value, however short its text is. */
const BYTES_PER_FIELD = 8;
const LEAST_RANGE_BYTES = 32 * 1024;
/** Text that only passes through is copied a few times and then gone, which is faster while it stays in the cache. */
const PASSING_RANGE_BYTES = 1024 * 1024;

export interface InspectionPlan {
  readonly request: ReadRequest;
  /** Whether to gather evidence about types. */
  readonly examines: boolean;
  /** The inspection may stop after this many rows. */
  readonly limit: number;
}

export interface FileFindings {
  readonly file: CsvFile;
  readonly partitions: number;
  readonly batches: Array<RangeFindings['batches'][0] & { readonly partition: number }>;
  /** Where the record after those batches starts. */
  next: number;
  rows: number;
  blankLines: number;
  widest: number;
  evidence: Evidence[];
  swallowsAt?: number;
  fault?: Fault;
}

interface Range {
  readonly findings: FileFindings;
  readonly partition: number;
  readonly start: number;
  readonly end: number;
}

export function newFindings(file: CsvFile, partitions: number): FileFindings {
  const { start, grammar } = file.layout;
  const evidence = new Array<Evidence>(grammar.width).fill(NO_EVIDENCE);
  return { file, partitions, batches: [], next: start, rows: 0, blankLines: 0, widest: 0, evidence };
}

/** Carries out new inspections. A file that proves not to be as its start suggested is inspected again. */
export async function runInspections(
  inspections: FileFindings[],
  plan: InspectionPlan,
  job: JobContext,
): Promise<FileFindings[]> {
  await inspectRanges(rangesOf(inspections, rangeBytes(plan, job)), plan, job);
  const done: FileFindings[] = [];
  let { limit } = plan;
  for (const findings of inspections) {
    const file = await corrected(findings, limit, plan.request, job);
    const [last] = file
      ? await runInspections([newFindings(file, findings.partitions)], { ...plan, limit }, job)
      : [findings];
    done.push(last);
    limit -= last.rows;
  }
  return done;
}

/** The file as it should have been read, if that is not how it was. Throws for a fault within `limit` rows. */
async function corrected(
  { file, fault, next, rows, widest }: FileFindings,
  limit: number,
  request: ReadRequest,
  job: JobContext,
): Promise<CsvFile | undefined> {
  if (fault && rows < limit) {
    if (fault.kind === 'encoding') return decodeAnew(file, fault.offset, request, job);
    return revise(file, fault, next, request, job);
  }
  const { text, layout } = file;
  if (layout.cut && layout.grammar.fills && rows <= limit && next === layout.end)
    throw await faultError(file, layout.cut, job, { isCutOff: true, skipFooter: 1 });
  if (!layout.grammar.ragged || widest <= layout.grammar.width) return undefined;
  return withLayout(text, { ...layout, grammar: { ...layout.grammar, width: widest } }, request);
}

/** With `partitions`, a batch that is cut is read once for each of its parts, so batches are smaller than those. */
function rangeBytes({ request: { partitions, files }, examines }: InspectionPlan, { budget }: JobContext): number {
  const full = examines ? budget.batchBytes : Math.min(budget.batchBytes, PASSING_RANGE_BYTES);
  if (partitions === undefined) return full;
  const total = files.reduce((sum, { size }) => sum + size, 0);
  return Math.min(full, Math.max(LEAST_RANGE_BYTES, total / partitions / 2));
}

/** A record belongs to the partition that has its first byte. Ranges of at most `most` bytes subdivide those. */
function rangesOf(inspections: readonly FileFindings[], most: number): Range[] {
  return inspections.flatMap((findings) => {
    const { layout, text } = findings.file;
    const bounds = evenBounds(text.size, findings.partitions).map((at) =>
      Math.min(Math.max(at, layout.start), layout.end),
    );
    return bounds
      .slice(1)
      .flatMap((to, partition) =>
        cutRows(bounds[partition], to, most).map(([start, end]) => ({ findings, partition, start, end })),
      );
  });
}

/** With a limit, it reads in rounds that double, so that a few rows cost one range. */
async function inspectRanges(ranges: readonly Range[], plan: InspectionPlan, job: JobContext): Promise<void> {
  const about = plan.examines
    ? { name: 'find records and types', toDriver: 'row counts and types' }
    : { name: 'find records', toDriver: 'row counts' };
  const width = plan.examines ? (ranges[0]?.findings.evidence.length ?? 1) : 1;
  const largest = Math.max(4 * job.budget.workers, Math.floor(MAX_STAGE_COLUMNS / width));
  let size = Number.isFinite(plan.limit) ? 1 : largest;
  let rows = 0;
  for (let next = 0; next < ranges.length && rows < plan.limit; next += size, size = Math.min(largest, 2 * size)) {
    const round = ranges.slice(next, next + size).filter(isOpen);
    const calls = round.map((range) => callFor(range, plan, job));
    const weights = round.map(({ start, end }) => (end - start) / job.budget.batchBytes);
    const guesses = await job.runStage({ ...about, calls, weights });
    for (const [i, range] of round.entries()) {
      if (!isOpen(range)) continue;
      const isRight = guesses[i]?.first === range.findings.next;
      const found = isRight ? guesses[i] : await job.runCall(about.name, about.toDriver, callFor(range, plan, job));
      rows += addRange(range, found as RangeFindings);
      // The files after one that is to be decoded are still needed. After any other fault, none is.
      if (range.findings.fault && range.findings.fault.kind !== 'encoding') return;
    }
  }
}

/** Not if a long record has passed right over it. */
function isOpen({ findings, end }: Range): boolean {
  return findings.next < end && findings.fault === undefined;
}

function callFor(
  { findings, start, end }: Range,
  plan: InspectionPlan,
  job: JobContext,
): Call<RangeFindings | undefined> {
  const range = { start: Math.max(start, findings.next), end, isExact: findings.next >= start };
  return csvCalls.inspectRange(rangeRequest(findings.file.table, range, plan.examines, job));
}

export function rangeRequest(
  table: Table,
  range: Pick<RangeRequest, 'start' | 'end' | 'isExact'>,
  examines: boolean,
  { budget }: JobContext,
): RangeRequest {
  const fitting = Math.ceil(budget.batchBytes / BYTES_PER_FIELD / table.grammar.width);
  const batchRows = Math.min(budget.batchRows, fitting);
  return { table, ...range, batchRows, maxRecordBytes: maxRecordBytes(budget), examines };
}

/** Gives the rows that it added. */
function addRange({ findings, partition }: Range, found: RangeFindings): number {
  const rows = found.batches.reduce((sum, batch) => sum + batch.rows, 0);
  for (const batch of found.batches) findings.batches.push({ ...batch, partition });
  for (const [field, more] of found.evidence.entries())
    findings.evidence[field] = mergeEvidence(findings.evidence[field], more);
  findings.next = found.next;
  findings.rows += rows;
  findings.blankLines += found.blankLines;
  findings.widest = Math.max(findings.widest, found.widest);
  findings.swallowsAt ??= found.swallowsAt;
  findings.fault = found.fault;
  return rows;
}
