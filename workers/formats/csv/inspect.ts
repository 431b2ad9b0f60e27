// The first pass over a file: finds and checks the records of a byte range, and gathers evidence about their types.
import { withScratch } from '../../columns/memory/scratch.js';
import type { ByteSource } from '../bytes/byte-source.js';
import { validUtf8Length } from '../text/encodings.js';
import { type Evidence, examineColumn, isText, NO_EVIDENCE } from '../text/evidence.js';
import { cellsOf } from './fields.js';
import { type Fault, type Grammar, nextLine, type Records, readWindow, scanRecords } from './scan.js';
import { findSwallowing } from './swallowed.js';

/** A window stays in the CPU's cache from being read to being examined. */
const WINDOW_BYTES = 256 * 1024;
/** In a wide table, windows grow so that each column's kernels still get a few hundred values at a time. */
const WINDOW_BYTES_PER_FIELD = 4096;
/** How far past a range to read in the hope of ending its last record. */
const OVERHANG_BYTES = 4096;
const GUESS_BYTES = 32 * 1024;
const GUESS_LINES = 256;
const GUESS_RECORDS = 8;

export interface Table {
  /** Its size leaves out the blank lines at its end. */
  readonly file: ByteSource;
  readonly grammar: Grammar;
  readonly nullValues: readonly string[];
}

/** A range has the records that start in it, wherever they end. */
export interface RangeRequest {
  readonly table: Table;
  readonly start: number;
  readonly end: number;
  /** Whether a record is known to begin at `start`. */
  readonly isExact: boolean;
  readonly batchRows: number;
  readonly maxRecordBytes: number;
  readonly examines: boolean;
}

export interface RangeFindings {
  /** Where the first record starts. After a guess, the inspection holds only if the range before it ends here. */
  readonly first: number;
  /** Where the record after the last starts. */
  next: number;
  readonly batches: Array<{ readonly start: number; end: number; rows: number }>;
  blankLines: number;
  widest: number;
  /** For each field, if asked for. */
  readonly evidence: Evidence[];
  /** Where the first record starts whose quotes seem to have swallowed others. */
  swallowsAt?: number;
  fault?: Fault;
}

/** Undefined if no start could be guessed. */
export function inspectRange(request: RangeRequest): RangeFindings | undefined {
  const { table, end, examines } = request;
  const first = request.isExact ? request.start : withScratch(() => guessFirstRecord(request));
  if (first === undefined) return undefined;
  const evidence = examines ? new Array<Evidence>(table.grammar.width).fill(NO_EVIDENCE) : [];
  const findings: RangeFindings = { first, next: first, batches: [], blankLines: 0, widest: 0, evidence };
  const usual = Math.max(WINDOW_BYTES, evidence.length * WINDOW_BYTES_PER_FIELD);
  // After a wrong guess, the rest of the file can look like one quoted field.
  const longest = request.isExact ? request.maxRecordBytes : Math.min(request.maxRecordBytes, usual);

  while (findings.next < end && findings.fault === undefined) {
    let bytes = Math.min(usual, end - findings.next + OVERHANG_BYTES);
    while (!withScratch(() => advance(findings, request, bytes, bytes >= longest)))
      bytes = Math.min(longest, 4 * bytes);
  }
  return request.isExact || findings.fault === undefined ? findings : undefined;
}

/** The first line from which a few records in a row are well formed. Only the range before can tell if that is right. */
function guessFirstRecord({ table: { file, grammar }, start, end }: RangeRequest): number | undefined {
  const bytes = readWindow(file, start - 1, GUESS_BYTES);
  let at = 0;
  for (let line = 0; line < GUESS_LINES; line++) {
    at = nextLine(bytes, at);
    if (at === bytes.length || start - 1 + at >= end) break;
    if (!scanRecords(bytes.subarray(at), grammar, { maxRows: GUESS_RECORDS }).fault) return start - 1 + at;
  }
  return undefined;
}

/** Takes in the records of one window. False if the window was too small for any, unless it `isLargest`. */
function advance(findings: RangeFindings, request: RangeRequest, windowBytes: number, isLargest: boolean): boolean {
  const { table, batchRows } = request;
  const start = findings.next;
  const last = findings.batches.at(-1);
  const open = last && last.rows < batchRows ? last : undefined;
  const bytes = readWindow(table.file, start, windowBytes);
  const limits = { maxRows: batchRows - (open?.rows ?? 0), stopAt: request.end - start, splits: request.examines };
  let records = scanRecords(bytes, table.grammar, limits);
  let { fault } = records;

  const valid = validUtf8Length(bytes.subarray(0, records.next));
  if (valid < records.next) {
    records = scanRecords(bytes.subarray(0, valid), table.grammar, limits);
    fault = { kind: 'encoding', offset: valid };
  } else if (records.next === 0 && fault === undefined) {
    const isLast = start + windowBytes >= table.file.size;
    if (!isLast && !isLargest) return false;
    fault = { kind: isLast ? 'unclosed quote' : 'long record', offset: records.openQuote ?? 0 };
  }

  findings.next = Math.min(start + records.next, table.file.size);
  findings.blankLines += records.blankLines;
  findings.widest = Math.max(findings.widest, records.widest);
  findings.fault = fault && { ...fault, offset: start + fault.offset };
  if (records.rows === 0) return true;
  const swallowing = findSwallowing(records, table.grammar);
  if (swallowing !== undefined) findings.swallowsAt ??= start + swallowing;
  if (open) Object.assign(open, { end: findings.next, rows: open.rows + records.rows });
  else findings.batches.push({ start, end: findings.next, rows: records.rows });
  examine(records, table, findings.evidence);
  return true;
}

function examine(records: Records, { grammar, nullValues }: Table, evidence: Evidence[]): void {
  for (const [field, known] of evidence.entries()) {
    if (isText(known)) continue;
    evidence[field] = withScratch(() => examineColumn(cellsOf(records, field, grammar, nullValues), known));
  }
}
