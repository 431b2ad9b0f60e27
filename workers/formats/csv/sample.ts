import { withScratch } from '../../columns/memory/scratch.js';
import { scalarReader } from '../../columns/values/scalars.js';
import { CARRIAGE_RETURN, LINE_FEED } from '../text/lines.js';
import { textColumn } from './fields.js';
import { type Fault, type Grammar, scanRecords } from './scan.js';

const SAMPLE_RECORDS = 50;
export const MAX_COLUMNS = 100_000;

export type Marks = Pick<Grammar, 'delimiter' | 'quote' | 'escapes' | 'trim'>;

/** A record or a run of blank lines near the top of a file. */
export interface Row {
  readonly start: number;
  readonly next: number;
  /** Blank lines have none. */
  readonly width: number;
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
export function sampleOf(head: Buffer, start: number, marks: Marks): Sample {
  const grammar: Grammar = { ...marks, ragged: true, keepsBlanks: true, width: 1 };
  const rows: Row[] = [];
  for (let at = start, records = 0; at < head.length && records < SAMPLE_RECORDS; ) {
    const outcome = withScratch(() => readRow(head, at, grammar));
    if ('kind' in outcome) return { marks, rows, fault: outcome };
    if (outcome.width > 0) records++;
    rows.push(outcome);
    at = outcome.width > 0 ? outcome.next : skipBlankLines(head, outcome.next, marks.delimiter);
  }
  return { marks, rows };
}

function skipBlankLines(head: Buffer, start: number, delimiter: string): number {
  const gaps = [...' \t'].filter((gap) => gap !== delimiter).map((gap) => gap.charCodeAt(0));
  let line = start;
  for (let at = start; at < head.length; at++) {
    if (head[at] === LINE_FEED || head[at] === CARRIAGE_RETURN) line = at + 1;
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
  const row = { start, next: start + next, width, cells: [], written: [] };
  if (width > MAX_COLUMNS) return row;

  // One record's index is also that of a column, with a field to a row.
  const { index } = scanRecords(bytes, { ...grammar, width }, { maxRows: 1, splits: true });
  const read = scalarReader(textColumn({ bytes, index, stride: 1, rows: width }, 0, grammar, []));
  const cells = Array.from({ length: width }, (_, field) => read(field) as string);
  const written = cells.map((_, field) => bytes.toString('utf8', index[field], index[field + 1] - 1));
  return width === 1 && /^[ \t]*$/.test(written[0]) ? { ...row, width: 0 } : { ...row, cells, written };
}

export function recordsOf(rows: readonly Row[]): Row[] {
  return rows.filter((row) => row.width > 0);
}

/** The most frequent width above 1, the later one on a tie, or 1 if there is none. */
export function usualWidth(rows: readonly Row[]): number {
  const counts = new Map<number, number>();
  let usual = 1;
  for (const { width } of rows.filter((row) => row.width > 1)) {
    const count = (counts.get(width) ?? 0) + 1;
    counts.set(width, count);
    if (count >= (counts.get(usual) ?? 0)) usual = width;
  }
  return usual;
}
