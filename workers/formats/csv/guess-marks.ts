// Guesses the characters that divide a file: its delimiter, and how it quotes.
import { kindOf } from '../text/evidence.js';
import { type Marks, recordsOf, type Sample, sampleOf, usualWidth } from './sample.js';

export const DELIMITERS: readonly string[] = ['\t', ';', ',', '|'];
/** Enough cells to tell two delimiters apart by the numbers and dates that they leave whole. */
const CELLS_TO_TYPE = 200;

export interface MarkOptions {
  readonly delimiter?: string;
  readonly quote?: string;
  readonly escape?: string;
  readonly trim?: boolean;
  readonly decimal?: string;
  readonly header?: boolean;
}

export interface MarkGuess {
  readonly sample: Sample;
  /** Another delimiter that fits just as well. */
  readonly rival?: string;
}

/** `expected` is the delimiter that the file's name suggests. It wins a tie, and stands if no other shows. */
export function guessMarks(head: Buffer, start: number, options: MarkOptions, expected: string): MarkGuess {
  const sampleWith = (delimiter: string): Sample => refine(head, start, delimiter, options);
  if (options.delimiter !== undefined) return { sample: sampleWith(options.delimiter) };

  const candidates = [...new Set([expected, ...DELIMITERS])]
    .filter((delimiter) => delimiter !== options.quote && head.includes(delimiter, start))
    .map(sampleWith);
  const tables = candidates.filter((sample) => isTable(sample, expected) && !isDecimalCommas(sample, options));
  if (tables.length === 0) {
    const fallback = candidates.find(({ marks }) => marks.delimiter === expected) ?? sampleWith(expected);
    return { sample: isDecimalCommas(fallback, options) ? sampleWith(';') : fallback };
  }
  const [sample, rival] = [regularity, cleanQuoting, typedShare].reduce(best, tables);
  return { sample, rival: rival?.marks.delimiter };
}

function best(samples: Sample[], score: (sample: Sample) => number): Sample[] {
  if (samples.length === 1) return samples;
  const scores = samples.map(score);
  return samples.filter((_, i) => scores[i] === Math.max(...scores));
}

/** Samples with a delimiter, and again if that shows spaces after it, or backslashes before quotes. */
function refine(head: Buffer, start: number, delimiter: string, options: MarkOptions): Sample {
  const marks: Marks = { delimiter, quote: options.quote ?? '"', escapes: !!options.escape, trim: !!options.trim };
  let sample = sampleOf(head, start, marks);
  if (options.trim === undefined && head.includes(`${delimiter} `, start)) {
    const trimmed = sampleOf(head, start, { ...marks, trim: true });
    if (isSpaced(trimmed)) sample = trimmed;
  }
  if (options.escape === undefined && sample.fault && head.includes(`\\${marks.quote}`, sample.fault.offset - 1)) {
    const escaped = sampleOf(head, start, { ...sample.marks, escapes: true });
    if (escaped.rows.length > sample.rows.length && regularity(escaped) >= regularity(sample)) sample = escaped;
  }
  return sample;
}

/** Whether a space follows every delimiter that has a bare value after it, in the header too. */
function isSpaced({ rows, marks }: Sample): boolean {
  const width = usualWidth(rows);
  const bare = rows
    .filter((row) => row.width === width)
    .map((row) => row.written.slice(1).filter((field) => field !== '' && field[0] !== marks.quote));
  return bare[0]?.length > 0 && bare.flat().every((field) => field.startsWith(' '));
}

/** The share of records that have the usual width. */
function regularity({ rows }: Pick<Sample, 'rows'>): number {
  const width = usualWidth(rows);
  return rows.filter((row) => row.width === width).length / Math.max(1, recordsOf(rows).length);
}

/** A delimiter that the first line lacks may be ordinary text in a file of one column. */
function isTable({ rows, marks }: Sample, expected: string): boolean {
  const width = usualWidth(rows);
  if (width === 1) return false;
  if (marks.delimiter === expected || recordsOf(rows)[0].width > 1) return true;
  const below = recordsOf(rows.slice(rows.findIndex((row) => row.width === width)));
  return below.length >= 2 && regularity({ rows: below }) >= 0.8;
}

/** One column of numbers such as 1,5, below a heading that has no comma. */
function isDecimalCommas({ rows, marks }: Sample, { decimal }: MarkOptions): boolean {
  const [first, ...others] = recordsOf(rows);
  if (marks.delimiter !== ',' || decimal === '.' || usualWidth(rows) !== 2) return false;
  const numbers = first.width === 1 || decimal !== ',' ? others : [first, ...others];
  const isNumber = ({ written }: (typeof rows)[0]): boolean => /^-?\d+(\.\d{3})*(,\d+)?$/.test(written.join());
  return (first.width === 1 || decimal === ',') && numbers.every(isNumber);
}

/** The wrong delimiter leaves quotes in the middle of fields. */
function cleanQuoting({ rows, marks }: Sample): number {
  const isOdd = (cell: string, written: string): boolean => cell.includes(marks.quote) && cell === written;
  return -rows.filter(({ cells, written }) => cells.some((cell, i) => isOdd(cell, written[i]))).length;
}

function typedShare({ rows }: Sample): number {
  const cells = rows.flatMap((row) => row.cells).slice(0, CELLS_TO_TYPE);
  return cells.filter((cell) => kindOf(cell) !== 'text').length / Math.max(1, cells.length);
}
