// Judges the marks that few files are delimited with. Ordinary text holds them too, so one counts only if it gives a
// flawless table, and is taken only if something more speaks for it.
import { kindOf } from '../text/evidence.js';
import { isAddress, roleOf } from './guess-header.js';
import { hasQuotedFields } from './guess-quoting.js';
import { coreOf, isBlank, isComment, type Row, recordsOf, type Sample } from './sample.js';
import { nextLine } from './scan.js';

const KNOWN: readonly string[] = ['::', '│', '¦', '§', 'þ', '#', '^', '~', ':', ' '];
/** Any other signs that a first line has. Those that are common inside names and numbers are left out. */
const SIGNS = /(?:[!#$&*=@^|~，；､]|(?![\t\r\n\0])\p{Cc}|(?![\0-\x7f])[\p{Sm}\p{So}¶•‖])+/gu;
const LONGEST_DELIMITER = 8;
const MOST_SIGNS = 4;
const LINES_TO_SEARCH = 50;
const BYTES_TO_SEARCH = 1024;
const COLUMNS_TO_TYPE = 20;
const TELEPHONE = /^(\+\d|\(\d+\))[\d ()-]+$/;

/** The delimiters that are worth a try, from `start` on. */
export function rareDelimiters(head: Buffer, start: number): string[] {
  let end = start;
  for (let line = 0; line < LINES_TO_SEARCH; line++) end = nextLine(head, end);
  const lines = head.subarray(start, end);
  const runs = lines.toString('utf8', 0, Math.min(nextLine(lines, 0), BYTES_TO_SEARCH)).match(SIGNS) ?? [];
  const signs = [...new Set(runs)].filter((run) => run.length <= LONGEST_DELIMITER).slice(0, MOST_SIGNS);
  return [...new Set([...signs, ...KNOWN.filter((mark) => lines.includes(mark))])];
}

/** The delimiter of which a bar is only a part, as in `a~|~b` or `a||b`, if every bar in the records stands so. */
export function longerDelimiter({ marks, rows }: Sample): string | undefined {
  const records = marks.delimiter === '|' ? recordsOf(rows) : [];
  const run = records[0]?.text
    .slice(0, BYTES_TO_SEARCH)
    .match(SIGNS)
    ?.find((signs) => signs.includes('|'));
  if (run === undefined || !/^(\|\||(.)\|\2|\|.\|)$/u.test(run)) return undefined;
  return records.some(({ text }) => text.replaceAll(run, '').includes('|')) ? undefined : run;
}

/** The records without the comments above them, and without whatever a blank line sets apart below them. */
function bodyOf(sample: Sample): Row[] {
  const { rows } = sample;
  const core = coreOf(rows);
  const below = rows.slice(rows.indexOf(core[core.length - 1]) + 1);
  const body = recordsOf(below[0]?.width === 0 ? rows.slice(0, -below.length) : rows).filter((row) => !isComment(row));
  // R gives no name to the column of row names.
  return body[0]?.width + 1 === body[1]?.width && hasQuotedFields(sample) ? body.slice(1) : body;
}

/** Every line has the same fields, of which the first and one more are in use, and no line is one value as it is. */
export function isFlawless(sample: Sample): boolean {
  const body = bodyOf(sample);
  const isUsed = (field: number): boolean => body.some(({ cells }) => !isBlank(cells[field] ?? ''));
  const isSplit = (row: Row): boolean => row.width > 1 && row.width === body[0].width;
  if (body.length < 2 || sample.fault || !body.every(isSplit) || !isUsed(0) || !isUsed(1)) return false;
  const isOneValue = ({ text }: Row): boolean =>
    kindOf(text) === 'date' || isAddress(text) || TELEPHONE.test(text) || /^\d+(:\d\d)+\D*$/.test(text);
  return !body.slice(1).every(isOneValue);
}

function typedColumns(body: readonly Row[]): number {
  const isTyped = (field: number): boolean => body.slice(1).every(({ cells }) => kindOf(cells[field]) !== 'text');
  return body[0].cells.slice(0, COLUMNS_TO_TYPE).filter((_, field) => isTyped(field)).length;
}

/** What else could be made of the file: a table by a usual delimiter, one regular column, or nothing. */
export type Rival = 'table' | 'column' | 'none';

/** For a flawless sample. Words are divided by spaces, and much else by colons, so those two need the most evidence. */
export function isSurelyTable(sample: Sample, rival: Rival): boolean {
  const { delimiter, aligned } = sample.marks;
  const body = bodyOf(sample);
  const [typed, { width }] = [typedColumns(body), body[0]];
  const hasHeader = roleOf(body) === 'header' || sample.rows[1]?.isRule === true;
  if (delimiter === ':') return hasHeader && width > 2 && rival !== 'table';
  if (delimiter === ' ') {
    if (hasQuotedFields(sample) && body.every(({ text }) => /^["']|["']$/.test(text))) return true;
    if (hasHeader) return typed > 1 || ((width > 2 || aligned === true) && rival !== 'table');
    // Groups of digits are more likely one number, or a telephone's, than a table.
    return typed > 1 && typed >= width - 1 && !body.every(({ text }) => /^\+?\d+( \d{2,4})+$/.test(text));
  }
  if (!KNOWN.includes(delimiter)) return hasHeader && rival !== 'table';
  if (delimiter > '\x7f') return delimiter !== 'þ' || hasHeader || width > 2;
  const isInProse = body.some(({ text }) => text.includes(` ${delimiter}`));
  return !isInProse && (hasHeader || width > 2 || typed === width || rival !== 'column');
}

/** For a flawless sample that is not surely a table: whether the user should hear of it. */
export function mayBeTable(sample: Sample): boolean {
  const body = bodyOf(sample);
  const { delimiter } = sample.marks;
  if (body.every(({ text }) => kindOf(text) !== 'text')) return false;
  if (delimiter !== ' ' || body[0].width > 2) return true;
  // `Room 1`, `Room 2` and so on are names.
  const [, second, ...others] = body;
  const isSerial = others.length > 0 && others.every(({ cells }) => cells[0] === second.cells[0]);
  return sample.marks.aligned === true || (typedColumns(body) > 0 && !isSerial);
}

/** Whether the lines of a file of one column look like columns that are lined up with spaces. */
export function looksAligned({ rows }: Sample): boolean {
  const lines = recordsOf(coreOf(rows)).slice(0, 10);
  const gapped = lines.filter(({ text }) => /\S {2,}\S/.test(text));
  return gapped.length > 2 && gapped[0] === lines[0] && gapped.length >= 0.7 * lines.length;
}
