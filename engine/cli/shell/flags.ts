// The flags that commands share. Each stands for one option of the API, which checks its value.
import { type Command, Option } from 'commander';
import { CSV_READ_OPTIONS, CSV_WRITE_OPTIONS } from '../../../scheduler/formats/csv/options.js';
import { FORMAT_NAMES, type FormatName, type ReadOptions, type WriteOptions } from '../../../scheduler/formats/interface/options.js';
import { RowcallError } from '../../../workers/core/errors.js';
import type { SourceOptions } from '../../api/sources.js';
import type { EngineOptions } from '../../jobs/engine-options.js';
import { character, repeated, typedColumns, wholeNumberFrom } from './flag-values.js';

const LINE_ENDS = { lf: '\n', crlf: '\r\n', cr: '\r' } as const;

export function usageError(message: string): RowcallError {
  return new RowcallError('INVALID_ARGUMENT', message);
}

export function examples(...lines: string[]): string {
  return `\nExamples:\n${lines.map((line) => `  ${line}`).join('\n')}`;
}

/** Gives a command its shared flags, each set under a heading of its own in the help. */
export function withFlags(command: Command, ...sets: Array<(command: Command) => void>): Command {
  for (const add of sets) add(command);
  return command;
}

export interface ReadFlags extends Omit<ReadOptions, 'format' | 'nullValues'>, SourceOptions {
  readonly from?: FormatName;
  readonly null?: string[];
}

export function readFlags(command: Command): void {
  command
    .optionsGroup('Reading (each overrides a guess):')
    .addOption(new Option('--from <format>', "the input's format").choices(FORMAT_NAMES))
    .option('--schema <columns>', 'types for some columns, such as zip:string,day:date', typedColumns)
    .option('--encoding <name>', 'such as utf-8, utf-16le or windows-1252')
    .option('--delimiter <character>', 'between fields: a character, or "tab"', character)
    .option('--quote <character>', 'around fields, or "" for none')
    .option('--escape <character>', 'before a quote in a field: a backslash, or "" for none')
    .option('--header', 'the first row holds the names')
    .option('--no-header', 'the first row is data')
    .option('--skip-lines <count>', 'lines above the table', wholeNumberFrom(0))
    .addOption(new Option('--decimal <mark>', 'the decimal mark').choices(['.', ',']))
    .addOption(new Option('--date-order <order>', 'how to read 01/02/2024').choices(['dmy', 'mdy']))
    .option('--null <text>', 'a text that stands for null (repeatable)', repeated)
    .option('--trim', 'drop the spaces around each field')
    .option('--no-trim', 'keep them')
    .option('--ragged', 'accept rows with too few or too many fields')
    .addOption(new Option('--blank-lines <rule>', 'kept ones are rows of nulls').choices(['skip', 'keep']));
}

export function readOptionsOf(flags: ReadFlags): ReadOptions & SourceOptions {
  const options = { ...flags, format: flags.from, nullValues: flags.null };
  return picked(options, ['format', 'schema', 'partitions', ...CSV_READ_OPTIONS]);
}

export function partitionsFlag(command: Command): void {
  command.option('--partitions <count>', 'cut the input into this many even partitions', wholeNumberFrom(1));
}

export interface WriteFlags
  extends Omit<WriteOptions, 'format' | 'delimiter' | 'header' | 'lineEnd' | 'byteOrderMark'> {
  readonly output?: string;
  readonly to?: FormatName;
  readonly outDelimiter?: string;
  readonly outHeader?: boolean;
  readonly lineEnd?: keyof typeof LINE_ENDS;
  readonly bom?: boolean;
}

export function writeFlags(command: Command): void {
  command
    .optionsGroup('Writing:')
    .option('-o, --output <path>', 'a file or folder; without it, a terminal gets a table and a pipe gets CSV')
    .addOption(new Option('--to <format>', "the output's format, where its name does not say").choices(FORMAT_NAMES))
    .option('--overwrite', 'replace an output that exists')
    .option('--folder', 'write a folder with a file for each partition, whatever its name')
    .option('--no-folder', 'write one file, whatever its name')
    .option(
      '--compression <codec>',
      'none; gzip for text; snappy, gzip, zstd, brotli or lz4 for Parquet; lz4 or zstd for Arrow',
    )
    .addOption(new Option('--ipc <layout>', "which of Arrow's two layouts").choices(['file', 'stream']))
    .option('--out-delimiter <character>', "between fields, instead of the input's", character)
    .option('--out-header', 'write the names as a first row')
    .option('--no-out-header', 'write no row of names')
    .addOption(new Option('--line-end <kind>', "instead of the input's").choices(Object.keys(LINE_ENDS)))
    .option('--bom', 'begin with a byte-order mark, which tells Excel that this is UTF-8')
    .option('--no-bom', 'write none, even if the input has one')
    .option('--escape-formulas', 'keep a spreadsheet from running values such as =A1');
}

export function writeOptionsOf(flags: WriteFlags): WriteOptions {
  const { to: format, outDelimiter: delimiter, outHeader: header, bom: byteOrderMark } = flags;
  const options = {
    ...flags,
    format,
    delimiter,
    header,
    byteOrderMark,
    lineEnd: flags.lineEnd && LINE_ENDS[flags.lineEnd],
  };
  return picked(options, ['format', 'overwrite', 'folder', 'compression', 'ipc', ...CSV_WRITE_OPTIONS]);
}

export interface EngineFlags
  extends Pick<EngineOptions, 'workers' | 'spillDir' | 'globalWindow' | 'spark' | 'allowModules'> {
  readonly memory?: string;
  readonly allowPath?: string[];
  readonly quiet?: boolean;
}

export function engineFlags(command: Command): void {
  command
    .optionsGroup('Running:')
    .option('--workers <count>', 'threads (default: one for each core)', wholeNumberFrom(1))
    .addOption(
      new Option('--global-window <way>', 'how a whole table is ranked').choices(['auto', 'funnel', 'parallel']),
    )
    .option('--spark <url>', 'run on a Spark cluster, such as sc://localhost:15002');
  resourceFlags(command);
}

export function resourceFlags(command: Command): void {
  command
    .optionsGroup('Running:')
    .option('--memory <size>', 'spill to disk past this, such as 512MB')
    .option('--spill-dir <folder>', 'where to spill (default: the temporary folder)')
    .option('-q, --quiet', 'no progress bar and no summary');
}

export function engineOptionsOf(flags: EngineFlags): EngineOptions {
  const { memory: memoryLimit, allowPath: allowPaths, workers, spillDir, globalWindow, spark, allowModules } = flags;
  return { memoryLimit, allowPaths, workers, spillDir, globalWindow, spark, allowModules };
}

/** A format refuses options that are not its own, so those whose flag was not given must be absent. */
function picked<Options extends object>(options: Options, names: readonly string[]): Options {
  const entries = Object.entries(options).filter(([name, value]) => names.includes(name) && value !== undefined);
  return Object.fromEntries(entries) as Options;
}
