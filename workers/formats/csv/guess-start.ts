// Guesses where a file's table starts, below any titles and notes.
import { kindOf } from '../text/evidence.js';
import { isDoubtfulHeader, roleOf } from './guess-header.js';
import { filledCells, isBlank, isComment, type Row, recordsOf, usualWidth } from './sample.js';

export interface TitleOptions {
  readonly header?: boolean;
  readonly ragged?: boolean;
}

/** How many of the rows are titles, notes and blanks above the table. There is at least one record among them. */
export function titleRows(rows: readonly Row[], options: TitleOptions): number {
  const leadingBlanks = rows.findIndex((row) => row.width > 0);
  // Where records leave out their last fields, the header is wider than most of them.
  const widest = rows.reduce((most, row) => (isComment(row) ? most : Math.max(most, row.width)), 1);
  for (const width of new Set([usualWidth(rows), widest])) {
    const table = firstRowOf(rows, width, options);
    if (table <= leadingBlanks) return belowSettings(rows, widest, options) ?? leadingBlanks;
    const isHeaded = width === usualWidth(rows) || roleOf(recordsOf(rows.slice(table))) === 'header';
    if (isHeaded && areTitles(rows.slice(0, table), recordsOf(rows.slice(table)), options)) return table;
  }
  // Whatever follows them, comments that are narrower than the first record are no header.
  const first = rows.findIndex((row) => row.width > 0 && !isComment(row));
  return first > 0 && rows[leadingBlanks].width < rows[first].width && isComment(rows[leadingBlanks])
    ? first
    : leadingBlanks;
}

/**
 * Where a table starts below a block of names with their values, as banks and instruments write. The block may be the
 * longer of the two. What tells it from a table with another below is that its values are of several kinds.
 */
function belowSettings(rows: readonly Row[], width: number, { header, ragged }: TitleOptions): number | undefined {
  const start = rows.findIndex((row) => row.width === width);
  if (header === false || ragged || start < 1 || filledCells(rows[start - 1]) > 0) return undefined;
  const [above, table] = [recordsOf(rows.slice(0, start)), recordsOf(rows.slice(start))];
  if (above.length === 0 || above.some((row) => filledCells(row) > 2)) return undefined;
  const kinds = new Set(above.slice(1).map(({ cells }) => kindOf(cells[1] ?? '')));
  kinds.delete('blank');
  const isTable = table.length > 2 && table.every((row) => row.width === width) && roleOf(table) === 'header';
  return isTable && kinds.size > 1 ? start : undefined;
}

/** Where a table of this width would start, or -1. */
function firstRowOf(rows: readonly Row[], width: number, { header }: TitleOptions): number {
  const leastFilled = header === false ? 0 : Math.min(2, width);
  let table = rows.findIndex((row) => row.width === width && filledCells(row) >= leastFilled);
  while (table >= 0 && header !== false && isAboveHeader(rows.slice(table), width)) {
    table += 1 + rows.slice(table + 1).findIndex((row) => row.width > 0);
  }
  return table;
}

/**
 * Whether a row that is as wide as the table is still not its header, because a plain one follows. It may be a
 * comment, the names of groups of columns, or a title with a blank line below that is one cell or ends short.
 */
function isAboveHeader([row, ...below]: readonly Row[], width: number): boolean {
  const hasGapBelow = below.length > 0 && filledCells(below[0]) === 0 && below[0].isRule === undefined;
  const isApart = hasGapBelow && (width === 1 || isBlank(row.cells[width - 1] ?? ''));
  if (!isComment(row) && !isApart && 2 * filledCells(row) > width) return false;
  const records = recordsOf(isApart ? below.slice(1) : below);
  const header = isComment(row) ? records.findIndex((each) => !isComment(each)) : 0;
  const isNamed =
    header in records && filledCells(records[header]) === width && /[\p{L}\d]/u.test(records[header].text);
  // A name may start like a comment, as `% share` does, and a first record may have `NA` above its numbers.
  const isSure = (): boolean => !isComment(row) || !isDoubtfulHeader(records.slice(header));
  return isNamed && roleOf(records.slice(header)) === 'header' && isSure();
}

/**
 * A line that could be a faulty header is kept, and so becomes an error, unless something else sets it apart: a comment
 * sign, a plain header below it, or a blank line.
 */
function areTitles(above: readonly Row[], table: readonly Row[], { header, ragged }: TitleOptions): boolean {
  const [first] = table;
  const titles = above.filter((row) => filledCells(row) > 0);
  const role = roleOf(table);
  const last = above[above.length - 1];
  const isApart = filledCells(last) === 0 && !last.isRule;
  if (titles.length > 0 && titles.every((row) => isComment(row) && row.width !== first.width)) return true;
  if (header === false) return !ragged && titles.every((row) => row.width === 1);
  if (role === 'header') {
    // A wider line may be the header of records that leave out their last fields, unless none of them is as wide.
    const isWiderThanAll = (row: Row): boolean => !ragged && table.every(({ width }) => width < row.width);
    const isPlain = table.length > 2 && first.cells.every((cell) => kindOf(cell) === 'text');
    return isApart || titles.every((row) => row.width <= first.width || (isPlain && isWiderThanAll(row)));
  }
  if (titles.length === 0 || table.length < 2 || filledCells(first) < first.width - 1) return false;
  // Lines such as `Smith, John` or `1,234,567` below a heading are more likely one column than a table.
  const isOneValue = first.written[1]?.startsWith(' ') || kindOf(first.text) !== 'text';
  const isHeading = (row: Row): boolean => {
    const [hasWords, isWide] = [row.cells[0]?.includes(' ') === true, first.width > 2];
    if (row.width === 1) return isWide || hasWords || kindOf(row.text) === 'number';
    // A spreadsheet fills a title's line up with delimiters.
    return role !== 'data' && filledCells(row) === 1 && hasWords && isWide && filledCells(first) === first.width;
  };
  const areHeadings = !ragged && !isOneValue && titles.every(isHeading);
  if (role === 'data') return areHeadings;
  return isApart || areHeadings || (last.isRule === true && titles.every((row) => row.width === 1));
}
