// Guesses whether a table starts with a header, from how its first row differs from the rows below.
import { kindOf } from '../text/evidence.js';
import { readsLikeName } from './name-words.js';
import { isBlank, type Row } from './sample.js';

const ROWS_TO_COMPARE = 10;
const COLUMNS_TO_COMPARE = 64;
const CHARACTERS_TO_COMPARE = 1000;
/** Fewer values than this do not show how a column is written. */
const LEAST_VALUES = 2;
/** Text that is a value wherever it stands: an address on the web, an email address, or a UUID. */
const NEVER_A_NAME = /^\s*(\w+:\/\/\S+|[\w.+-]+@[\w-]+\.[\w.]+|[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12})\s*$/i;

/** Text that is a value if the rest of its column is like it: a path, a host, a file's name or a hash. */
const SELDOM_A_NAME: readonly RegExp[] = [
  /^(\.{0,2}\/|[a-z]:\\)[\w.~-]/i,
  /^[\w.-]+\.(com|org|net|edu|gov|jpe?g|png|gif|pdf|txt|wav|mp[34]|html?)$/i,
  /^(?=.*\d.*\d)(0x|#)?[\da-f]{6,}$/i,
];
const MAC_ADDRESS = /^([\da-f]{2}[:-]){5}[\da-f]{2}$/i;
/** Only those that start with four digits, as nearly all do, so that `1::2` may be two fields. */
const IPV6_ADDRESS = /^[23f][\da-f]{3}(:[\da-f]{0,4}){2,7}$/i;
/** What databases and R write for a null. */
const NO_VALUE = /^(\\N|NULL|NA|#N\/A)$/;
/** A sentence, or a code in capitals such as a postcode. */
const UNLIKELY_NAME = /^(\S+ ){5,}\S*\p{Ll}[.!]$|^[A-Z]{1,2}\d[A-Z\d]? \d[A-Z][A-Z\d]$/u;

/** What a first row looks like beside the rows below it. A row of text above text could be either. */
export type Role = 'header' | 'data' | 'unknown';

/** Whether text is one value, though it has signs in it that could be delimiters. */
export function isAddress(text: string): boolean {
  return NEVER_A_NAME.test(text) || MAC_ADDRESS.test(text) || IPV6_ADDRESS.test(text);
}

function isYear(cell: string): boolean {
  return /^\s*(1[89]|20)\d\d\s*$/.test(cell);
}

/** What is left of a code without its serial numbers: `10.0.0.1` and `10.0.3.25` have the same, as do `A-7` and `A-12`. */
function stemOf(cell: string): string {
  return cell.trim().replace(/\d+/g, '0');
}

function patternOf(cell: string): string {
  return cell.trim().replace(/\d/g, '0').replace(/\p{L}/gu, 'a');
}

/** Whether text is built just like the text below it, in a way that names are not. */
function isLike(first: string, values: readonly string[]): boolean {
  if (isAddress(first)) return values.every(isAddress);
  if (SELDOM_A_NAME.some((shape) => [first, ...values].every((cell) => shape.test(cell.trim())))) return true;
  const digits = first.replace(/\D/g, '').length;
  const isShared = (shapeOf: (cell: string) => string): boolean =>
    2 * values.filter((value) => shapeOf(value) === shapeOf(first)).length > values.length;
  return digits > 0 && (isShared(stemOf) || (digits > 2 && isShared(patternOf)));
}

function columnRole(first: string, below: readonly string[]): Role {
  const kind = kindOf(first);
  const values = below.filter((cell) => !isBlank(cell));
  if (kind === 'blank' || (NO_VALUE.test(first) && values.some((value) => kindOf(value) !== 'text'))) return 'unknown';
  if (values.length === 0) return (kind === 'text' && !NEVER_A_NAME.test(first)) || isYear(first) ? 'unknown' : 'data';
  const kinds = values.map(kindOf);
  if (kinds[0] !== 'text' && kinds.every((each) => each === kinds[0]))
    return kind !== kinds[0] || (isYear(first) && !values.some(isYear)) ? 'header' : 'data';
  if (kind === 'text') return isLike(first, values) ? 'data' : 'unknown';
  return !isYear(first) && 2 * kinds.filter((each) => each === kind).length > kinds.length ? 'data' : 'unknown';
}

function columnsOf([first, ...others]: readonly Row[]): Array<[first: string, below: string[]]> {
  const below = others.filter((row) => row.width >= first.width).slice(0, ROWS_TO_COMPARE);
  const shorter = others.filter((row) => row.width > 1).slice(0, ROWS_TO_COMPARE);
  const compared = below.length > 0 ? below : shorter;
  const cellOf = ({ cells }: Row, field: number): string => cells[field]?.slice(0, CHARACTERS_TO_COMPARE) ?? '';
  return first.cells
    .slice(0, COLUMNS_TO_COMPARE)
    .map((_, field) => [cellOf(first, field), compared.map((row) => cellOf(row, field))]);
}

/** A header is the safer reading: one column that looks so is enough. */
export function roleOf(records: readonly Row[]): Role {
  let role: Role = 'unknown';
  for (const column of columnsOf(records)) {
    const found = columnRole(...column);
    if (found === 'header') return found;
    if (found === 'data') role = found;
  }
  return role;
}

/** How words are written, whichever and however many they are: `Ann Lee` and `Bo` give `Aa`, and `NY` gives `A`. */
function styleOf(cell: string): string {
  const letters = cell
    .trim()
    .replace(/\p{Ll}+/gu, 'a')
    .replace(/\p{Lu}+/gu, 'A');
  return /^[Aa]{1,2}/.exec(letters)?.[0] ?? '';
}

/** Whether a cell is no usual name, and is written like the words below it. A script without capitals cannot show that. */
function blendsIn(first: string, below: readonly string[]): boolean {
  const [style, values] = [styleOf(first), below.filter((cell) => !isBlank(cell))];
  const alike = values.filter((value) => styleOf(value) === style).length;
  // Where a few values keep coming, the first row would have one of them.
  const isStranger = 2 * new Set(values).size <= values.length && !values.includes(first);
  return style !== '' && alike >= LEAST_VALUES && 2 * alike > values.length && !isStranger && !readsLikeName(first);
}

/** Whether a first row that was taken for a header might well be values. */
export function isDoubtfulHeader(records: readonly Row[]): boolean {
  const columns = columnsOf(records);
  if (columns.every((column) => blendsIn(...column))) return true;
  const isNumber = (cell: string): boolean => /\d/.test(cell) && kindOf(cell) === 'number' && !isYear(cell);
  const recurs = ([first, below]: (typeof columns)[0]): boolean => !isBlank(first) && below.includes(first);
  const isOdd = (column: (typeof columns)[0]): boolean => recurs(column) || UNLIKELY_NAME.test(column[0]);
  // Names have no digits as a rule, which spares most files the work below.
  if (!columns.some((column) => /\d/.test(column[0]) || isOdd(column))) return false;
  const roles = columns.map((column) => columnRole(...column));
  const names = roles.filter((role) => role === 'header').length;
  if (names > 0) return roles.filter((role) => role === 'data').length >= names;
  return columns.some((column) => isNumber(column[0]) || isOdd(column));
}
