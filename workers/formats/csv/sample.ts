import { withScratch } from '../../columns/memory/scratch.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { isLineEnd } from '../text/lines.js';
import { textColumn } from './fields.js';
import { type Fault, type Grammar, type Marks, overhangOf, scanRecords } from './scan.js';

const SAMPLE_RECORDS = 50;
/** Comments and rules do not count as records, up to this many. */
const MOST_ASIDES = 500;
export const MAX_COLUMNS = 100_000;

/** Three dashes before empty fields are a record whose values are all missing. */
const RULE = /^(?![,;\t]|---[,;\t]+$)[-=_+|:,;\t \u2500-\u257f]+$/;
/** Fewer dashes than this may stand for a missing value, unless they are between the bars of Markdown. */
const STROKE = /---|===|^_{3,}([,;\t| ]+_{3,})*$|[─━═]|^\|( ?:?-+:? ?\|)+$|^-+\+-/;

/** A record, a rule or a run of blank lines, as the guesses see it. */
export interface Row {
  readonly start: number;
  readonly next: number;
  /** Blank lines and rules have none. */
  readonly width: number;
  /** A line such as `----,---` or `+---+---+`. */
  readonly isRule?: boolean;
  /** The whole of it, without its line end. */
  readonly text: string;
  /** The fields without their quotes, and as they are written. Both are empty past `MAX_COLUMNS`. */
  readonly cells: readonly string[];
  readonly written: readonly string[];
}

export interface Sample {
  readonly marks: Marks;
  readonly rows: readonly Row[];
  /** Why there are no more rows, unless there are enough or the bytes ended between two. */
  readonly fault?: Fault;
}

/** The first records from `start` on, whatever their widths, and the blank lines among them. */
export function sampleOf(head: Buffer, start: number, marks: Marks, most = SAMPLE_RECORDS): Sample {
  const { delimiter, quote, escapes, escapesBare, trim, aligned, framed } = marks;
  const own = { delimiter, quote, escapes, escapesBare, trim, aligned, framed };
  const grammar: Grammar = { ...own, ragged: true, keepsBlanks: true, width: 1 };
  const rows: Row[] = [];
  for (let at = start, records = 0, asides = 0; at < head.length && records < most; ) {
    const row = withScratch(() => readRow(head, at, grammar));
    if ('kind' in row) return { marks, rows, fault: row };
    if (row.isRule || isComment(row) ? ++asides > MOST_ASIDES : row.width > 0) records++;
    rows.push(row);
    at = row.width > 0 ? row.next : skipBlankLines(head, row.next, delimiter);
  }
  return { marks, rows };
}

function skipBlankLines(head: Buffer, start: number, delimiter: string): number {
  const gaps = [...' \t'].filter((gap) => gap !== delimiter).map((gap) => gap.charCodeAt(0));
  let line = start;
  for (let at = start; at < head.length; at++) {
    if (isLineEnd(head[at])) line = at + 1;
    else if (!gaps.includes(head[at])) break;
  }
  return line;
}

function readRow(head: Buffer, start: number, grammar: Grammar): Row | Fault {
  const bytes = head.subarray(start);
  const { rows, next, widest, fault, openQuote } = scanRecords(bytes, grammar, { maxRows: 1 });
  if (fault) return { ...fault, offset: start + fault.offset };
  if (rows === 0) return { kind: 'unclosed quote', offset: start + (openQuote ?? 0) };
  const width = Math.max(1, widest);
  let end = next;
  while (isLineEnd(bytes[end - 1])) end--;
  const text = bytes.toString('utf8', 0, end);
  const row = { start, next: start + next, width, text, cells: [], written: [] };
  if (width > MAX_COLUMNS) return row;
  if (width === 1 && /^[ \t]*$/.test(text)) return { ...row, width: 0 };
  if (RULE.test(text) && STROKE.test(text)) return { ...row, width: 0, isRule: true };

  // One record's index is also that of a column, with a field to a row.
  const { index } = scanRecords(bytes, { ...grammar, width }, { maxRows: 1, splits: true });
  const read = scalarReader(textColumn({ bytes, index, stride: 1, rows: width }, 0, grammar, []));
  const cells = Array.from({ length: width }, (_, field) => read(field) as string);
  const overhang = overhangOf(grammar);
  const endOf = (mark: number): number => (isLineEnd(bytes[mark]) ? mark : mark - overhang);
  const written = cells.map((_, field) => bytes.toString('utf8', index[field], endOf(index[field + 1] - 1)));
  return { ...row, cells, written };
}

export function recordsOf(rows: readonly Row[]): Row[] {
  return rows.filter((row) => row.width > 0);
}

export function isBlank(cell: string): boolean {
  return cell.trim() === '';
}

export function filledCells({ cells }: Row): number {
  return cells.filter((cell) => !isBlank(cell)).length;
}

export function isComment({ text }: Pick<Row, 'text'>): boolean {
  return /^(#|```|\/\/|%%|% |-- \w)/.test(text);
}

export function isQuoted(written: string, quote: string): boolean {
  const field = written.trim();
  return quote !== '' && field.length > 1 && field.startsWith(quote) && field.endsWith(quote);
}

/** The most frequent width above 1, the later one on a tie, or 1 if there is none. */
export function usualWidth(rows: readonly Row[]): number {
  const counts = new Map<number, number>();
  const wide = rows.filter((row) => row.width > 1);
  let usual = 1;
  for (const { width } of wide.every(isComment) ? wide : wide.filter((row) => !isComment(row))) {
    const count = (counts.get(width) ?? 0) + 1;
    counts.set(width, count);
    if (count >= (counts.get(usual) ?? 0)) usual = width;
  }
  return usual;
}

/** The share of records that have the usual width. A comment of another width does not count. */
export function regularity(rows: readonly Row[]): number {
  const width = usualWidth(rows);
  const regular = rows.filter((row) => row.width === width).length;
  const others = recordsOf(rows).filter((row) => row.width !== width && !isComment(row)).length;
  return regular / Math.max(1, regular + others);
}

/** The rows from the first of the usual width to the last, which leaves out what may be titles and footers. */
export function coreOf(rows: readonly Row[]): readonly Row[] {
  const width = usualWidth(rows);
  const isUsual = (row: Row): boolean => row.width === width;
  return rows.slice(Math.max(0, rows.findIndex(isUsual)), rows.findLastIndex(isUsual) + 1);
}
