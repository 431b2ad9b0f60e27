// Finds where a file's table ends, above any footer. Unlike the other guesses, it needs the file's last bytes.
import { withScratch } from '../../columns/memory/scratch.js';
import { excerpt } from '../../core/errors.js';
import { type ByteSource, readBytes } from '../bytes/byte-source.js';
import { kindOf } from '../text/evidence.js';
import { isLineEnd, type Line, linesBackward } from '../text/lines.js';
import { counted } from './counted.js';
import { filledCells, isComment, type Row, recordsOf, sampleOf } from './sample.js';
import { type Fault, type Grammar, readWindow } from './scan.js';
import { isTotal } from './totals.js';

const MOST_FOOTER_LINES = 40;
const MOST_BLANK_LINES = 4096;
const LONGEST_NOTE_BYTES = 16 * 1024;
const END_OF_FILE = 0x1a;
/** How a shell of a database counts the rows that it has printed. */
const ROW_COUNT =
  /^\s*(\(\d+ rows?( affected)?\)|\d+ (rows?|records?) (in set|selected|fetched|returned)\b.*|Time: .*)\s*$/i;
/** A label with its text, a footnote, a copyright, or a closing remark. */
const NOTE = /^\s*(\p{L}[\p{L} ]*:( |$)|[*†©]|\(?\d\) |\[\d\] |(generated|exported|printed|copyright|end of)\b)/iu;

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

/** The table as far as the start of the file shows it. */
export interface TableStart {
  readonly grammar: Grammar;
  readonly start: number;
  /** The first rows from `start` on. */
  readonly rows: readonly Row[];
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
  const notes = row ? notesOnLast(row, table, footer.length) : [];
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
 * from here, so they also stop before one whose quotes do not pair off.
 */
function lastRows(file: ByteSource, table: TableStart): Row[] {
  const rows: Row[] = [];
  for (const line of linesBackward(file, table.start)) {
    const row = withScratch(() => rowOf(file, line, table.grammar));
    if (row === undefined) break;
    rows.push(row);
    if (rows.length > MOST_FOOTER_LINES || (isFull(row, table) && !isNote(row, table))) break;
  }
  return rows;
}

function rowOf(file: ByteSource, { start, end }: Line, grammar: Grammar): Row | undefined {
  if (end === start) return { start, next: start, width: 0, text: '', cells: [], written: [] };
  if (end - start > LONGEST_NOTE_BYTES) return undefined;
  const [row] = sampleOf(readWindow({ ...file, size: end }, start, end - start), 0, grammar).rows;
  const isPaired = grammar.quote === '' || row?.text.split(grammar.quote).length % 2 === 1;
  return row && isPaired ? { ...row, start } : undefined;
}

function isFull(row: Row, { grammar: { width } }: TableStart): boolean {
  return row.width >= width && filledCells(row) >= Math.min(2, width);
}

/** The first cells of the records above a row. */
function firstCellsAbove(row: Row, { rows }: TableStart): string[] {
  return recordsOf(rows)
    .filter((each) => each.start < row.start && each.width >= Math.min(2, row.width))
    .map(({ cells }) => cells[0] ?? '');
}

/** Whether a line reads as a remark, in a table whose records do not. */
function isNote(row: Row, table: TableStart): boolean {
  if (ROW_COUNT.test(row.text)) return true;
  const isRemark = (cell = ''): boolean => NOTE.test(cell) || /^(#|```|\/\/)/.test(cell);
  if (!isRemark(row.cells[0])) return false;
  const others = firstCellsAbove(row, table);
  return 2 * others.filter(isRemark).length < others.length;
}

/** Whether a line starts with words where the records have numbers, dates or far fewer words. */
function isProse(row: Row, table: TableStart): boolean {
  const [first = ''] = row.cells;
  const others = firstCellsAbove(row, table).slice(0, 10);
  if (!/\p{L}{2}/u.test(first) || kindOf(first) !== 'text' || others.length === 0) return false;
  const words = (cell: string): number => cell.trim().split(/\s+/).length;
  const mostOthers = (test: (cell: string) => boolean): boolean => 2 * others.filter(test).length > others.length;
  return mostOthers((cell) => kindOf(cell) !== 'text') || mostOthers((cell) => words(cell) + 2 <= words(first));
}

/** How many of the last rows are a footer, with the gap above it. */
function footerRows(last: readonly Row[], table: TableStart, isEnded: boolean): number {
  const { grammar, rows } = table;
  const reached = last.findIndex((row) => isFull(row, table) && !isNote(row, table));
  const tail = reached < 0 ? last : last.slice(0, reached);
  const isGap = (row: Row): boolean => filledCells(row) === 0;
  const top = tail.findLastIndex(isGap);
  const isWorded = (row: Row): boolean => isNote(row, table) || isProse(row, table);
  // Gaps mean nothing in a file that has them among its records too.
  const isGapped = rows.some((row, i) => i > 0 && row.width === 0 && !row.isRule && row.start < tail[top]?.start);
  const isLoose = grammar.ragged || grammar.fills || grammar.width === 1;

  const isFooter = (row: Row, i: number): boolean => {
    if (isGap(row) || ROW_COUNT.test(row.text)) return true;
    const isApart = i < top && !isGapped;
    if (row.width === grammar.width) return isApart && (isNote(row, table) || (grammar.width > 1 && isWorded(row)));
    if (isNote(row, table) || isComment(row)) return isApart || row.width < grammar.width;
    if (isApart) return isProse(row, table) || (row.width === 1 && kindOf(row.text) === 'text');
    // A last line without its end may be what is left of a record.
    return !isLoose && row.width === 1 && (i > 0 || isEnded) && isProse(row, table) && row.text.includes(' ');
  };
  const count = tail.findIndex((row, i) => !isFooter(row, i));
  const footer = count < 0 ? tail : tail.slice(0, count);
  const saysSomething = footer.some((row) => !isGap(row) || (row.isRule && (grammar.width > 1 || grammar.framed)));
  return saysSomething ? footer.length : 0;
}

function notesOnLast(row: Row, table: TableStart, footerLines: number): string[] {
  const { grammar } = table;
  if (row.width > 1 && row.written.join('').trim() === '') {
    const remedy = 'To drop such rows, set skipEmptyRows: true (--skip-empty-rows).';
    return grammar.skipsEmpty ? [] : [`it ends with a line of delimiters only, which is a row of nulls. ${remedy}`];
  }
  if (!isTotal(row, table.rows)) return [];
  const remedy = `To leave it out, set skipFooter: ${footerLines + 1} (--skip-footer ${footerLines + 1}).`;
  return [`its last row, ${excerpt(row.text)}, looks like a total, and was read as a row. ${remedy}`];
}

/** A last line without its end, and shorter than any that was seen above. */
function cutAt(row: Row | undefined, { grammar, rows }: TableStart): Fault | undefined {
  if (row === undefined || row.width === 0 || row.width >= grammar.width) return undefined;
  const isShortest = recordsOf(rows).every((each) => each.start === row.start || each.width > row.width);
  return isShortest ? { kind: 'field count', offset: row.start, fields: row.width } : undefined;
}
