// The options of read() and write(). They are here and not with each format, so that checking them loads no format.

import { RowcallError } from '../../../workers/core/errors.js';
import { choice, countFrom, listOf, satisfying, TEXT, TRUE_OR_FALSE } from '../../../workers/core/option-types.js';
import { checkOptions, type OptionsOf, type OptionTable, option } from '../../../workers/core/options.js';
import { FORMAT_NAMES, type FormatName, formatNamed, READ_FORMATS, type ReadFormat } from '../../storage/extensions.js';

function isMark(value: unknown): boolean {
  return typeof value === 'string' && value.length === 1 && value < '\x80' && !/[\r\n\0a-z\d]/i.test(value);
}

const FORMAT = choice(...FORMAT_NAMES);
const DELIMITER = satisfying<string>(
  "one ASCII character other than a letter, a digit or a quote, such as ';' or '\\t'",
  (value) => isMark(value) && value !== '"',
);
const READ_DELIMITER = satisfying<string>(
  "up to 8 characters other than letters, digits and quotes, such as ';', '\\t' or '::'",
  (value) => typeof value === 'string' && /^[^\r\n\0"a-zA-Z\d\p{Surrogate}]{1,8}$/u.test(value),
);
const QUOTE = satisfying<string>(
  "one ASCII punctuation mark, or '' for none",
  (value) => value === '' || (isMark(value) && value !== ' '),
);
const ESCAPE = satisfying<string>("'\\\\' or ''", (value) => value === '\\' || value === '');
const ENCODING = satisfying<string>(
  "a name such as 'windows-1252'",
  (value) => typeof value === 'string' && value !== '',
);
const SHEET = satisfying<string | number>(
  'a name, or a number from 1',
  (value) => (typeof value === 'string' && value !== '') || (Number.isInteger(value) && Number(value) >= 1),
);
const LINE_END = { ...choice('\n', '\r\n', '\r'), choices: { lf: '\n', crlf: '\r\n', cr: '\r' } as const };

const offSpark = 'Convert the file to Parquet locally';
const isOff = (value: unknown): boolean => !value;

const ANY_READ = {
  /** By default, what the file's name and first bytes say. */
  format: option(choice(...READ_FORMATS), { flag: ['--from <format>', "the input's format"], spark: 'all' }),
  /** The name of a file in a zip archive, or a glob. By default the archive is read as a folder is. */
  member: option(TEXT, { flag: ['--member <name>', 'a file in a zip archive, or a glob'], offSpark }),
};

const TEXT_READ = {
  ...ANY_READ,
  encoding: option(ENCODING, {
    flag: ['--encoding <name>', 'such as utf-8, utf-16le or windows-1252'],
    spark: (name) => /^utf.?8$/i.test(name),
    offSpark,
  }),
};

const JSON_READ = {
  ...TEXT_READ,
  /** The key of the list that holds the rows, such as `'data'` or `'result.items'`. `''` if each object is a row. */
  rowsAt: option(TEXT, {
    flag: ['--rows-at <key>', 'the list in a JSON object that holds the rows, such as data or result.items'],
    spark: isOff,
    offSpark,
  }),
};

const CSV_READ = {
  ...TEXT_READ,
  /** One character, or a few. */
  delimiter: option(READ_DELIMITER, {
    flag: ['--delimiter <character>', 'between fields: a character, a few such as "::", or "tab"'],
    spark: 'all',
  }),
  /** One ASCII character, or `''` if the file quotes nothing. */
  quote: option(QUOTE, { flag: ['--quote <character>', 'around fields, or "" for none'], spark: 'all' }),
  /** `'\\'` if a backslash escapes quotes, or with `quote: ''` delimiters and line ends. `''` if it escapes nothing. */
  escape: option(ESCAPE, {
    flag: ['--escape <character>', 'before a quote in a field: a backslash, or "" for none'],
    spark: 'all',
  }),
  header: option(TRUE_OR_FALSE, {
    flag: ['--header', 'the first row holds the names', 'the first row is data'],
    spark: 'all',
  }),
  /** Lines above the table, blank ones included. */
  skipLines: option(countFrom(0), { flag: ['--skip-lines <count>', 'lines above the table'], spark: isOff, offSpark }),
  /** Lines below the table. Blank ones count, except at the very end of the file. */
  skipFooter: option(countFrom(0), {
    flag: ['--skip-footer <count>', 'lines below the table'],
    spark: isOff,
    offSpark,
  }),
  /** Drops the records that are only delimiters, which a spreadsheet saves for its empty rows. */
  skipEmptyRows: option(TRUE_OR_FALSE, {
    flag: ['--skip-empty-rows', 'drop the lines that are only delimiters'],
    spark: isOff,
    offSpark: 'Filter out the rows of nulls',
  }),
  /** Reads files whose columns differ, with nulls where a file lacks one. */
  unionByName: option(TRUE_OR_FALSE, {
    flag: ['--union-by-name', 'fill the columns that a file lacks with nulls'],
    spark: isOff,
    offSpark: 'Read the files apart, and call unionByName() on them',
  }),
  /** The decimal mark. The other one may then group thousands. */
  decimal: option(choice('.', ','), { flag: ['--decimal <mark>', 'the decimal mark'], spark: 'all' }),
  /** How to read 01/02/2024. */
  dateOrder: option(choice('dmy', 'mdy'), { flag: ['--date-order <order>', 'how to read 01/02/2024'], offSpark }),
  /** Texts that stand for null, as an empty field does. */
  nullValues: option(listOf(TEXT), {
    flag: ['--null <text>', 'a text that stands for null (repeatable)'],
    spark: 'all',
  }),
  /** Drops the spaces around each field. */
  trim: option(TRUE_OR_FALSE, { flag: ['--trim', 'drop the spaces around each field', 'keep them'], spark: 'all' }),
  /** Fills short records with nulls, and adds columns for long ones. `false` refuses them all, however plain the cause. */
  ragged: option(TRUE_OR_FALSE, {
    flag: ['--ragged', 'accept rows with too few or too many fields', 'refuse every such row'],
    spark: isOff,
    offSpark,
  }),
  /** `'keep'` makes a row of nulls of each. */
  blankLines: option(choice('skip', 'keep'), {
    flag: ['--blank-lines <rule>', 'kept ones are rows of nulls'],
    spark: (rule) => rule === 'skip',
    offSpark,
  }),
};

/** A sheet has cells, so it takes none of the options that say how text is cut into fields and numbers. */
const { encoding, delimiter, quote, escape: _, decimal, ragged, ...TABLE_READ } = CSV_READ;

const SHEET_READ = {
  ...TABLE_READ,
  /** A sheet's name, or its number from 1. By default the first that is neither hidden nor empty. */
  sheet: option(SHEET, { flag: ['--sheet <name>', "a workbook's sheet, by name or by number from 1"], offSpark }),
};

/** Each overrides a guess or a default. */
export const READ_OPTIONS = { ...CSV_READ, ...JSON_READ, ...SHEET_READ };

const BATCH_KEY = satisfying<string>('a name for the load', (value) => typeof value === 'string' && value !== '');

/** Each of these makes the target a folder. */
const FOLDER_WRITE = {
  /** Columns whose values name `key=value` folders, and are left out of the files. */
  partitionBy: option(listOf(TEXT, true), {
    flag: ['--out-partition-by <columns>', 'write a key=value folder for each value of these columns'],
    offSpark: 'Use repartition() by those columns, or write locally',
  }),
  maxRecordsPerFile: option(countFrom(1), {
    flag: ['--max-records-per-file <count>', 'write a folder whose files have at most this many rows'],
    spark: 'all',
  }),
  /** Adds the rows after those that the folder has, whole or not at all. The folder is made if need be. */
  append: option(TRUE_OR_FALSE, {
    flag: ['--append', 'add the rows to a folder, which is made if need be'],
    spark: isOff,
    offSpark: 'Write each load to a folder of its own',
  }),
  /** With `append`, a name for the load. A folder takes it only once. */
  batch: option(BATCH_KEY, { flag: ['--batch <key>', 'a name for the load, so that trying it again does no harm'] }),
};

const ANY_WRITE = {
  /** By default, what the path's extension says, or else CSV. */
  format: option(FORMAT, { flag: ['--to <format>', "the output's format, where its name does not say"], spark: 'all' }),
  overwrite: option(TRUE_OR_FALSE, { flag: ['--overwrite', 'replace an output that exists'], spark: 'all' }),
  /** A folder with a file for each partition, or one file. By default a folder if the path has no known extension. */
  folder: option(TRUE_OR_FALSE, {
    flag: [
      '--folder',
      'write a folder with a file for each partition, whatever its name',
      'write one file, whatever its name',
    ],
    spark: (isFolder) => isFolder,
    offSpark: 'Use coalesce(1) for a single part',
  }),
  ...FOLDER_WRITE,
  /**
   * Text takes `gzip`, the default for a path that ends in `.gz`. Arrow takes `lz4` and `zstd`. Parquet takes any, and
   * by default `snappy`, except that a column copied unchanged from a Parquet file keeps its own.
   */
  compression: option(choice('none', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4'), {
    flag: ['--compression <codec>', 'gzip for text; lz4 or zstd for Arrow; any for Parquet'],
    spark: (codec) => codec !== 'brotli',
    offSpark: "Use 'zstd'",
  }),
};

const ARROW_WRITE = {
  /** Arrow's random-access `file` format, which is Feather version 2 and the default, or its `stream` format. */
  ipc: option(choice('file', 'stream'), { flag: ['--ipc <layout>', "which of Arrow's two layouts"] }),
};

/** By default, each is as in the CSV file that the rows came from. */
const CSV_WRITE = {
  delimiter: option(DELIMITER, {
    flag: ['--out-delimiter <character>', "between fields, instead of the input's"],
    spark: 'all',
  }),
  header: option(TRUE_OR_FALSE, {
    flag: ['--out-header', 'write the names as a first row', 'write no row of names'],
    spark: 'all',
  }),
  lineEnd: option(LINE_END, { flag: ['--line-end <kind>', "instead of the input's"], spark: (end) => end === '\n' }),
  byteOrderMark: option(TRUE_OR_FALSE, {
    flag: [
      '--bom',
      'begin with a byte-order mark, which tells Excel that this is UTF-8',
      'write none, even if the input has one',
    ],
    spark: isOff,
  }),
  /** Puts an apostrophe before text that a spreadsheet would run as a formula. */
  escapeFormulas: option(TRUE_OR_FALSE, {
    flag: ['--escape-formulas', 'keep a spreadsheet from running values such as =A1'],
    spark: isOff,
  }),
};

export const WRITE_OPTIONS = { ...ANY_WRITE, ...ARROW_WRITE, ...CSV_WRITE };

/** Those that decide a file's bytes, and not where they go. */
export const STREAM_OPTIONS = {
  format: ANY_WRITE.format,
  compression: ANY_WRITE.compression,
  ...ARROW_WRITE,
  ...CSV_WRITE,
};

export interface ReadOptions extends OptionsOf<typeof READ_OPTIONS> {}
export interface WriteOptions extends OptionsOf<typeof WRITE_OPTIONS> {}

const TEXT_WRITE = { ...ANY_WRITE, compression: option(choice('none', 'gzip')) };
const CSV = { read: CSV_READ, write: { ...TEXT_WRITE, ...CSV_WRITE } };

/** The options that each format has a use for. */
const BY_FORMAT: Readonly<Record<FormatName, { read: OptionTable; write: OptionTable }>> = {
  csv: CSV,
  tsv: CSV,
  jsonl: { read: JSON_READ, write: TEXT_WRITE },
  json: { read: JSON_READ, write: TEXT_WRITE },
  parquet: { read: ANY_READ, write: ANY_WRITE },
  arrow: {
    read: ANY_READ,
    write: { ...ANY_WRITE, ...ARROW_WRITE, compression: option(choice('none', 'lz4', 'zstd')) },
  },
};

/** Call this before the format is known, and again once it is. */
export function checkReadOptions(options: ReadOptions, format?: ReadFormat): void {
  const table = format === 'xlsx' ? SHEET_READ : format && BY_FORMAT[format].read;
  const owner = { others: ['partitions', 'schema'], where: format && ` for ${format}` };
  checkOptions('read()', table ?? READ_OPTIONS, options, owner);
  const marks = [options.delimiter, options.quote, options.escape].filter(Boolean);
  if (marks.some((mark, i) => marks.slice(0, i).some((other) => other?.includes(mark as string))))
    throw new RowcallError('INVALID_ARGUMENT', 'delimiter, quote and escape must be three different characters.');
}

/** Checks the options for the format that they and `path` choose, and gives that format. */
export function outputFormat(path: string, options: WriteOptions): FormatName {
  const others = ['signal', 'timeout', 'onProgress', 'onWarning'];
  const { format = formatNamed(path.replace(/[/\\]+$/, '')) ?? 'csv' } = checkOptions(
    'write()',
    WRITE_OPTIONS,
    options,
    { others },
  );
  checkOptions('write()', BY_FORMAT[format].write, options, { others, where: ` for ${format}` });
  const clash = clashIn(options);
  if (clash) throw new RowcallError('INVALID_ARGUMENT', clash);
  return format;
}

function clashIn({ append, overwrite, batch, folder, partitionBy, maxRecordsPerFile }: WriteOptions): string | false {
  if (append && overwrite)
    return 'append (--append) keeps the old rows, and overwrite (--overwrite) does not. Give one.';
  if (batch !== undefined && !append) return 'batch (--batch) names an append, and so needs append (--append).';
  const needsFolder = Boolean(append || partitionBy || maxRecordsPerFile);
  return (
    needsFolder &&
    folder === false &&
    'append, partitionBy and maxRecordsPerFile write a folder, and so cannot go with folder: false (--no-folder).'
  );
}
