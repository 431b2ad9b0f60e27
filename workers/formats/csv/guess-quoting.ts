// Guesses how a file with a given delimiter sets its values apart: by which quotes, escapes, spaces and frames.
import { kindOf } from '../text/evidence.js';
import { coreOf, isQuoted, type Row, recordsOf, regularity, type Sample, sampleOf, usualWidth } from './sample.js';
import type { Marks } from './scan.js';

const OTHER_QUOTES: readonly string[] = ["'", '~'];

export interface QuotingOptions {
  readonly quote?: string;
  readonly escape?: string;
  readonly trim?: boolean;
}

/** One way in which a file may depart from plain CSV. */
interface Variant {
  /** A cheap test, so that a plain file is sampled only once. */
  isPossible(sample: Sample, head: Buffer, options: QuotingOptions): boolean;
  readonly change: (options: QuotingOptions) => Partial<Marks>;
  isBetter(varied: Sample, plain: Sample): boolean;
}

/** Each is tried on top of those before it that proved better. */
const VARIANTS: readonly Variant[] = [
  {
    // Columns aligned with runs of spaces.
    isPossible: ({ marks, rows }, _, { trim }) =>
      marks.delimiter === ' ' && trim !== false && rows.some((row) => row.written.includes('')),
    change: () => ({ aligned: true, trim: true }),
    isBetter: (varied, plain) => regularity(varied.rows) > regularity(plain.rows),
  },
  {
    // A table that is drawn, as Markdown and the shells of databases do.
    isPossible: ({ marks, rows }) => '|│'.includes(marks.delimiter) && rows.some((row) => row.isRule),
    change: ({ trim = true }) => ({ framed: true, trim }),
    isBetter: (varied, plain) => usualWidth(plain.rows) > 2 && usualWidth(varied.rows) < usualWidth(plain.rows),
  },
  {
    isPossible: ({ marks }, head, { trim }) =>
      trim === undefined && !marks.trim && marks.delimiter !== ' ' && head.includes(`${marks.delimiter} `),
    change: () => ({ trim: true }),
    isBetter: (varied, plain) => isSpaced(varied) || (!isSound(plain) && isSound(varied)),
  },
  {
    // The padding of a printed table is no part of its values.
    isPossible: ({ marks, rows }, _, { trim }) => trim === undefined && !marks.trim && rows[1]?.isRule === true,
    change: () => ({ trim: true }),
    isBetter: (_, { rows }) => rows[0].written.some((name) => name !== name.trim()),
  },
  {
    isPossible: (sample, head, { escape: given }) =>
      given === undefined && !isSound(sample) && sample.marks.quote !== '' && head.includes(`\\${sample.marks.quote}`),
    change: () => ({ escapes: true }),
    isBetter: (varied, plain) =>
      plain.fault && varied.rows.length > plain.rows.length
        ? regularity(varied.rows) >= regularity(plain.rows)
        : isSound(varied),
  },
  {
    isPossible: (sample, head, { escape: given }) =>
      given !== '' && !isSound(sample) && hasBareEscapes(head, sample.marks),
    change: () => ({ escapes: true, escapesBare: true }),
    isBetter: (varied) => isSound(varied) && (varied.marks.framed === true || regularity(varied.rows) === 1),
  },
];

/** The best reading of the records from `start` on that has this delimiter. */
export function guessQuoting(head: Buffer, start: number, delimiter: string, options: QuotingOptions): Sample {
  function sampleWith(quote: string): Sample {
    const escapes = !!options.escape;
    const marks = { delimiter, quote, escapes, escapesBare: escapes && quote === '', trim: !!options.trim };
    return VARIANTS.reduce(
      (sample, { isPossible, change, isBetter }) => {
        if (!isPossible(sample, head, options)) return sample;
        const varied = sampleOf(head, start, { ...sample.marks, ...change(options) });
        return isBetter(varied, sample) ? varied : sample;
      },
      sampleOf(head, start, marks),
    );
  }

  const usual = sampleWith(options.quote ?? '"');
  if (options.quote !== undefined || hasQuotedFields(usual)) return usual;
  for (const quote of OTHER_QUOTES) {
    const opens = ({ written }: Row): boolean => written.some((field) => field.trimStart().startsWith(quote));
    if (delimiter.includes(quote) || !usual.rows.some(opens)) continue;
    const other = sampleWith(quote);
    if (isSound(other) && (regularity(other.rows) > regularity(usual.rows) || quotesAllText(other))) return other;
  }
  if (isSound(usual) || !mayLackQuotes(delimiter) || !head.includes('"', start)) return usual;
  const bare = sampleWith('');
  const goesOn = (coreOf(bare.rows).at(-1)?.start ?? 0) > (usual.fault?.offset ?? 0);
  return isSound(bare) && goesOn && usualWidth(bare.rows) > 1 ? bare : usual;
}

/** Values are full of commas and semicolons, so whoever delimits with those has to quote. */
export function mayLackQuotes(delimiter: string): boolean {
  return delimiter !== ',' && delimiter !== ';';
}

export function hasBareEscapes(bytes: Buffer, { delimiter }: Marks): boolean {
  return [delimiter, '\n', '\r'].some((mark) => bytes.includes(`\\${mark}`));
}

/** Whether some value is properly in quotes, on one line. */
export function hasQuotedFields({ rows, marks }: Pick<Sample, 'rows' | 'marks'>): boolean {
  return rows.some(({ written }) => written.some((field) => isQuoted(field, marks.quote) && !/[\r\n]/.test(field)));
}

/** Whether the records are regular, apart from those that may be titles and footers. */
function isSound({ rows, fault }: Sample): boolean {
  const width = usualWidth(rows);
  const core = coreOf(rows);
  const endsWide = (recordsOf(rows).at(-1)?.width ?? 0) > width;
  return fault === undefined && !endsWide && regularity(core) === 1;
}

/** Whether a space follows every delimiter that has a bare value after it, in the header too. */
function isSpaced({ rows, marks }: Sample): boolean {
  const width = usualWidth(rows);
  const bare = rows
    .filter((row) => row.width === width)
    .map((row) => row.written.slice(1).filter((field) => field !== '' && field[0] !== marks.quote));
  return bare[0]?.length > 0 && bare.flat().every((field) => field.startsWith(' '));
}

/** Whether text is always in quotes, at least below what may be a header. A list such as `'a'`, `'b'` is no sign. */
function quotesAllText({ rows, marks }: Sample): boolean {
  const records = recordsOf(rows);
  const texts = records
    .slice(records.length > 1 ? 1 : 0)
    .flatMap(({ written }) => written.filter((field) => kindOf(field) === 'text' && !/^ *null *$/i.test(field)));
  const holdsText = (field: string): boolean => field.trim().length > 2;
  const areQuoted = texts.length > 1 && texts.every((field) => isQuoted(field, marks.quote));
  return usualWidth(rows) > 1 && texts.some(holdsText) && areQuoted;
}
