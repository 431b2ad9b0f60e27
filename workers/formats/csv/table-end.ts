// Finds where a file's table ends, above any footer. Unlike the other guesses, it needs the file's last bytes.
import { withScratch } from '../../columns/memory/scratch.js';
import { excerpt } from '../../core/errors.js';
import { type ByteSource, readBytes } from '../bytes/byte-source.js';
import { isLineEnd, type Line, linesBackward } from '../text/lines.js';
import { counted } from './counted.js';
import { footerRows, isSurelyRecord, type TableStart } from './footer.js';
import { filledCells, type Row, recordsOf, sampleOf } from './sample.js';
import { type Fault, type Grammar, readWindow } from './scan.js';
import { isTotal } from './totals.js';

const MOST_FOOTER_LINES = 100;
const MOST_BLANK_LINES = 4096;
const LONGEST_NOTE_BYTES = 16 * 1024;
const END_OF_FILE = 0x1a;

export interface EndOptions {
  readonly skipFooter?: number;
  readonly blankLines?: 'skip' | 'keep';
}

export interface TableEnd {
  readonly end: number;
  /** How many were left out at the very end. */
  readonly blankLines: number;
  readonly notes: readonly string[];
  /** Set if the last record seems cut off. That is a fault even where short records are a habit. */
  readonly cut?: Fault;
}

export function findEnd(file: ByteSource, table: TableStart, options: EndOptions): TableEnd {
  const { start, grammar } = table;
  const keepsBlanks = options.blankLines === 'keep';
  const { size, blankLines } = withoutBlankEnd(file, start);
  const text = { ...file, size };
  const whole = keepsBlanks ? { end: file.size, blankLines: 0 } : { end: size, blankLines };
  if (options.skipFooter === 0 || grammar.width === 0 || grammar.escapesBare) return { ...whole, notes: [] };

  const last = lastRows(text, table);
  const isEnded = isLineEnd(readBytes(text, Math.max(0, size - 1), 1)[0]);
  const footer = last.slice(0, footerRows(last, table, isEnded));
  const [row] = last.slice(footer.length);
  const notes = notesOnLast(last, table, footer.length);
  if (footer.length === 0) return { ...whole, notes, cut: isEnded ? undefined : cutAt(row, table) };
  const first = footer.findLast((each) => filledCells(each) > 0) ?? footer[0];
  const note =
    `skipped ${counted(footer.length, 'line')} below the table, starting with ${excerpt(first.text)}. ` +
    'To choose where the table ends, set skipFooter (--skip-footer).';
  return { end: footer[footer.length - 1].start, blankLines: 0, notes: [note, ...notes] };
}

/** Leaves out the blank lines at the end, and the Ctrl-Z that DOS programs put there. */
export function withoutBlankEnd(file: ByteSource, start: number): { size: number; blankLines: number } {
  const [before, last] = file.size > Math.max(start, 1) ? readBytes(file, file.size - 2, 2) : [];
  let size = last === END_OF_FILE && isLineEnd(before) ? file.size - 1 : file.size;
  let blankLines = 0;
  for (const line of linesBackward({ ...file, size }, start)) {
    if (line.end > line.start || blankLines === MOST_BLANK_LINES) break;
    [size, blankLines] = [line.start, blankLines + 1];
  }
  return { size, blankLines };
}

/** Where a footer of this many lines starts. The blank lines at the very end do not count. */
export function aboveFooter(file: ByteSource & { readonly start: number }, lines: number): number {
  const { size } = withScratch(() => withoutBlankEnd(file, file.start));
  for (const line of linesBackward({ ...file, size }, file.start)) if (--lines === 0) return line.start;
  return file.start;
}

/**
 * The last lines, last first, up to the first that is surely a record. Whether a line starts inside quotes is not known
 * from here, so they also stop before one that may close a quote which it has not opened.
 */
function lastRows(file: ByteSource, table: TableStart): Row[] {
  const rows: Row[] = [];
  for (const line of linesBackward(file, table.start)) {
    const row = withScratch(() => rowOf(file, line, table.grammar));
    if (row === undefined) break;
    rows.push(row);
    if (rows.length > MOST_FOOTER_LINES || isSurelyRecord(row, table)) break;
  }
  return rows;
}

function rowOf(file: ByteSource, { start, end }: Line, grammar: Grammar): Row | undefined {
  if (end === start) return { start, next: start, width: 0, text: '', cells: [], written: [] };
  if (end - start > LONGEST_NOTE_BYTES) return undefined;
  const [row] = sampleOf(readWindow({ ...file, size: end }, start, end - start), 0, grammar).rows;
  return row && !mayCloseQuote(row.text, grammar) ? { ...row, start } : undefined;
}

function mayCloseQuote(line: string, { quote, delimiter }: Grammar): boolean {
  if (quote === '') return false;
  const [, ...afterQuotes] = `${line}${delimiter}`.split(quote);
  return (
    afterQuotes.length % 2 === 1 &&
    afterQuotes.some((text) => text.replace(/^ +/, '').startsWith(delimiter) || text.startsWith(delimiter))
  );
}

/** `last` are the file's last lines, last first, of which the first few are its footer. */
function notesOnLast(last: readonly Row[], { grammar, rows }: TableStart, footerLines: number): string[] {
  const notes: string[] = [];
  const isEmpty = (row: Row): boolean => row.written.join('').trim() === '';
  const lines = 1 + last.findIndex((row, i) => i >= footerLines && !isEmpty(row));
  if (lines > 0 && isTotal(last[lines - 1], rows)) {
    const remedy = `To leave it out, set skipFooter: ${lines} (--skip-footer ${lines}).`;
    notes.push(`its last row, ${excerpt(last[lines - 1].text)}, looks like a total, and was read as a row. ${remedy}`);
  }
  if (last[footerLines]?.width > 1 && isEmpty(last[footerLines]) && !grammar.skipsEmpty) {
    const remedy = 'To drop such rows, set skipEmptyRows: true (--skip-empty-rows).';
    notes.push(`it ends with a line of delimiters only, which is a row of nulls. ${remedy}`);
  }
  return notes;
}

/** A last line without its end, and shorter than any that was seen above. */
function cutAt(row: Row | undefined, { grammar, rows }: TableStart): Fault | undefined {
  if (row === undefined || row.width === 0 || row.width >= grammar.width) return undefined;
  const isShortest = recordsOf(rows).every((each) => each.start === row.start || each.width > row.width);
  return isShortest ? { kind: 'field count', offset: row.start, fields: row.width } : undefined;
}
