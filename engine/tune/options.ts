import { availableParallelism } from 'node:os';
import type { ReadOptions } from '../../scheduler/formats/interface/options.js';
import { invalid, knownOptions, oneOf, optional, partitionCount, text, wholeNumber } from '../api/arguments.js';
import type { SourceOptions } from '../api/sources.js';
import type { JobOptions } from '../jobs/job-options.js';
import type { EngineOptions } from '../jobs/engine-options.js';
import { TUNE_METHODS, type TuneMethod, type TuneSetting } from './result.js';

export interface TuneProgress extends TuneSetting {
  /** What is about to be measured. */
  readonly method: TuneMethod;
  readonly completed: number;
  readonly total: number;
}

export interface TuneOptions
  extends Pick<EngineOptions, 'memoryLimit' | 'spillDir'>,
    Pick<JobOptions, 'signal' | 'onWarning'> {
  /** A file, glob or folder. Without it, rows are generated. */
  readonly input?: string;
  readonly read?: ReadOptions & Pick<SourceOptions, 'schema'>;
  /** The column to rank by: the first unless given. */
  readonly orderBy?: string;
  /** The most rows to measure. Unless given, as many as `seconds` allows. */
  readonly rows?: number;
  /** About how long the sweep may take: 30 unless given. */
  readonly seconds?: number;
  /** 1, 4, 16, 64, 256 and 1,024 unless given. */
  readonly partitions?: readonly number[];
  /** The powers of two below the number of cores, and that number, unless given. */
  readonly workers?: readonly number[];
  readonly methods?: readonly TuneMethod[];
  /** Where to write a self-contained HTML page of charts. */
  readonly report?: string;
  /** Lets the report replace a file that exists. */
  readonly overwrite?: boolean;
  readonly onProgress?: (progress: TuneProgress) => void;
}

export type TuneSettings = TuneOptions & Required<Pick<TuneOptions, 'seconds' | 'partitions' | 'workers' | 'methods'>>;

const NAMES: ReadonlyArray<keyof TuneOptions> = [
  'input',
  'read',
  'orderBy',
  'rows',
  'seconds',
  'partitions',
  'workers',
  'methods',
  'report',
  'overwrite',
  'memoryLimit',
  'spillDir',
  'signal',
  'onProgress',
  'onWarning',
];
/** The keys and the right ranks are held in the caller's memory. */
const MAX_ROWS = 100_000_000;

export function tuneSettingsOf(options: TuneOptions): TuneSettings {
  const {
    input,
    report,
    orderBy,
    rows,
    seconds = 30,
    partitions,
    workers,
    methods,
  } = knownOptions('tune()', options, NAMES);
  const chosen = listOf('methods', methods ?? TUNE_METHODS, (method) => oneOf('A method', method, TUNE_METHODS));
  return {
    ...options,
    input: optional(input, (path) => text('input', path)),
    report: optional(report, (path) => text('report', path)),
    orderBy: optional(orderBy, (name) => text('orderBy', name)),
    rows: optional(rows, (count) => wholeNumber('rows', count, 1, MAX_ROWS)),
    seconds: wholeNumber('seconds', seconds, 1),
    partitions: ascending(listOf('partitions', partitions ?? [1, 4, 16, 64, 256, 1024], partitionCount)),
    workers: ascending(listOf('workers', workers ?? workerCounts(), (count) => wholeNumber('workers', count, 1))),
    methods: TUNE_METHODS.filter((method) => chosen.includes(method)),
  };
}

function listOf<Item>(what: string, items: unknown, check: (item: unknown) => Item): Item[] {
  if (!Array.isArray(items) || items.length === 0) throw invalid(what, 'a list of one or more', items);
  return items.map((item) => check(item));
}

function ascending(numbers: number[]): number[] {
  return [...new Set(numbers)].sort((a, b) => a - b);
}

function workerCounts(): number[] {
  const cores = availableParallelism();
  return Array.from({ length: Math.ceil(Math.log2(cores)) + 1 }, (_, power) => Math.min(cores, 2 ** power));
}
