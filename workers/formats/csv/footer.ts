// Tells the notes below a table from its last records, by how they differ from its first.
import { kindOf } from '../text/evidence.js';
import { filledCells, isComment, type Row, recordsOf } from './sample.js';
import type { Grammar } from './scan.js';
import { mentionsTotal } from './totals.js';

/** How a shell of a database counts the rows that it has printed, or ends a dump. */
const ROW_COUNT =
  /^\s*(\(\d+ (rows?|row\(s\)|zeilen?|lignes?|filas?|rig[ah]e?|linhas?|registros?|строк[аи]?|行)( affected)?\)|\d+ (rows?|records?) (in set|selected|fetched|returned)\b.*|Time: .*|\\\.)\s*$/iu;
/** The first field of the short record with which a batch system closes a file. */
const TRAILER = /^\W*(eof|end|trailer|trl|footer|(row|record) ?count)\W*$/i;
/** A label with its text, a footnote, a copyright, or a closing remark. */
const NOTE = /^\s*(\p{L}[\p{L} ]*:( |$)|[*†©]|\(?\d\) |\[\d\] |(generated|exported|printed|copyright|end of)\b)/iu;

/** The table as far as the start of the file shows it. */
export interface TableStart {
  readonly grammar: Grammar;
  readonly start: number;
  /** The first rows from `start` on. */
  readonly rows: readonly Row[];
}

export function isSurelyRecord(row: Row, table: TableStart): boolean {
  const { width } = table.grammar;
  return row.width >= width && filledCells(row) >= Math.min(2, width) && !isNote(row, table);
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
  const isRemark = (cell = ''): boolean => NOTE.test(cell) || isComment({ text: cell });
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

/** Whether a line is a remark that a spreadsheet has filled up with delimiters, below records that are fuller. */
function isPaddedNote(row: Row, table: TableStart): boolean {
  const [first = ''] = row.cells;
  const above = recordsOf(table.rows).filter((each) => each.start < row.start && !isNote(each, table));
  if (filledCells(row) !== 1 || above.length === 0 || above.some((each) => filledCells(each) === 1)) return false;
  const isBelowNumbers = above.every(({ cells }) => kindOf(cells[0] ?? '') !== 'text');
  return (
    (isNote(row, table) && first.includes(' ')) ||
    (isBelowNumbers && isProse(row, table) && first.split(' ').length > 3)
  );
}

/** Whether a short line closes the file with a count or a sum, under a label that no record has. */
function isTrailer(row: Row, table: TableStart): boolean {
  const isLabel = (cell = ''): boolean => TRAILER.test(cell) || mentionsTotal(cell);
  const isWhole = row.width > 1 ? /\d/.test(row.text) : TRAILER.test(row.text) && !/[a-z]/.test(row.text);
  return isWhole && isLabel(row.cells[0]) && !firstCellsAbove(row, table).some(isLabel);
}

/** How many of the last rows are a footer, with the gap above it. */
export function footerRows(last: readonly Row[], table: TableStart, isEnded: boolean): number {
  const { grammar, rows } = table;
  const reached = last.findIndex((row) => isSurelyRecord(row, table));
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
    if (row.width === grammar.width)
      return isApart ? isNote(row, table) || (grammar.width > 1 && isWorded(row)) : isPaddedNote(row, table);
    if (row.width < grammar.width && isTrailer(row, table) && (i > 0 || isEnded || !isLoose)) return true;
    if (isNote(row, table) || isComment(row)) return isApart || row.width < grammar.width;
    if (isApart) return isProse(row, table) || (row.width === 1 && kindOf(row.text) === 'text');
    // A last line without its end may be what is left of a record.
    return !isLoose && row.width === 1 && (i > 0 || isEnded) && isProse(row, table) && row.text.includes(' ');
  };
  const count = tail.findIndex((row, i) => !isFooter(row, i));
  const footer = count < 0 ? tail : tail.slice(0, count);
  const saysSomething = footer.some((row) => !isGap(row) || (row.isRule && (grammar.width > 1 || grammar.framed)));
  // Below a header without records, more than a few lines are more likely a table that was not recognised.
  const isAll = recordsOf(rows).every((row) => row.start >= footer[footer.length - 1]?.start);
  const isTooLong = isAll && recordsOf(footer).filter((row) => !isComment(row)).length > 2;
  return saysSomething && !isTooLong ? footer.length : 0;
}
