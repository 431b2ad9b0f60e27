import { inspect } from 'node:util';
import { RowcallError } from '../../../workers/core/errors.js';

/** Each overrides a guess or a default. */
export interface CsvReadOptions {
  /** One ASCII character. */
  readonly delimiter?: string;
  /** One ASCII character, or `''` if the file quotes nothing. */
  readonly quote?: string;
  /** What precedes a quote inside a quoted value: `'\\'`, or `''` if quotes are only ever doubled. */
  readonly escape?: string;
  readonly header?: boolean;
  /** Lines above the table, blank ones included. */
  readonly skipLines?: number;
  /** For JSON too. */
  readonly encoding?: string;
  /** The decimal mark. The other one may then group thousands. */
  readonly decimal?: '.' | ',';
  /** How to read 01/02/2024. */
  readonly dateOrder?: 'dmy' | 'mdy';
  /** Texts that stand for null, as an empty field does. */
  readonly nullValues?: readonly string[];
  /** Drops the spaces around each field. */
  readonly trim?: boolean;
  /** Fills short records with nulls, and adds columns for long ones. */
  readonly ragged?: boolean;
  /** `'keep'` makes a row of nulls of each. */
  readonly blankLines?: 'skip' | 'keep';
}

/** By default, each is as in the CSV file that the rows came from. */
export interface CsvWriteOptions {
  readonly delimiter?: string;
  readonly header?: boolean;
  readonly lineEnd?: '\n' | '\r\n' | '\r';
  readonly byteOrderMark?: boolean;
  /** Puts an apostrophe before text that a spreadsheet would run as a formula. */
  readonly escapeFormulas?: boolean;
}

type Rule = readonly [expected: string, accepts: (value: unknown) => boolean];

function choice(...choices: string[]): Rule {
  return [choices.map((each) => inspect(each)).join(' or '), (value) => choices.includes(value as string)];
}

function isMark(value: unknown): boolean {
  return typeof value === 'string' && value.length === 1 && value < '\x80' && !/[\r\n\0a-z\d]/i.test(value);
}

const FLAG: Rule = ['true or false', (value) => typeof value === 'boolean'];
const DELIMITER: Rule = [
  "one ASCII character other than a letter, a digit or a quote, such as ';' or '\\t'",
  (value) => isMark(value) && value !== '"',
];

const READ_RULES: Readonly<Record<keyof CsvReadOptions, Rule>> = {
  delimiter: DELIMITER,
  quote: ["one ASCII punctuation mark, or '' for none", (value) => value === '' || (isMark(value) && value !== ' ')],
  escape: choice('\\', ''),
  header: FLAG,
  skipLines: ['a whole number of 0 or more', (value) => Number.isSafeInteger(value) && (value as number) >= 0],
  encoding: ["a name such as 'windows-1252'", (value) => typeof value === 'string' && value !== ''],
  decimal: choice('.', ','),
  dateOrder: choice('dmy', 'mdy'),
  nullValues: ['a list of strings', (value) => Array.isArray(value) && value.every((each) => typeof each === 'string')],
  trim: FLAG,
  ragged: FLAG,
  blankLines: choice('skip', 'keep'),
};

const WRITE_RULES: Readonly<Record<keyof CsvWriteOptions, Rule>> = {
  delimiter: DELIMITER,
  header: FLAG,
  lineEnd: choice('\n', '\r\n', '\r'),
  byteOrderMark: FLAG,
  escapeFormulas: FLAG,
};

export const CSV_READ_OPTIONS: readonly string[] = Object.keys(READ_RULES);
export const CSV_WRITE_OPTIONS: readonly string[] = Object.keys(WRITE_RULES);

function check(options: object, rules: Readonly<Record<string, Rule>>): void {
  for (const [name, value] of Object.entries(options)) {
    if (value === undefined || !Object.hasOwn(rules, name)) continue;
    const [expected, accepts] = rules[name];
    if (!accepts(value))
      throw new RowcallError('INVALID_ARGUMENT', `${name} must be ${expected}, not ${inspect(value)}.`);
  }
}

/** Checks the values of the CSV options, and passes over any others. */
export function checkCsvReadOptions(options: CsvReadOptions): void {
  check(options, READ_RULES);
  const marks = [options.delimiter, options.quote, options.escape].filter(Boolean);
  if (new Set(marks).size < marks.length)
    throw new RowcallError('INVALID_ARGUMENT', 'delimiter, quote and escape must be three different characters.');
}

export function checkCsvWriteOptions(options: CsvWriteOptions): void {
  check(options, WRITE_RULES);
}
