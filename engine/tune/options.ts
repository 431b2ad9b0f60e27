import type { ReadOptions } from '../../scheduler/formats/interface/options.js';
import { usableCores } from '../../scheduler/runtime/cores.js';
import { RowcallError } from '../../workers/core/errors.js';
import {
  callbackOf,
  choice,
  countFrom,
  listOf,
  PARTITION_COUNT,
  recordOf,
  satisfying,
  TEXT,
  TRUE_OR_FALSE,
} from '../../workers/core/option-types.js';
import { checkOptions, type OptionsOf, option, type SettingsOf } from '../../workers/core/options.js';
import type { JobAction } from '../api/request.js';
import { ENGINE_OPTIONS } from '../jobs/engine-options.js';
import { JOB_OPTIONS } from '../jobs/job-options.js';
import type { PlanJson } from '../json/write.js';
import type { SourceOptions } from '../plan/steps.js';
import { TUNE_METHODS, type TuneMethod, type TuneSetting } from './result.js';

export interface TuneProgress extends TuneSetting {
  /** What is about to be measured. */
  readonly method: TuneMethod;
  readonly completed: number;
  readonly total: number;
}

/** The keys and the right ranks are held in the caller's memory. */
const MAX_ROWS = 100_000_000;

const isObject = (value: unknown): boolean => typeof value === 'object' && value !== null;
const READING = satisfying<ReadOptions & Pick<SourceOptions, 'schema'>>('an object', isObject);

export const TUNE_OPTIONS = {
  /** A file, glob or folder. Without it, rows are generated. */
  input: option(TEXT),
  read: option(READING),
  /** The column to rank by: the first unless given. */
  orderBy: option(TEXT, { flag: ['--order-by <column>', 'what to rank by (default: the first column)'] }),
  /** 1, 4, 16, 64, 256 and 1,024 unless given. */
  partitions: option(listOf(PARTITION_COUNT, true), {
    default: [1, 4, 16, 64, 256, 1024],
    flag: ['--partitions <counts>', 'to try (default: 1,4,16,64,256,1024)'],
  }),
  /** The powers of two below the number of cores, and that number, unless given. */
  workers: option(listOf(countFrom(1), true), {
    default: workerCounts,
    flag: ['--workers <counts>', 'to try (default: 1, 2, 4 and so on, up to the cores)'],
  }),
  methods: option(listOf(choice(...TUNE_METHODS), true), {
    default: TUNE_METHODS,
    flag: ['--methods <names>', `to try (default: ${TUNE_METHODS.join(',')})`],
  }),
  /** About how long the sweep may take: 30 unless given. */
  seconds: option(countFrom(1), { default: 30, flag: ['--seconds <count>', 'about how long to take (default: 30)'] }),
  /** The most rows to measure. Unless given, as many as `seconds` allows. */
  rows: option(countFrom(1, MAX_ROWS), { flag: ['--rows <count>', 'measure this many, however long that takes'] }),
  /** Where to write a self-contained HTML page of charts. */
  report: option(TEXT, { flag: ['--report <file>', 'also write an HTML page of charts'] }),
  /** Lets the report replace a file that exists. */
  overwrite: option(TRUE_OR_FALSE, { default: false, flag: ['--overwrite', 'replace a report that exists'] }),
  memoryLimit: ENGINE_OPTIONS.memoryLimit,
  spillDir: ENGINE_OPTIONS.spillDir,
  signal: JOB_OPTIONS.signal,
  onWarning: JOB_OPTIONS.onWarning,
  onProgress: option(callbackOf<TuneProgress>()),
};

export interface TuneOptions extends OptionsOf<typeof TUNE_OPTIONS> {}
export type TuneSettings = SettingsOf<typeof TUNE_OPTIONS>;

export function tuneSettingsOf(options: TuneOptions): TuneSettings {
  const settings = checkOptions('tune()', TUNE_OPTIONS, options);
  const methods = TUNE_METHODS.filter((method) => settings.methods.includes(method));
  return { ...settings, partitions: ascending(settings.partitions), workers: ascending(settings.workers), methods };
}

export const TUNE_JOB_OPTIONS = {
  /** What a DataFrame's `toJSON()` gives. Give this or `sql`. */
  plan: option(satisfying<PlanJson>('the object that toJSON() gives', isObject)),
  sql: option(TEXT),
  /** For each table that `sql` names: a file, glob or folder. */
  tables: option(recordOf<string>(), { default: {} }),
  read: TUNE_OPTIONS.read,
  /** As for `submit()`, and writing a CSV file unless given. Of a path, only the last name is used. */
  action: option(satisfying<JobAction>("an object such as { type: 'count' }", isObject), {
    default: { type: 'write', path: '-' },
  }),
  workers: TUNE_OPTIONS.workers,
  /** A quick job is repeated for about this long: 30 unless given. A slow one runs six times for each worker count. */
  seconds: TUNE_OPTIONS.seconds,
  report: TUNE_OPTIONS.report,
  overwrite: TUNE_OPTIONS.overwrite,
  memoryLimit: ENGINE_OPTIONS.memoryLimit,
  spillDir: ENGINE_OPTIONS.spillDir,
  allowModules: ENGINE_OPTIONS.allowModules,
  signal: JOB_OPTIONS.signal,
  onWarning: JOB_OPTIONS.onWarning,
  onProgress: option(callbackOf<Pick<TuneProgress, 'workers' | 'completed' | 'total'>>()),
};

export interface TuneJobOptions extends OptionsOf<typeof TUNE_JOB_OPTIONS> {}
export type TuneJobSettings = SettingsOf<typeof TUNE_JOB_OPTIONS>;

export function tuneJobSettingsOf(options: TuneJobOptions): TuneJobSettings {
  const settings = checkOptions('tuneJob()', TUNE_JOB_OPTIONS, options);
  if ((settings.plan === undefined) === (settings.sql === undefined))
    throw new RowcallError('INVALID_ARGUMENT', 'tuneJob() times either a plan or a query. Give one of plan and sql.');
  if (Object.values(settings.tables).some((path) => path === '-' || path === '/dev/stdin'))
    throw new RowcallError(
      'INVALID_ARGUMENT',
      'The job runs many times, so it cannot read standard input. Name a file.',
    );
  return { ...settings, workers: ascending(settings.workers) };
}

function ascending(numbers: readonly number[]): number[] {
  return [...new Set(numbers)].sort((a, b) => a - b);
}

function workerCounts(): number[] {
  const cores = usableCores();
  return Array.from({ length: Math.ceil(Math.log2(cores)) + 1 }, (_, power) => Math.min(cores, 2 ** power));
}
