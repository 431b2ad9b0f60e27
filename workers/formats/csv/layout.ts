// Works out how a file is laid out from its first and last bytes. What it reads does not depend on the memory budget.
import { withScratch } from '../../columns/memory/scratch.js';
import { excerpt } from '../../core/errors.js';
import type { ByteSource } from '../bytes/byte-source.js';
import { validUtf8Length } from '../text/encodings.js';
import { CARRIAGE_RETURN, positionOf } from '../text/lines.js';
import { counted } from './counted.js';
import { guessHabits, notesOn, widthWithoutHeader } from './guess-habits.js';
import { isDoubtfulHeader, roleOf } from './guess-header.js';
import { guessMarks, type MarkOptions } from './guess-marks.js';
import { titleRows } from './guess-start.js';
import { isQuoted, type Row, recordsOf, type Sample } from './sample.js';
import { type Fault, type Grammar, type Marks, nextLine, readWindow } from './scan.js';
import { findSecondHeader } from './second-header.js';
import { aboveFooter, type EndOptions, findEnd } from './table-end.js';

export const HEAD_BYTES = 64 * 1024;
/** The head grows until it has this many records, so that even a very wide file shows a header and values. */
const LEAST_RECORDS = 3;
const LINE_END = /\r{0,2}\n|\r/g;

export interface LayoutOptions extends MarkOptions, EndOptions {
  readonly skipLines?: number;
  readonly skipEmptyRows?: boolean;
}

export interface LayoutRequest {
  readonly file: ByteSource & { readonly start: number };
  readonly options: LayoutOptions;
  /** The delimiter that the file's name suggests. */
  readonly expected: string;
  readonly maxRecordBytes: number;
  /** The bytes are only the start of a file, so their last lines say nothing about where its table ends. */
  readonly isSample?: boolean;
}

export interface Layout {
  /** Its width is 0 if the file has no table. */
  readonly grammar: Grammar;
  readonly header?: Pick<Row, 'cells' | 'written'>;
  /** Set if the header was a guess that its values did not bear out, so that other files may overrule it. */
  readonly isHeaderAssumed?: boolean;
  /** How many lines a guess skipped above the table. */
  readonly titleLines?: number;
  readonly lineEnd: string;
  /** The bytes that hold the records, and the blank lines before and after those. */
  readonly start: number;
  readonly end: number;
  readonly blankLines: number;
  /** What the user should be told about the guesses. */
  readonly notes: readonly string[];
  readonly fault?: Fault;
  /** Set if the last record seems cut off. That is a fault even where short records are a habit. */
  readonly cut?: Fault;
}

export function findLayout(request: LayoutRequest): Layout {
  const { options, maxRecordBytes } = request;
  // A footer that the user has marked off has no say in any guess.
  const file = {
    ...request.file,
    size: options.skipFooter ? aboveFooter(request.file, options.skipFooter) : request.file.size,
  };
  for (let bytes = HEAD_BYTES; ; bytes = Math.min(maxRecordBytes, 8 * bytes)) {
    const isLargest = bytes >= maxRecordBytes || bytes >= file.size;
    const guess = withScratch(() => guessLayout(readWindow(file, 0, bytes), { ...request, file }, isLargest));
    if (guess === undefined) continue;
    const { rows, ...layout } = guess;
    if (layout.fault?.kind === 'unclosed quote' && bytes < file.size)
      return { ...layout, fault: { ...layout.fault, kind: 'long record' } };
    if (request.isSample || options.skipFooter) return layout;
    const end = withScratch(() => findEnd(file, guess, options));
    return {
      ...layout,
      ...end,
      blankLines: layout.blankLines + end.blankLines,
      notes: [...layout.notes, ...end.notes],
    };
  }
}

/** What the first bytes show, with the rows that they have below any header. Undefined if it takes a larger head. */
function guessLayout(
  head: Buffer,
  { file, options, expected }: LayoutRequest,
  isLargest: boolean,
): (Layout & { rows: readonly Row[] }) | undefined {
  const notes: string[] = [];
  const { top, declared } = skipPreamble(head, file.start, options, notes);
  const { sample, note } = guessMarks(head, top, { ...options, delimiter: options.delimiter ?? declared }, expected);
  const isFinal = isLargest || (sample.fault !== undefined && sample.fault.kind !== 'unclosed quote');
  if (recordsOf(sample.rows).length < LEAST_RECORDS && !isFinal) return undefined;
  notes.push(...(note ? [note] : []), ...notesOnQuoting(sample.marks, options));

  const { table, titleLines } = findTable(sample, file, options, notes);
  const [first] = table;
  const { header, isHeaderAssumed } = findHeader(table, sample.marks, options, notes);
  const isFirstWidth = header !== undefined || options.ragged !== undefined;
  // A record with too many fields has no cells.
  const width = header?.cells.length || (isFirstWidth ? (first?.width ?? 0) : widthWithoutHeader(table));
  const rule = header && ruleBelowHeader(table, sample.marks);
  if (rule) notes.push(`the rule below its header, ${excerpt(rule.text)}, is not a row.`);
  const rows = table.slice(header ? (rule ? 2 : 1) : 0);
  const habits = options.ragged === undefined ? guessHabits(rows, width) : {};
  if (header && options.skipLines === undefined)
    notes.push(...notesOnSecondHeader(findSecondHeader(first, rows, width), file));
  const keepsBlanks = options.blankLines === undefined ? width === 1 : options.blankLines === 'keep';
  const start = first === undefined ? file.size : Math.min(file.size, header ? (rule ?? first).next : first.start);
  const above = head.toString('latin1', top, first?.start ?? top);
  const { ragged = false, skipEmptyRows: skipsEmpty } = options;
  return {
    grammar: { ...sample.marks, ...habits, ragged, keepsBlanks, skipsEmpty, width },
    header,
    isHeaderAssumed,
    titleLines,
    lineEnd: lineEndOf(head, first, file),
    start,
    end: file.size,
    blankLines: above.trim() === '' ? (above.match(LINE_END)?.length ?? 0) : 0,
    notes: [...notes, ...notesOn(habits)],
    fault: faultAbove(head.subarray(0, start), sample, first, head.length < file.size),
    rows,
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

export function notesOnQuoting({ quote, escapesBare }: Partial<Marks>, options: LayoutOptions): string[] {
  const choose = 'To choose, set quote (--quote).';
  const notes: string[] = [];
  if (options.quote === undefined && quote && quote !== '"')
    notes.push(`its ${quote === "'" ? 'apostrophes' : 'tildes'} were read as quotes. ${choose}`);
  if (options.quote === undefined && quote === '')
    notes.push(`its quotes do not pair off, and were read as ordinary text. ${choose}`);
  if (options.escape === undefined && escapesBare)
    notes.push("its backslashes were read as escapes. To keep them, set escape: '' (--escape '').");
  return notes;
}

/** The rows from the table's first on. */
function findTable(
  { rows }: Sample,
  file: ByteSource,
  options: LayoutOptions,
  notes: string[],
): { table: readonly Row[]; titleLines?: number } {
  const firstRecord = rows.findIndex((row) => row.width > 0);
  if (firstRecord < 0) return { table: [] };
  const skipped = options.skipLines === undefined ? titleRows(rows, options) : firstRecord;
  const title = rows.slice(0, skipped).find((row) => row.width > 0 || row.isRule);
  if (title === undefined) return { table: rows.slice(skipped) };
  const titleLines = positionOf(file, rows[skipped].start).line - 1;
  notes.push(
    `skipped ${counted(titleLines, 'line')} above the table, starting with ${excerpt(title.text)}. ` +
      'To choose where the table starts, set skipLines (--skip-lines).',
  );
  return { table: rows.slice(skipped), titleLines };
}

/** In a plain list, dashes stand for a missing value if they come again, or are too few to underline the header. */
function ruleBelowHeader([header, next, ...others]: readonly Row[], { framed }: Marks): Row | undefined {
  if (!next?.isRule) return undefined;
  const isShort = next.text.trim().length < header.text.trim().length;
  const isValue =
    header.width === 1 && !framed && (isShort || others.slice(0, -1).some(({ text }) => text === next.text));
  return isValue ? undefined : next;
}

function notesOnSecondHeader(second: Row | undefined, file: ByteSource): string[] {
  if (second === undefined) return [];
  const { line } = positionOf(file, second.start);
  return [
    `line ${line}, ${excerpt(second.text)}, may be a header or units, and was read as a row. ` +
      `If the table starts there, set skipLines: ${line - 1} (--skip-lines ${line - 1}).`,
  ];
}

function findHeader(
  table: readonly Row[],
  marks: Marks,
  options: LayoutOptions,
  notes: string[],
): Pick<Layout, 'header' | 'isHeaderAssumed'> {
  const records = recordsOf(table);
  if (records.length === 0 || options.header === false) return {};
  const header = options.ragged === undefined ? fitHeader(records, marks) : records[0];
  const { cells, written } = header;
  if (options.header || table[1]?.isRule || cells.length > records[0].width) return { header: { cells, written } };
  const role = roleOf(records);
  const row = `its first row, ${excerpt(header.text)}, was read as`;
  if (role === 'data') {
    notes.push(`${row} values. If it is a header, set header: true (--header).`);
    return {};
  }
  const isDoubtful = isDoubtfulHeader(records);
  if (isDoubtful) notes.push(`${row} a header. If it is values, set header: false (--no-header).`);
  return { header: { cells, written }, isHeaderAssumed: isDoubtful || role === 'unknown' };
}

/** The first record as a header for the others, where its writer has given it more or fewer fields than all of them. */
function fitHeader([first, ...others]: readonly Row[], { quote }: Marks): Row {
  const { width, cells, written } = first;
  const body = others.filter((row) => row.width > 1);
  if (body.length === 0 || body.some((row) => row.width !== body[0].width)) return first;
  const [{ width: wanted }] = body;
  if (wanted < width && written.slice(wanted).every((field) => field.trim() === ''))
    return { ...first, cells: cells.slice(0, wanted), written: written.slice(0, wanted) };
  // R quotes its names, and gives none to the column of row names.
  const fields = [...written, ...body.map((row) => row.written[0])];
  const hasRowNames = wanted === width + 1 && width > 1 && fields.every((field) => isQuoted(field, quote));
  return hasRowNames && body.some((row) => row.written[width].trim() !== '')
    ? { ...first, cells: ['', ...cells], written: ['', ...written] }
    : first;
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
