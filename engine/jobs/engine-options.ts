import { availableParallelism, tmpdir } from 'node:os';
import { resolve } from 'node:path';
import type { DriverSettings, GlobalWindowStrategy } from '../../scheduler/runtime/driver.js';
import { defaultMemoryLimit } from '../../scheduler/runtime/memory/budget.js';
import { RowcallError } from '../../workers/core/errors.js';
import { pathOf } from '../api/actions.js';
import { invalid, knownOptions, oneOf, optional, partitionCount, text, wholeNumber } from '../api/arguments.js';
import { flag } from './job-options.js';

export interface EngineOptions {
  /** Worker threads: one for each available core unless given. */
  readonly workers?: number;
  /** Bytes, or a size such as `'512MB'`. Past it, the engine spills to disk. Half of what the process may use unless given. */
  readonly memoryLimit?: number | string;
  /** The system's temporary folder unless given. */
  readonly spillDir?: string;
  /** Partitions for `repartition` and `repartitionByRange` without a count: 200 unless given. */
  readonly shufflePartitions?: number;
  /** How a window without `partitionBy` runs. The results are identical. */
  readonly globalWindow?: GlobalWindowStrategy;
  /** An `sc://` URL, to run plans on a Spark cluster. */
  readonly spark?: string;
  /** Jobs that may run at once: 64 unless given. They share the workers; the rest wait in the queue. */
  readonly maxRunningJobs?: number;
  /** Jobs that may wait to run: 1,024 unless given. One more fails with `QUEUE_FULL`. */
  readonly maxQueuedJobs?: number;
  /** Lets plans that arrive as JSON name code modules, and so run any code that this process could. */
  readonly allowModules?: boolean;
  /** Folders and files. If given, no job reads or writes anything outside them, even through a symbolic link. */
  readonly allowPaths?: ReadonlyArray<string | URL>;
}

export interface EngineSettings extends DriverSettings {
  readonly shufflePartitions: number;
  readonly spark?: string;
  readonly maxRunningJobs: number;
  readonly maxQueuedJobs: number;
  readonly allowModules: boolean;
}

const MAX_WORKERS = 1024;
const NAMES: ReadonlyArray<keyof EngineOptions> = [
  'workers',
  'memoryLimit',
  'spillDir',
  'shufflePartitions',
  'globalWindow',
  'spark',
  'maxRunningJobs',
  'maxQueuedJobs',
  'allowModules',
  'allowPaths',
];

export function settingsOf(options: EngineOptions): EngineSettings {
  knownOptions('createEngine()', options, NAMES);
  if (options.spark !== undefined && options.allowPaths !== undefined) {
    throw new RowcallError(
      'UNSUPPORTED',
      'allowPaths cannot confine a Spark cluster, whose files this process does not see. Limit its access on the cluster.',
    );
  }
  return {
    workers: wholeNumber('workers', options.workers ?? availableParallelism(), 1, MAX_WORKERS),
    memoryLimit: optional(options.memoryLimit, byteCount) ?? defaultMemoryLimit(),
    spillDir: resolve(text('spillDir', options.spillDir ?? tmpdir())),
    shufflePartitions: partitionCount(options.shufflePartitions ?? 200, 'shufflePartitions'),
    globalWindow: oneOf('globalWindow', options.globalWindow ?? 'auto', ['auto', 'funnel', 'parallel']),
    spark: optional(options.spark, sparkUrl),
    maxRunningJobs: wholeNumber('maxRunningJobs', options.maxRunningJobs ?? 64, 1),
    maxQueuedJobs: wholeNumber('maxQueuedJobs', options.maxQueuedJobs ?? 1024, 0),
    allowModules: flag('allowModules', options.allowModules ?? false),
    allowPaths: optional(options.allowPaths, absolutePaths),
  };
}

/** The error does not quote the value, which may hold a token. */
function sparkUrl(url: unknown): string {
  if (typeof url === 'string') return url;
  throw new RowcallError('INVALID_ARGUMENT', "spark must be a string such as 'sc://localhost:15002'.");
}

function absolutePaths(paths: unknown): string[] {
  // An empty string, as from an unset variable, would allow the whole working folder.
  if (!Array.isArray(paths) || paths.includes('')) throw invalid('allowPaths', 'a list of folders and files', paths);
  return paths.map((path) => resolve(pathOf(path)));
}

/** Units are powers of 1,024, as in Spark. */
function byteCount(size: unknown): number {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(String(size).trim());
  if (match === null) throw invalid('memoryLimit', "a number of bytes, or a size such as '512MB'", size);
  return Math.floor(Number(match[1]) * 1024 ** ' kmgt'.indexOf(match[2]?.toLowerCase() ?? ' '));
}
