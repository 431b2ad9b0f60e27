// Looks again at a file's layout when a record does not fit it. The first records need not show all that a writer does.
import { withScratch } from '../../columns/memory/scratch.js';
import type { ByteSource } from '../bytes/byte-source.js';
import { linesBackward, positionOf } from '../text/lines.js';
import { guessHabits, notesOn } from './guess-habits.js';
import { roleOf } from './guess-header.js';
import { hasBareEscapes, hasQuotedFields, mayLackQuotes } from './guess-quoting.js';
import { HEAD_BYTES, type Layout, type LayoutOptions, notesOnQuoting } from './layout.js';
import { type Row, recordsOf, regularity, sampleOf, usualWidth } from './sample.js';
import { type Grammar, type Marks, readWindow } from './scan.js';
import { withoutBlankEnd } from './table-end.js';

const WINDOW_BYTES = 4 * HEAD_BYTES;
const RECORDS_TO_JUDGE = 200;
const MOST_TITLE_BYTES = 64 * 1024;
/** A file of one column is read with a delimiter that it does not have. */
const SPARE_DELIMITERS: readonly string[] = ['\t', '|', ';', '^', '~'];

export interface RevisionRequest {
  readonly file: ByteSource;
  readonly layout: Layout;
  readonly options: LayoutOptions;
  /** Where the record that does not fit starts. */
  readonly at: number;
}

/** The options that would most likely give the table, in place of a record that is too short or too long. */
export interface Advice {
  readonly skipLines?: number;
  readonly skipFooter?: number;
  readonly delimiter?: string;
  /** The file ends inside this record. */
  readonly isCutOff?: boolean;
}

/** A layout that fits the record too, or else what to tell the user. */
export function reviseLayout(request: RevisionRequest): { layout?: Layout; advice: Advice } {
  const { file, layout, options, at } = request;
  const { grammar } = layout;
  return withScratch(() => {
    const windowAt = (start: number, end: number): Buffer => readWindow({ ...file, size: end }, start, WINDOW_BYTES);
    const above = sampleOf(windowAt(layout.start, at), 0, grammar).rows;
    const bytes = windowAt(at, layout.end);
    const { rows } = sampleOf(bytes, 0, grammar, RECORDS_TO_JUDGE);
    const quoting = otherQuotings(bytes, above, request).find((change) => fits(bytes, { ...grammar, ...change }));
    const shown =
      options.ragged === undefined && rows.length > 0 ? guessHabits([...above, ...rows], grammar.width) : {};
    const habits = Object.fromEntries(Object.entries(shown).filter(([habit]) => !(habit in grammar)));
    if (quoting === undefined && Object.keys(habits).length === 0) return { advice: advise(above, rows, request) };
    const notes = [...layout.notes, ...(quoting ? notesOnQuoting(quoting, options) : notesOn(habits))];
    return { layout: { ...layout, grammar: { ...grammar, ...(quoting ?? habits) }, notes }, advice: {} };
  });
}

function otherQuotings(bytes: Buffer, above: readonly Row[], { layout, options }: RevisionRequest): Partial<Marks>[] {
  const { grammar } = layout;
  const { quote, delimiter, escapes, escapesBare } = grammar;
  const changes: Partial<Marks>[] = [];
  if (options.escape === undefined && !escapes && quote !== '') changes.push({ escapes: true });
  if (options.escape !== '' && !escapesBare && hasBareEscapes(bytes, grammar))
    changes.push({ escapes: true, escapesBare: true });
  const isEverQuoted = hasQuotedFields({ rows: above, marks: grammar });
  if (options.quote === undefined && quote !== '' && mayLackQuotes(delimiter) && !isEverQuoted)
    changes.push({ quote: '' });
  return changes;
}

/** Whether the first record is well formed in this grammar, and so are nearly all that follow. */
function fits(bytes: Buffer, grammar: Grammar): boolean {
  const records = recordsOf(sampleOf(bytes, 0, grammar).rows);
  const isRight = ({ width }: Row): boolean =>
    grammar.ragged || width === grammar.width || (width < grammar.width ? !!grammar.fills : !!grammar.trails);
  // A quote that is still open on a file's last line is more likely cut off than ordinary text.
  const least = grammar.quote === '' ? 2 : 1;
  return records.length >= least && isRight(records[0]) && records.filter(isRight).length >= 0.9 * records.length;
}

function advise(above: readonly Row[], rows: readonly Row[], { file, layout, at }: RevisionRequest): Advice {
  const { width } = layout.grammar;
  const [before, records] = [recordsOf(above), recordsOf(rows)];
  if (records.length === 0) return {};
  const spare = SPARE_DELIMITERS.find((mark) => ![...before, ...records].some(({ text }) => text.includes(mark)));
  const delimiter = width === 1 ? spare : undefined;
  // The table is the larger part of the file.
  const isAboveTable = at < MOST_TITLE_BYTES && before.length < records.length;
  const table = isAboveTable ? tableAmong(records, width) : undefined;
  if (table) return { skipLines: positionOf(file, at + table.start).line - 1, delimiter };
  if (width === 1 || before.length === 0 || records.some((row) => row.width === width)) return { delimiter };

  const isCutOff = records.length === 1 && records[0].width < width && at + records[0].next > file.size;
  const isApart = above.at(-1)?.width === 0 || records.every((row) => row.width === 1);
  return isCutOff || isApart ? { isCutOff, skipFooter: linesFrom(file, at) } : {};
}

/** The first of the records from which on they are a regular table of another width, if it has a header or needs none. */
function tableAmong(records: readonly Row[], width: number): Row | undefined {
  const usual = usualWidth(records);
  const table = records.slice(records.findIndex((row) => row.width === usual));
  if (usual === width || usual === 1 || table.length < 2 || regularity(table) < 0.9) return undefined;
  return width === 1 || roleOf(table) === 'header' ? table[0] : undefined;
}

function linesFrom(file: ByteSource, start: number): number {
  let lines = 0;
  for (const _ of linesBackward({ ...file, size: withoutBlankEnd(file, start).size }, start)) lines++;
  return lines;
}
