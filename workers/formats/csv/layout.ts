// Works out how a file is laid out from its first and last bytes. What it reads does not depend on the memory budget.
import { withScratch } from '../../columns/memory/scratch.js';
import { excerpt } from '../../core/errors.js';
import { type ByteSource, readBytes } from '../bytes/byte-source.js';
import { validUtf8Length } from '../text/encodings.js';
import { CARRIAGE_RETURN, positionOf } from '../text/lines.js';
import { roleOf, titleRows } from './guess-header.js';
import { guessMarks, type MarkOptions } from './guess-marks.js';
import { type Row, recordsOf, type Sample } from './sample.js';
import { type Fault, type Grammar, nextLine, readWindow } from './scan.js';

const HEAD_BYTES = 64 * 1024;
const TAIL_BYTES = 4096;
/** The head grows until it has this many records, so that even a very wide file shows a header and values. */
const LEAST_RECORDS = 3;
const LINE_END = /\r\n|\r|\n/g;

export interface LayoutOptions extends MarkOptions {
  readonly skipLines?: number;
  readonly ragged?: boolean;
  readonly blankLines?: 'skip' | 'keep';
}

export interface LayoutRequest {
  readonly file: ByteSource & { readonly start: number };
  readonly options: LayoutOptions;
  /** The delimiter that the file's name suggests. */
  readonly expected: string;
  readonly maxRecordBytes: number;
}

export interface Layout {
  /** Its width is 0 if the file has no table. */
  readonly grammar: Grammar;
  readonly header?: Pick<Row, 'cells' | 'written'>;
  readonly lineEnd: string;
  /** The bytes that hold the records, and the blank lines before and after those. */
  readonly start: number;
  readonly end: number;
  readonly blankLines: number;
  /** What the user should be told about the guesses. */
  readonly notes: readonly string[];
  readonly fault?: Fault;
}

export function findLayout(request: LayoutRequest): Layout {
  const { file, maxRecordBytes } = request;
  for (let bytes = HEAD_BYTES; ; bytes = Math.min(maxRecordBytes, 8 * bytes)) {
    const isLargest = bytes >= maxRecordBytes || bytes >= file.size;
    const layout = withScratch(() => layoutFrom(readWindow(file, 0, bytes), request, isLargest));
    if (layout === undefined) continue;
    const isCut = layout.fault?.kind === 'unclosed quote' && bytes < file.size;
    return isCut ? { ...layout, fault: { ...layout.fault, kind: 'long record' } } : layout;
  }
}

/** Undefined if it takes a larger head. */
function layoutFrom(head: Buffer, { file, options, expected }: LayoutRequest, isLargest: boolean): Layout | undefined {
  const notes: string[] = [];
  const { top, declared } = skipPreamble(head, file.start, options, notes);
  const { sample, rival } = guessMarks(head, top, { ...options, delimiter: options.delimiter ?? declared }, expected);
  const isFinal = isLargest || (sample.fault !== undefined && sample.fault.kind !== 'unclosed quote');
  if (recordsOf(sample.rows).length < LEAST_RECORDS && !isFinal) return undefined;
  if (rival !== undefined) {
    const [chosen, other] = [sample.marks.delimiter, rival].map(excerpt);
    notes.push(
      `its fields were split at ${chosen}, but ${other} would fit too. To choose, set delimiter (--delimiter).`,
    );
  }

  const table = findTable(sample, file, options, notes);
  const [first] = table;
  const isHeader = first !== undefined && (options.header ?? roleOf(recordsOf(table)) !== 'data');
  if (first !== undefined && !isHeader && options.header === undefined) {
    const line = excerpt(first.written.join(sample.marks.delimiter));
    notes.push(`its first row, ${line}, was read as values. If it is a header, set header: true (--header).`);
  }
  const width = first?.width ?? 0;
  const keepsBlanks = options.blankLines === undefined ? width === 1 : options.blankLines === 'keep';
  const start = first === undefined ? file.size : Math.min(file.size, isHeader ? first.next : first.start);
  const tail = options.blankLines === 'keep' ? { end: file.size, blankLines: 0 } : findEnd(file, start);
  if (width > 1 && endsWithEmptyRecord(file, start, tail.end, sample.marks.delimiter.repeat(width - 1)))
    notes.push('it ends with a line of delimiters only, which is a row of nulls. To drop such rows, filter them out.');
  const above = head.toString('latin1', top, first?.start ?? top);
  return {
    grammar: { ...sample.marks, ragged: options.ragged ?? false, keepsBlanks, width },
    header: isHeader ? { cells: first.cells, written: first.written } : undefined,
    lineEnd: lineEndOf(head, first, file),
    start,
    end: tail.end,
    blankLines: tail.blankLines + (above.trim() === '' ? countLines(above) : 0),
    notes,
    fault: faultAbove(head.subarray(0, start), sample, first, head.length < file.size),
  };
}

/** Passes the lines that the user skips, and Excel's `sep=;`. */
function skipPreamble(
  head: Buffer,
  start: number,
  { skipLines = 0 }: LayoutOptions,
  notes: string[],
): { top: number; declared?: string } {
  let top = start;
  for (let line = 0; line < skipLines && top < head.length; line++) top = nextLine(head, top);
  const hint = /^"?sep=([^\w\r\n"\0\x80-\xff])"?\1*[\r\n]/i.exec(head.toString('latin1', top, top + 256));
  if (hint === null) return { top };
  notes.push(`the line ${excerpt(hint[0].slice(0, -1))} names the delimiter, and is not a row.`);
  return { top: nextLine(head, top), declared: hint[1] };
}

/** The rows from the table's first on. */
function findTable({ rows, marks }: Sample, file: ByteSource, options: LayoutOptions, notes: string[]): readonly Row[] {
  const firstRecord = rows.findIndex((row) => row.width > 0);
  if (firstRecord < 0) return [];
  const skipped = options.skipLines === undefined ? titleRows(rows, options) : firstRecord;
  if (skipped > firstRecord) {
    const lines = positionOf(file, rows[skipped].start).line - 1;
    const title = excerpt(rows[firstRecord].written.join(marks.delimiter));
    notes.push(
      `skipped ${lines === 1 ? '1 line' : `${lines} lines`} above the table, starting with ${title}. ` +
        'To choose where the table starts, set skipLines (--skip-lines).',
    );
  }
  return rows.slice(skipped);
}

function countLines(text: string): number {
  return text.match(LINE_END)?.length ?? 0;
}

/** Leaves out the blank lines at the end, and the Ctrl-Z that DOS programs put there. */
function findEnd(file: ByteSource, start: number): { end: number; blankLines: number } {
  const from = Math.max(start - 1, file.size - TAIL_BYTES, 0);
  const tail = readBytes(file, from, TAIL_BYTES).toString('latin1');
  // biome-ignore lint/suspicious/noControlCharactersInRegex: Ctrl-Z
  const blanks = /(?:\r\n|\r|\n)([\r\n]*\x1a?)$/.exec(tail)?.[1] ?? '';
  return { end: file.size - blanks.length, blankLines: countLines(blanks) };
}

/** Spreadsheets save such records for rows that were once in use. */
function endsWithEmptyRecord(file: ByteSource, start: number, end: number, empty: string): boolean {
  const from = Math.max(start, end - empty.length - '\n\r\n'.length);
  const lines = readBytes(file, from, end - from)
    .toString('latin1')
    .split(LINE_END);
  return lines.length > 1 && lines.slice(1).findLast(Boolean) === empty;
}

function lineEndOf(head: Buffer, first: Row | undefined, file: ByteSource): string {
  if (first === undefined) return '\n';
  const next = Math.min(first.next, file.size);
  if (head[next - 1] === CARRIAGE_RETURN) return '\r';
  return head[next - 2] === CARRIAGE_RETURN ? '\r\n' : '\n';
}

/** The inspection checks the records. This checks what comes before them. */
function faultAbove(above: Buffer, sample: Sample, first: Row | undefined, isCut: boolean): Fault | undefined {
  if (first === undefined) return sample.fault ?? (isCut ? { kind: 'long record', offset: 0 } : undefined);
  const valid = validUtf8Length(above);
  return valid < above.length ? { kind: 'encoding', offset: valid } : undefined;
}
