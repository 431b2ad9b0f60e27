// Guesses the characters that divide a file. Each delimiter that it has is a candidate, in its best quoting, and the
// candidates are scored on how regular their rows and types are.
import { excerpt } from '../../core/errors.js';
import { kindOf } from '../text/evidence.js';
import { roleOf } from './guess-header.js';
import { guessQuoting, type QuotingOptions } from './guess-quoting.js';
import { coreOf, isBlank, isComment, type Row, recordsOf, regularity, type Sample, usualWidth } from './sample.js';
import { nextLine } from './scan.js';

const USUAL: readonly string[] = ['\t', ';', ',', '|'];
/** No text holds these, so they are tried however well another fits. Hive writes the first. */
const CONTROLS: readonly string[] = ['\x01', '\x1f'];
/** Ordinary text holds these too, so they count only if they give a flawless table where no usual one does. */
const RARE: readonly string[] = ['::', '│', '¦', '§', '#', '^', '~', ':', ' '];
/** Enough cells to tell two delimiters apart by the numbers and dates that they leave whole. */
const CELLS_TO_TYPE = 200;
const LINES_TO_SEARCH = 50;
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
/** These settle what is left, but not so surely that the user need not hear of it. */
const TIE_BREAKS: readonly Score[] = [unsplitCells, ({ rows }) => usualWidth(rows)];

/** `expected` is the delimiter that the file's name suggests. It wins a tie, and stands if no other shows. */
export function guessMarks(head: Buffer, start: number, options: MarkOptions, expected: string): MarkGuess {
  const sampleWith = (delimiter: string): Sample => guessQuoting(head, start, delimiter, options);
  if (options.delimiter !== undefined) return { sample: sampleWith(options.delimiter) };
  const candidatesAmong = (delimiters: readonly string[], bytes: Buffer): Sample[] =>
    [...new Set(delimiters)].filter((mark) => mark !== options.quote && bytes.includes(mark, start)).map(sampleWith);

  const candidates = candidatesAmong([expected, ...USUAL, ...CONTROLS], head);
  const tables = candidates.filter((sample) => isTable(sample, expected) && !isDecimalCommas(sample, options));
  const fallback = (): Sample => {
    const sample = candidates.find(({ marks }) => marks.delimiter === expected) ?? sampleWith(expected);
    return isDecimalCommas(sample, options) ? sampleWith(';') : sample;
  };
  const usual = tables.length > 0 ? choose(tables) : { sample: fallback() };
  if (tables.length > 0 && regularity(usual.sample.rows) === 1) return usual;

  const rare = candidatesAmong(RARE, firstLines(head, start)).filter(isFlawless);
  const sure = rare.find((sample) => isSurelyTable(sample, tables.length > 0));
  if (sure) return { sample: sure, note: `its fields were split at ${excerpt(sure.marks.delimiter)}. ${CHOOSE}` };
  const close = tables.length === 0 ? rare.find(mayBeTable) : undefined;
  if (close === undefined) return usual;
  const fitting = `${excerpt(close.marks.delimiter)} would split it into ${usualWidth(close.rows)}`;
  return { ...usual, note: `it was read as one column, but ${fitting}. ${CHOOSE}` };
}

function choose(tables: Sample[]): MarkGuess {
  const tied = SCORES.reduce(best, tables);
  const [sample] = TIE_BREAKS.reduce(best, tied);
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

function firstLines(head: Buffer, start: number): Buffer {
  let end = start;
  for (let line = 0; line < LINES_TO_SEARCH; line++) end = nextLine(head, end);
  return head.subarray(0, end);
}

/** A delimiter that the first line lacks may be ordinary text in a file of one column. */
function isTable({ rows, marks }: Sample, expected: string): boolean {
  const width = usualWidth(rows);
  if (width === 1) return marks.framed === true;
  if (marks.delimiter === expected || recordsOf(rows)[0].width > 1) return true;
  const below = recordsOf(rows.slice(rows.findIndex((row) => row.width === width)));
  return below.length >= 2 && (regularity(below) >= 0.8 || recordsOf(coreOf(rows)).length >= 0.6 * below.length + 1);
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

/** The records without the comments above them, and without whatever a blank line sets apart below them. */
function bodyOf({ rows }: Sample): Row[] {
  const core = coreOf(rows);
  const below = rows.slice(rows.indexOf(core[core.length - 1]) + 1);
  return recordsOf(below[0]?.width === 0 ? rows.slice(0, -below.length) : rows).filter((row) => !isComment(row));
}

/** Every line has the same fields, of which the first and one more are in use, and no line is one value as it is. */
function isFlawless(sample: Sample): boolean {
  const body = bodyOf(sample);
  const isUsed = (field: number): boolean => body.some(({ cells }) => !isBlank(cells[field] ?? ''));
  const isSplit = (row: Row): boolean => row.width > 1 && row.width === body[0].width;
  if (body.length < 2 || sample.fault || !body.every(isSplit) || !isUsed(0) || !isUsed(1)) return false;
  return !body.slice(1).every(({ text }) => kindOf(text) === 'date' || /^\w+:\/\/|^\d+(:\d\d)+\D*$/.test(text));
}

function typedColumns(body: readonly Row[]): number {
  const isTyped = (field: number): boolean => body.slice(1).every(({ cells }) => kindOf(cells[field]) !== 'text');
  return body[0].cells.slice(0, CELLS_TO_TYPE / 10).filter((_, field) => isTyped(field)).length;
}

/** Words are divided by spaces, and much else by colons, so those two need the most evidence. */
function isSurelyTable(sample: Sample, hasRival: boolean): boolean {
  const { delimiter } = sample.marks;
  const body = bodyOf(sample);
  const [typed, { width }] = [typedColumns(body), body[0]];
  const hasHeader = roleOf(body) === 'header';
  if (delimiter === ':') return hasHeader && width > 2 && !hasRival;
  if (delimiter !== ' ') return !body.some(({ text }) => text.includes(` ${delimiter}`)) || delimiter > '\x7f';
  if (hasHeader) return typed > 1 || (width > 2 && !hasRival);
  // Groups of digits are more likely one number, or a telephone's, than a table.
  return typed === width && !body.every(({ text }) => /^\+?\d+( \d{2,4})+$/.test(text));
}

function mayBeTable(sample: Sample): boolean {
  const body = bodyOf(sample);
  const isOneValue = body.every(({ text }) => kindOf(text) !== 'text');
  return !isOneValue && (sample.marks.delimiter !== ' ' || body[0].width > 2 || typedColumns(body) > 0);
}
