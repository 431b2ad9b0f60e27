// Finds the records of CSV files on every worker.
//
// Whether a byte is inside quotes depends on all the bytes before it. So each worker guesses where the first record
// of its range starts, and reads on from there. The guess was right if the range before ends just there, which the
// driver checks in order. A range whose guess was wrong is read again, from the right place.
import type { Fault } from '../../../workers/formats/csv/scan.js';
import type { RangeSurvey } from '../../../workers/formats/csv/inspect.js';
import type { Call } from '../../../workers/columns/protocol.js';
import { type Evidence, mergeEvidence, NO_EVIDENCE } from '../../../workers/formats/text/evidence.js';
import type { ReadRequest } from '../interface/format.js';
import type { JobContext } from '../../runtime/job-context.js';
import { cutRows, evenBounds } from '../../runtime/sharding.js';
import { csvCalls } from './calls.js';
import { faultError, maxRecordBytes } from './faults.js';
import { type CsvFile, decodeAnew, withLayout } from './files.js';

/** Bounds the evidence that waits on the driver: a stage's ranges times the columns of each. */
const MAX_STAGE_COLUMNS = 2 ** 16;
/** A field takes this much as an index entry and a value, however short its text is. */
const BYTES_PER_FIELD = 8;
const LEAST_RANGE_BYTES = 32 * 1024;
/** Text that only passes through is copied a few times and then gone, which is faster while it stays in the cache. */
const PASSING_RANGE_BYTES = 1024 * 1024;

export interface SurveyPlan {
  readonly request: ReadRequest;
  /** Whether to gather evidence about types. */
  readonly examines: boolean;
  /** The survey may stop after this many rows. */
  readonly limit: number;
}

export interface FileSurvey {
  readonly file: CsvFile;
  readonly partitions: number;
  readonly batches: Array<RangeSurvey['batches'][0] & { readonly partition: number }>;
  /** Where the record after those batches starts. */
  next: number;
  rows: number;
  blankLines: number;
  widest: number;
  evidence: Evidence[];
  fault?: Fault;
}

interface Range {
  readonly survey: FileSurvey;
  readonly partition: number;
  readonly start: number;
  readonly end: number;
}

export function newSurvey(file: CsvFile, partitions: number): FileSurvey {
  const { start, grammar } = file.layout;
  const evidence = new Array<Evidence>(grammar.width).fill(NO_EVIDENCE);
  return { file, partitions, batches: [], next: start, rows: 0, blankLines: 0, widest: 0, evidence };
}

/** Carries out new surveys. A file that proves to be wider than its header, or in a code page, is surveyed again. */
export async function runSurveys(surveys: FileSurvey[], plan: SurveyPlan, job: JobContext): Promise<FileSurvey[]> {
  await surveyRanges(rangesOf(surveys, rangeBytes(plan, job)), plan, job);
  const done: FileSurvey[] = [];
  let { limit } = plan;
  for (const survey of surveys) {
    const file = await corrected(survey, limit, plan.request, job);
    const [last] = file ? await runSurveys([newSurvey(file, survey.partitions)], { ...plan, limit }, job) : [survey];
    done.push(last);
    limit -= last.rows;
  }
  return done;
}

/** The file as it should have been read, if that is not how it was. Throws for a fault within `limit` rows. */
async function corrected(
  { file, fault, rows, widest }: FileSurvey,
  limit: number,
  request: ReadRequest,
  job: JobContext,
): Promise<CsvFile | undefined> {
  if (fault && rows < limit) {
    if (fault.kind === 'encoding') return decodeAnew(file, fault.offset, request, job);
    throw await faultError(file, fault, job);
  }
  const { text, layout } = file;
  if (!layout.grammar.ragged || widest <= layout.grammar.width) return undefined;
  return withLayout(text, { ...layout, grammar: { ...layout.grammar, width: widest } }, request);
}

/** With `partitions`, a batch that is cut is read once for each of its parts, so batches are smaller than those. */
function rangeBytes({ request: { partitions, files }, examines }: SurveyPlan, { budget }: JobContext): number {
  const full = examines ? budget.batchBytes : Math.min(budget.batchBytes, PASSING_RANGE_BYTES);
  if (partitions === undefined) return full;
  const total = files.reduce((sum, { size }) => sum + size, 0);
  return Math.min(full, Math.max(LEAST_RANGE_BYTES, total / partitions / 2));
}

/** A record belongs to the partition that has its first byte. Ranges of at most `most` bytes subdivide those. */
function rangesOf(surveys: readonly FileSurvey[], most: number): Range[] {
  return surveys.flatMap((survey) => {
    const { layout, text } = survey.file;
    const bounds = evenBounds(text.size, survey.partitions).map((at) =>
      Math.min(Math.max(at, layout.start), layout.end),
    );
    return bounds
      .slice(1)
      .flatMap((to, partition) =>
        cutRows(bounds[partition], to, most).map(([start, end]) => ({ survey, partition, start, end })),
      );
  });
}

/** With a limit, it reads in rounds that double, so that a few rows cost one range. */
async function surveyRanges(ranges: readonly Range[], plan: SurveyPlan, job: JobContext): Promise<void> {
  const about = plan.examines
    ? { name: 'find records and types', toDriver: 'row counts and types' }
    : { name: 'find records', toDriver: 'row counts' };
  const width = plan.examines ? (ranges[0]?.survey.evidence.length ?? 1) : 1;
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
      const isRight = guesses[i]?.first === range.survey.next;
      const found = isRight ? guesses[i] : await job.runCall(about.name, about.toDriver, callFor(range, plan, job));
      rows += addRange(range, found as RangeSurvey);
      // The files after one that is to be decoded are still needed. After any other fault, none is.
      if (range.survey.fault && range.survey.fault.kind !== 'encoding') return;
    }
  }
}

/** Not if a long record has passed right over it. */
function isOpen({ survey, end }: Range): boolean {
  return survey.next < end && survey.fault === undefined;
}

function callFor(
  { survey, start, end }: Range,
  plan: SurveyPlan,
  { budget }: JobContext,
): Call<RangeSurvey | undefined> {
  const { table } = survey.file;
  const fitting = Math.ceil(budget.batchBytes / BYTES_PER_FIELD / table.grammar.width);
  return csvCalls.surveyRange({
    table,
    start: Math.max(start, survey.next),
    end,
    isExact: survey.next >= start,
    batchRows: Math.min(budget.batchRows, fitting),
    maxRecordBytes: maxRecordBytes(budget),
    examines: plan.examines,
  });
}

/** Gives the rows that it added. */
function addRange({ survey, partition }: Range, found: RangeSurvey): number {
  const rows = found.batches.reduce((sum, batch) => sum + batch.rows, 0);
  for (const batch of found.batches) survey.batches.push({ ...batch, partition });
  for (const [field, more] of found.evidence.entries())
    survey.evidence[field] = mergeEvidence(survey.evidence[field], more);
  survey.next = found.next;
  survey.rows += rows;
  survey.blankLines += found.blankLines;
  survey.widest = Math.max(survey.widest, found.widest);
  survey.fault = found.fault;
  return rows;
}
