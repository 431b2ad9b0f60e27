// Guesses the characters that divide a file. Each delimiter that it has is a candidate, in its best quoting, and the
// candidates are scored on how regular their rows and types are.
import { excerpt } from '../../core/errors.js';
import { kindOf } from '../text/evidence.js';
import { roleOf } from './guess-header.js';
import { guessQuoting, type QuotingOptions } from './guess-quoting.js';
import {
  isFlawless,
  isSurelyTable,
  longerDelimiter,
  looksAligned,
  mayBeTable,
  rareDelimiters,
} from './rare-delimiters.js';
import { coreOf, isComment, type Row, recordsOf, regularity, type Sample, usualWidth } from './sample.js';

const USUAL: readonly string[] = ['\t', ';', ',', '|'];
/** No text holds these, so they are tried however well another fits. Hive writes the first. */
const CONTROLS: readonly string[] = ['\x01', '\x1f'];
/** Enough cells to tell two delimiters apart by the numbers and dates that they leave whole. */
const CELLS_TO_TYPE = 200;
const CHOOSE = 'To choose, set delimiter (--delimiter).';

export interface MarkOptions extends QuotingOptions {
  readonly delimiter?: string;
  readonly decimal?: string;
  readonly header?: boolean;
  readonly ragged?: boolean;
}

export interface MarkGuess {
  readonly sample: Sample;
  /** What the user should be told, if the guess was close or is unusual. */
  readonly note?: string;
}

type Score = (sample: Sample) => number;

/** Each decides among the candidates that tie on those before it. */
const SCORES: readonly Score[] = [({ rows }) => regularity(rows), cleanQuoting, typedShare];

/** `expected` is the delimiter that the file's name suggests. It wins a tie, and stands if no other shows. */
export function guessMarks(head: Buffer, start: number, options: MarkOptions, expected: string): MarkGuess {
  const sampleWith = (delimiter: string): Sample => guessQuoting(head, start, delimiter, options);
  if (options.delimiter !== undefined) return { sample: sampleWith(options.delimiter) };
  const candidatesAmong = (delimiters: readonly string[]): Sample[] =>
    [...new Set(delimiters)].filter((mark) => mark !== options.quote && head.includes(mark, start)).map(sampleWith);

  const candidates = candidatesAmong([expected, ...USUAL, ...CONTROLS]);
  const tables = candidates.filter((sample) => isTable(sample, expected) && !isDecimalCommas(sample, options));
  const fallback = (): Sample => {
    const sample = candidates.find(({ marks }) => marks.delimiter === expected) ?? sampleWith(expected);
    return isDecimalCommas(sample, options) ? sampleWith(';') : sample;
  };
  const usual = tables.length > 0 ? choose(tables) : { sample: fallback() };
  const longer = longerDelimiter(usual.sample);
  const joined = longer === undefined ? undefined : sampleWith(longer);
  // Without a header, two bars may as well have an empty field between them.
  if (joined && isFlawless(joined) && (longer !== '||' || roleOf(recordsOf(joined.rows)) !== 'data'))
    return unusual(joined);
  const isBlankText = recordsOf(usual.sample.rows).length === 0 && usual.sample.fault === undefined;
  if (isBlankText || (tables.length > 0 && regularity(usual.sample.rows) === 1)) return usual;

  const rare = candidatesAmong(rareDelimiters(head, start)).filter(isFlawless);
  const rival = tables.length > 0 ? 'table' : usualWidth(usual.sample.rows) === 1 ? 'column' : 'none';
  const sure = rare.find((sample) => isSurelyTable(sample, rival));
  if (sure) return unusual(sure);
  return tables.length > 0 ? usual : { ...usual, note: doubtOfOneColumn(usual.sample, rare.find(mayBeTable)) };
}

function unusual(sample: Sample): MarkGuess {
  return { sample, note: `its fields were split at ${excerpt(sample.marks.delimiter)}. ${CHOOSE}` };
}

function doubtOfOneColumn(sample: Sample, close: Sample | undefined): string | undefined {
  const but = 'it was read as one column, but';
  if (close) return `${but} ${excerpt(close.marks.delimiter)} would split it into ${usualWidth(close.rows)}. ${CHOOSE}`;
  if (looksAligned(sample))
    return `${but} it looks like columns of fixed width. If no value holds a space, set delimiter: ' ' (--delimiter ' ').`;
  const inner = delimiterInsideQuotes(sample);
  return (
    inner &&
    `${but} each line seems to be a record in quotes, with ${excerpt(inner)} as its delimiter. If so, save the file without the outer quotes.`
  );
}

/** A spreadsheet that has opened a file with the wrong delimiter saves each record as one value. */
function delimiterInsideQuotes({ rows }: Sample): string | undefined {
  const values = recordsOf(rows).map(({ cells }) => cells[0] ?? '');
  return USUAL.find((mark) => {
    const widths = new Set(values.map((value) => value.split(mark).length));
    return values.length > 1 && widths.size === 1 && !widths.has(1) && !values[0].includes(`${mark} `);
  });
}

function choose(tables: Sample[]): MarkGuess {
  const tied = SCORES.reduce(best, tables);
  // This settles what is left, but not so surely that the user need not hear of it.
  const [sample] = best(tied, unsplitCells);
  const rival = tied.find((each) => each !== sample);
  if (rival === undefined) return { sample };
  const [chosen, other] = [sample, rival].map(({ marks }) => excerpt(marks.delimiter));
  return { sample, note: `its fields were split at ${chosen}, but ${other} would fit too. ${CHOOSE}` };
}

function best(samples: Sample[], score: Score): Sample[] {
  if (samples.length === 1) return samples;
  const scores = samples.map(score);
  return samples.filter((_, i) => scores[i] === Math.max(...scores));
}

/** A delimiter that the first line lacks may be ordinary text in a file of one column. */
function isTable({ rows, marks }: Sample, expected: string): boolean {
  const width = usualWidth(rows);
  if (width === 1 || marks.framed) return marks.framed === true;
  if (marks.delimiter === expected || recordsOf(rows)[0].width > 1) return true;
  const fromFirst = rows.slice(rows.findIndex((row) => row.width === width));
  const below = recordsOf(fromFirst).filter((row) => row.width === width || !isComment(row));
  const core = coreOf(rows);
  const isAboveFooter = regularity(core) >= 0.8 && recordsOf(core).length >= 0.6 * below.length + 1;
  return below.length >= 2 && (regularity(below) >= 0.8 || isAboveFooter);
}

/** One column of numbers such as 1,5, below a heading that has no comma. */
function isDecimalCommas({ rows, marks }: Sample, { decimal }: MarkOptions): boolean {
  const [first, ...others] = recordsOf(rows);
  if (marks.delimiter !== ',' || decimal === '.' || usualWidth(rows) !== 2) return false;
  const numbers = first.width === 1 || decimal !== ',' ? others : [first, ...others];
  const isNumber = ({ text }: Row): boolean => /^-?\d+(\.\d{3})*(,\d+)?$/.test(text);
  return (first.width === 1 || decimal === ',') && numbers.every(isNumber);
}

/** The wrong delimiter leaves quotes in the middle of fields. */
function cleanQuoting({ rows }: Sample): number {
  const isOdd = (cell: string, written: string): boolean => cell.includes('"') && cell === written;
  return -rows.filter(({ cells, written }) => cells.some((cell, i) => isOdd(cell, written[i]))).length;
}

function cellsToType({ rows }: Sample): string[] {
  return rows.flatMap((row) => row.cells).slice(0, CELLS_TO_TYPE);
}

function typedShare(sample: Sample): number {
  const cells = cellsToType(sample);
  return cells.filter((cell) => kindOf(cell) !== 'text').length / Math.max(1, cells.length);
}

/** The wrong delimiter leaves the right one in the cells, and not as prose or a number would have it. */
function unsplitCells(sample: Sample): number {
  return -cellsToType(sample).filter((cell) => /[,;|\t]\S/.test(cell) && kindOf(cell) === 'text').length;
}
