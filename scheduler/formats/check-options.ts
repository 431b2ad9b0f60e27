// Which options there are, and their choices. CSV checks the values of its own, which are more than choices.
import { inspect } from 'node:util';
import { suggestion } from '../../workers/core/names.js';
import { RowcallError } from '../../workers/core/errors.js';
import { ARROW_WRITE_RULES } from './arrow/options.js';
import { CSV_READ_OPTIONS, CSV_WRITE_OPTIONS } from './csv/options.js';
import { PARQUET_WRITE_RULES } from './parquet/options.js';
import { isText } from './registry.js';
import { FORMAT_NAMES, type FormatName, type ReadOptions, type WriteOptions } from './interface/options.js';

type NamesByFormat = Readonly<Record<FormatName, readonly string[]>>;

/** The API takes some of these off before the rest come here. They are listed so that they can be suggested. */
const ANY_READ = ['format', 'partitions', 'schema'];
const ANY_WRITE = ['format', 'overwrite', 'folder', 'signal', 'timeout', 'onProgress', 'onWarning'];

const TEXT_WRITE_RULES = { compression: ['none', 'gzip'] };

const READ: NamesByFormat = {
  csv: CSV_READ_OPTIONS,
  tsv: CSV_READ_OPTIONS,
  jsonl: ['encoding'],
  json: ['encoding'],
  parquet: [],
  arrow: [],
};
const WRITE: NamesByFormat = {
  csv: [...CSV_WRITE_OPTIONS, 'compression'],
  tsv: [...CSV_WRITE_OPTIONS, 'compression'],
  jsonl: ['compression'],
  json: ['compression'],
  parquet: Object.keys(PARQUET_WRITE_RULES),
  arrow: Object.keys(ARROW_WRITE_RULES),
};

/** Refuses an option that is unknown, and, once the format is known, one that it has no use for. */
export function checkReadOptions(options: ReadOptions, format?: FormatName): void {
  checkNames('read()', options, ANY_READ, READ, format);
  checkChoice('format', options.format, FORMAT_NAMES);
}

export function checkWriteOptions(options: WriteOptions, format?: FormatName): void {
  checkNames('write()', options, ANY_WRITE, WRITE, format);
  checkChoice('format', options.format, FORMAT_NAMES);
  checkChoice('overwrite', options.overwrite, [true, false]);
  checkChoice('folder', options.folder, [true, false]);
  if (format === undefined) return;
  const rules = isText(format) ? TEXT_WRITE_RULES : { parquet: PARQUET_WRITE_RULES, arrow: ARROW_WRITE_RULES }[format];
  for (const [name, choices] of Object.entries(rules))
    checkChoice(`For ${format}, ${name}`, options[name as keyof WriteOptions], choices);
}

function checkNames(verb: string, options: object, any: string[], byFormat: NamesByFormat, format?: FormatName): void {
  const known = [...new Set([...any, ...(format ? byFormat[format] : Object.values(byFormat).flat())])];
  const [stray] = Object.entries(options).find(([name, value]) => value !== undefined && !known.includes(name)) ?? [];
  if (stray === undefined) return;
  const problem = format ? ` for ${format}.` : `.${suggestion(stray, known)}`;
  throw new RowcallError(
    'INVALID_ARGUMENT',
    `${verb} has no option "${stray}"${problem} Options: ${known.join(', ')}.`,
  );
}

function checkChoice(what: string, value: unknown, choices: readonly unknown[]): void {
  if (value === undefined || choices.includes(value)) return;
  const expected = choices.map((choice) => inspect(choice)).join(', ');
  throw new RowcallError(
    'INVALID_ARGUMENT',
    `${what} must be one of ${expected}, not ${inspect(value, { depth: 0 })}.`,
  );
}
