// Opens CSV that is still arriving, by the guesses that a file with the same start would get.

import { isUtf8 } from 'node:buffer';
import { isDeepStrictEqual } from 'node:util';
import { RowcallError } from '../../../workers/core/errors.js';
import type { RangeFindings } from '../../../workers/formats/csv/inspect.js';
import { wholeCharacters } from '../../../workers/formats/text/encodings.js';
import { type Evidence, NO_EVIDENCE } from '../../../workers/formats/text/evidence.js';
import { csvCalls } from '../../runtime/calls.js';
import type { JobContext } from '../../runtime/job-context.js';
import { FILE_NAME, type Source } from '../../runtime/source.js';
import type { Arrival } from '../../storage/arrival.js';
import { spool } from '../../storage/spool.js';
import type { ReadRequest } from '../interface/format.js';
import { type Columns, columnsOf, type TypedColumns, typeColumns } from './columns.js';
import { dialectOf } from './dialect.js';
import { type CsvFile, layOutFiles } from './files.js';
import { rangeRequest } from './inspect.js';

/** These decide whether a job runs in one pass, so they depend on neither the budget nor timing. */
const LAYOUT_BYTES = 128 * 1024;
const TYPES_BYTES = 1024 * 1024;
const MOST_BYTES = 8 * 1024 * 1024;
/** More than any guess looks at. A head with fewer rows grows. */
const LEAST_ROWS = 64;
/** No row is sent until this many bytes have followed it, since it may yet prove to be part of a footer. */
export const TAIL_BYTES = 32 * 1024;

export interface CsvHead {
  readonly arrival: Arrival;
  readonly request: ReadRequest;
  /** The first bytes, in slabs, with no end to their table. */
  readonly file: CsvFile;
  readonly bytesPerRow: number;
  readonly columns: Columns;
  readonly evidence: readonly Evidence[];
  readonly typed: TypedColumns;
  /** What to tell the user if the job goes on from here. */
  readonly notes: readonly string[];
  /** It is only for planning, and cannot be scanned. */
  readonly source: Source;
  /** Tells the source that later text is in a code page, so that CSV made from it needs a byte-order mark. */
  noteCodePage(): void;
}

/** Undefined unless the input is long, and starts as well-formed CSV in UTF-8. Anything else is better read whole. */
export async function openHead(
  arrival: Arrival,
  given: Omit<ReadRequest, 'files'>,
  job: JobContext,
): Promise<CsvHead | undefined> {
  const { options, needsTypes, partitions } = given;
  const needsEnd = partitions !== undefined || options.ragged || options.skipFooter;
  if (needsEnd || !/^utf.?8$/i.test(options.encoding ?? 'utf8')) return undefined;
  for (let size = needsTypes ? TYPES_BYTES : LAYOUT_BYTES; size <= MOST_BYTES; size *= 8) {
    const bytes = await arrival.peek(size + TAIL_BYTES);
    if (bytes.length < size + TAIL_BYTES || bytes.includes(0) || !isUtf8(wholeCharacters(bytes))) return undefined;
    const request = { ...given, files: [await spool([bytes], arrival.name, job)] };
    const file = await layOutHead(request, job);
    if (file === undefined || file.layout.grammar.width === 0) return undefined;
    const range = { start: file.layout.start, end: size, isExact: true };
    const call = csvCalls.inspectRange(rangeRequest(file.table, range, needsTypes, job));
    const { fault, batches, evidence } = (await job.runCall('read head', 'types', call)) as RangeFindings;
    if (fault) return undefined;
    const rows = batches.reduce((sum, batch) => sum + batch.rows, 0);
    if (rows >= LEAST_ROWS) return headOf({ arrival, request, file, bytesPerRow: size / rows }, evidence);
  }
  return undefined;
}

async function layOutHead(request: ReadRequest, job: JobContext): Promise<CsvFile | undefined> {
  try {
    const [file] = await layOutFiles(request, job, true);
    return file;
  } catch (thrown) {
    if (thrown instanceof RowcallError && thrown.code === 'MALFORMED_FILE') return undefined;
    throw thrown;
  }
}

function headOf(
  known: Pick<CsvHead, 'arrival' | 'request' | 'file' | 'bytesPerRow'>,
  found: readonly Evidence[],
): CsvHead {
  const { arrival, request, file } = known;
  const notes = [...file.layout.notes];
  const columns = columnsOf([file], request.declared, (_, note) => notes.push(note));
  const evidence = columns.names.map((_, field) => found[field] ?? NO_EVIDENCE);
  const typed = typeColumns(columns.names, evidence, request, file);
  const about = { isTsv: request.format === 'tsv', decimalComma: typed.decimalComma };
  const dialect = { ...dialectOf([file], columns.names, about) };
  const noteCodePage = (): void => {
    dialect.byteOrderMark = true;
  };
  const source: Source = {
    schema: typed.schema,
    dialect,
    fingerprint: JSON.stringify([arrival.version]),
    withFileNames: () => ({ ...source, schema: [...typed.schema, FILE_NAME] }),
    scan: () => Promise.reject(new Error('A head is not the whole table')),
  };
  return { ...known, columns, evidence, typed, notes, source, noteCodePage };
}

/** Whether the head says enough about a column for its type to be worth trusting. */
export function isTelling({ evidence, typed, request, columns }: CsvHead, column: number): boolean {
  const isDeclared = request.declared.some(({ name }) => name === columns.names[column]);
  return !typed.choices[column].isAmbiguous && (isDeclared || !isDeepStrictEqual(evidence[column], NO_EVIDENCE));
}
