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

/**
 * How many of the rows are titles, notes and blanks above the table. A line that could be a faulty header is kept,
 * unless something else marks it as apart: a blank line after it, a comment sign, or a plain header below.
 */
export function titleRows(rows: readonly Row[], { header, ragged }: { header?: boolean; ragged?: boolean }): number {
  const width = usualWidth(rows);
  const leadingBlanks = rows.findIndex((row) => row.width > 0);
  const isFull = (row: Row): boolean => row.width === width && (header === false || filledCells(row) > 1);
  let table = rows.findIndex(isFull);
  while (table >= 0 && isComment(rows[table]) && startsTable(rows, table + 1, width)) table++;
  if (table <= leadingBlanks) return leadingBlanks;

  const above = rows.slice(0, table);
  const titles = above.filter((row) => filledCells(row) > 0);
  const role = roleOf(recordsOf(rows.slice(table)));
  if (titles.length > 0 && titles.every(isComment) && (role !== 'data' || titles.every((row) => row.width !== width)))
    return table;
  if (header === false) return titles.every((row) => row.width === 1) && !ragged ? table : leadingBlanks;
  if (role === 'data' || (role === 'unknown' && filledCells(rows[table]) < width - 1)) return leadingBlanks;
  if (role === 'header') return titles.every((row) => row.width <= width) || isApart(above) ? table : leadingBlanks;
  const isHeading = (row: Row): boolean => row.width === 1 && (width > 2 || row.cells[0].includes(' '));
  const hasBody = recordsOf(rows).length > recordsOf(above).length + 1;
  const isTitled = titles.length > 0 && (isApart(above) || (!ragged && titles.every(isHeading)));
  return hasBody && isTitled ? table : leadingBlanks;
}

function isApart(above: readonly Row[]): boolean {
  return filledCells(above[above.length - 1]) === 0;
}

/** Whether a header is at `at`, or below more comments there. */
function startsTable(rows: readonly Row[], at: number, width: number): boolean {
  const rest = recordsOf(rows.slice(at));
  const first = rest.findIndex((row) => !isComment(row));
  return first >= 0 && rest[first].width === width && roleOf(rest.slice(first)) === 'header';
}
