// Tells a writer's habits from damage. A habit shows in many records and leaves every value in its column.
import { kindOf } from '../text/evidence.js';
import { isBlank, isComment, type Row, recordsOf } from './sample.js';
import type { Habits } from './scan.js';

const LEAST_SHORT_RECORDS = 3;
const LEAST_SHORT_SHARE = 0.1;
/** So many are a habit whatever their share of a sample. */
const PLENTY = 10;
const ROWS_TO_TYPE = 10;
const COLUMNS_TO_TYPE = 64;

const NOTES: Readonly<Record<keyof Habits, string | undefined>> = {
  fills:
    'many records lack their last fields, which were read as nulls. To refuse such records, set ragged: false (--no-ragged).',
  skipsAsides:
    'the comments and rules among its records were skipped. To refuse them, set ragged: false (--no-ragged).',
  // Nothing is skipped or made up.
  trails: undefined,
};

export function notesOn(habits: Habits): string[] {
  return Object.entries(NOTES).flatMap(([habit, note]) => (habits[habit as keyof Habits] && note) || []);
}

/** The habits that these rows of a table show. They do not include its header. */
export function guessHabits(rows: readonly Row[], width: number): Habits {
  // What follows the last gap may be a footer, unless it goes on as the table did.
  const gap = rows.findLastIndex((row) => row.width === 0);
  const body = gap > 0 && rows.slice(gap).every((row) => row.width < width) ? rows.slice(0, gap) : rows;
  const isHashed = ({ text }: Row): boolean => text.startsWith('#');
  const isAside = (row: Row): boolean => row.isRule || (isHashed(row) && row.width !== width);
  const among = body.slice(0, body.findLastIndex((row) => row.width > 0 && !isAside(row)) + 1);
  const areHashesData = body.some((row) => isHashed(row) && row.width === width && /^#\w/.test(row.text));
  const skipsAsides = width > 1 && !areHashesData && among.some(isAside);
  const records = recordsOf(among).filter((row) => !(skipsAsides && isHashed(row)));
  const habits = { skipsAsides, trails: endInDelimiters(records, width), fills: dropLastFields(records, width) };
  return Object.fromEntries(Object.entries(habits).filter(([, isShown]) => isShown));
}

/**
 * The width of a table without a header. It is that of its first record, unless that is one of many that leave out their
 * last fields. A delimiter in a value makes records longer too, but then prose or a number's thousands follow it.
 */
export function widthWithoutHeader(rows: readonly Row[]): number {
  const records = recordsOf(rows).filter((row) => !isComment(row));
  const [first = 0, widest] = [recordsOf(rows)[0]?.width, Math.max(0, ...records.map((row) => row.width))];
  const long = records.filter((row) => row.width > first);
  if (first < 2 || long.length < Math.max(LEAST_SHORT_RECORDS, LEAST_SHORT_SHARE * records.length)) return first;
  const isSplitValue = ({ written }: Row): boolean =>
    written.slice(1).some((field) => /^( |\d{3}(\.\d+)?$)/.test(field));
  const isHabit = !endInDelimiters(records, first) && !long.every(isSplitValue) && dropLastFields(records, widest);
  return isHabit ? widest : first;
}

/** A few records that end so may have a delimiter in a value and nothing in their last field, if that is ever empty. */
function endInDelimiters(records: readonly Row[], width: number): boolean {
  const long = records.filter((row) => row.width > width);
  if (!long.every(({ written }) => written.slice(width).every(isBlank))) return false;
  if (2 * long.length > records.length) return true;
  const full = records.filter((row) => row.width === width);
  const mayBeShifted = ({ written }: Row): boolean => written.slice(1, width).some((field) => field.startsWith(' '));
  const isLastFilled = full.length > 0 && full.every(({ cells }) => !isBlank(cells[width - 1] ?? ''));
  return long.length >= 2 && isLastFilled && !long.some(mayBeShifted) && fitsTypes(long, full);
}

function dropLastFields(records: readonly Row[], width: number): boolean {
  const short = records.filter((row) => row.width < width);
  const full = records.filter((row) => row.width >= width);
  const areMost = short.length >= 2 && short.length >= full.length;
  const areMany = short.length >= Math.min(PLENTY, Math.max(LEAST_SHORT_RECORDS, LEAST_SHORT_SHARE * records.length));
  // A writer that does write empty last fields gives less reason to think that it also drops them.
  const writesEmpty = full.some(({ written }) => written[width - 1] === '');
  if (!areMost && !(areMany && !writesEmpty)) return false;
  // The second half of a broken record starts in the middle of some text.
  const mayBeBroken = short.slice(0, ROWS_TO_TYPE).some(({ cells }) => kindOf(cells[0] ?? '') === 'text');
  if (mayBeBroken && 2 * brokenRecords(records, width) >= short.length) return false;
  return fitsTypes(short, full.length > 0 ? full : short.slice(0, 1));
}

/** How many short records join up with their neighbours to a whole one, as after a line break that lacks its quotes. */
function brokenRecords(records: readonly Row[], width: number): number {
  let [broken, lines, fields] = [0, 0, 1];
  for (const row of [...records, undefined]) {
    if (row && row.width < width) [lines, fields] = [lines + 1, fields + row.width - 1];
    else [broken, lines, fields] = [broken + (fields === width ? lines : 0), 0, 1];
  }
  return broken;
}

/** A record that lacks a field in its middle puts the later ones in the wrong columns. */
function fitsTypes(short: readonly Row[], models: readonly Row[]): boolean {
  const kindsIn = (rows: readonly Row[], field: number): string[] =>
    rows.map(({ cells }) => kindOf(cells[field] ?? '')).filter((kind) => kind !== 'blank');
  return models[0].cells.slice(0, COLUMNS_TO_TYPE).every((_, field) => {
    const usual = new Set(kindsIn(models.slice(0, ROWS_TO_TYPE), field));
    const found = kindsIn(short.slice(0, 2 * ROWS_TO_TYPE), field);
    const misfits = found.filter((kind) => !usual.has(kind)).length;
    if (usual.size !== 1) return true;
    return usual.has('text') ? found.length < 2 || misfits < found.length : 4 * misfits <= found.length;
  });
}
