// Guesses where a file's table starts, and whether it starts with a header.
import { kindOf } from '../text/evidence.js';
import { type Row, recordsOf, usualWidth } from './sample.js';

const ROWS_TO_COMPARE = 10;
const COLUMNS_TO_COMPARE = 64;

/** What a first row looks like beside the rows below it. A row of text above text could be either. */
export type Role = 'header' | 'data' | 'unknown';

function isYear(cell: string): boolean {
  return /^\s*(1[89]|20)\d\d\s*$/.test(cell);
}

function columnRole(first: string, below: readonly string[]): Role {
  const kind = kindOf(first);
  const values = below.filter((cell) => cell.trim() !== '');
  if (kind === 'blank') return 'unknown';
  if (values.length === 0) return kind === 'text' || isYear(first) ? 'unknown' : 'data';
  const usual = kindOf(values[0]);
  if (usual === 'text' || values.some((cell) => kindOf(cell) !== usual)) return 'unknown';
  return kind !== usual || (isYear(first) && !values.some(isYear)) ? 'header' : 'data';
}

/** A header is the safer reading: one column that looks so is enough. */
export function roleOf([first, ...others]: readonly Row[]): Role {
  const below = others.filter((row) => row.width === first.width).slice(0, ROWS_TO_COMPARE);
  const cells = first.cells.slice(0, COLUMNS_TO_COMPARE);
  if (below.length === 0 && cells.some((cell) => kindOf(cell) === 'text')) return 'unknown';
  let role: Role = 'unknown';
  for (const [i, cell] of cells.entries()) {
    const found = columnRole(
      cell,
      below.map((row) => row.cells[i]),
    );
    if (found === 'header') return found;
    if (found === 'data') role = found;
  }
  return role;
}

function filledCells({ cells }: Row): number {
  return cells.filter((cell) => cell.trim() !== '').length;
}

function isComment({ written }: Row): boolean {
  return /^(#|```|\/\/)/.test(written[0] ?? '');
}

export interface TitleOptions {
  readonly header?: boolean;
  readonly ragged?: boolean;
}

/** How many of the rows are titles, notes and blanks above the table. There is at least one record among them. */
export function titleRows(rows: readonly Row[], options: TitleOptions): number {
  const width = usualWidth(rows);
  const leadingBlanks = rows.findIndex((row) => row.width > 0);
  const leastFilled = options.header === false ? 0 : Math.min(2, width);
  let table = rows.findIndex((row) => row.width === width && filledCells(row) >= leastFilled);
  if (table < 0) return leadingBlanks;
  while (options.header !== false && isAboveHeader(rows.slice(table), width)) {
    table += 1 + rows.slice(table + 1).findIndex((row) => row.width > 0);
  }
  return table > leadingBlanks && areTitles(rows.slice(0, table), recordsOf(rows.slice(table)), options)
    ? table
    : leadingBlanks;
}

/**
 * Whether a row that is as wide as the table is still not its header, because a plain one follows. It may be a
 * comment, the names of groups of columns, or in a file of one column a title with a blank line below.
 */
function isAboveHeader([row, ...below]: readonly Row[], width: number): boolean {
  const isApart = width === 1 && below[0]?.width === 0;
  if (!isComment(row) && !isApart && 2 * filledCells(row) > width) return false;
  const records = recordsOf(below);
  const header = isComment(row) ? records.findIndex((each) => !isComment(each)) : 0;
  return header in records && filledCells(records[header]) === width && roleOf(records.slice(header)) === 'header';
}

/**
 * A line that could be a faulty header is kept, and so becomes an error, unless something else sets it apart: a comment
 * sign, a plain header below it, or a blank line.
 */
function areTitles(above: readonly Row[], table: readonly Row[], { header, ragged }: TitleOptions): boolean {
  const [first] = table;
  const titles = above.filter((row) => filledCells(row) > 0);
  const role = roleOf(table);
  const isApart = filledCells(above[above.length - 1]) === 0;
  if (titles.length > 0 && titles.every((row) => isComment(row) && row.width !== first.width)) return true;
  if (header === false) return !ragged && titles.every((row) => row.width === 1);
  if (role === 'header') return isApart || titles.every((row) => row.width <= first.width);
  if (role === 'data' || titles.length === 0 || table.length < 2 || filledCells(first) < first.width - 1) return false;
  // Lines such as `Smith, John` below a heading are more likely one column than a table.
  const isProse = first.written[1]?.startsWith(' ');
  const isHeading = (row: Row): boolean => row.width === 1 && (first.width > 2 || row.cells[0].includes(' '));
  return isApart || (!ragged && !isProse && titles.every(isHeading));
}
