import { tmpdir } from 'node:os';
import { resolve } from 'node:path';
import { usableCores } from '../../scheduler/runtime/cores.js';
import { defaultMemoryLimit } from '../../scheduler/runtime/memory/budget.js';
import { MAX_WORKERS } from '../../scheduler/runtime/threads.js';
import { invalid, pathOf, text } from '../../workers/core/checks.js';
import { RowcallError } from '../../workers/core/errors.js';
import { choice, countFrom, listOf, PARTITION_COUNT, TRUE_OR_FALSE } from '../../workers/core/option-types.js';
import {
  checkOptions,
  type OptionsOf,
  type OptionType,
  option,
  requireOnSpark,
  type SettingsOf,
} from '../../workers/core/options.js';

/** Units are powers of 1,024, as in Spark. */
const BYTE_COUNT: OptionType<number | string, number> = {
  check(what, size) {
    const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(String(size).trim());
    if (match === null) throw invalid(what, "a number of bytes, or a size such as '512MB'", size);
    return Math.floor(Number(match[1]) * 1024 ** ' kmgt'.indexOf(match[2]?.toLowerCase() ?? ' '));
  },
};

/** The error does not quote the value, which may hold a token. */
const SPARK_URL: OptionType<string> = {
  check(what, url) {
    if (typeof url === 'string') return url;
    throw new RowcallError('INVALID_ARGUMENT', `${what} must be a string such as 'sc://localhost:15002'.`);
  },
};

const FOLDER: OptionType<string> = { check: (what, path) => resolve(text(what, path)) };

const ALLOWED_PATH: OptionType<string | URL, string> = {
  check(what, path) {
    // An empty string, as from an unset variable, would allow the whole working folder.
    if (path === '') throw invalid(what, 'a folder or a file', path);
    return resolve(pathOf(path));
  },
};

export const ENGINE_OPTIONS = {
  /** The most worker threads, which start as the work calls for them. One for each available core unless given. */
  workers: option(countFrom(1, MAX_WORKERS), {
    default: usableCores,
    flag: ['--workers <count>', 'the most threads (default: one for each core)'],
    spark: 'all',
  }),
  /** How a window without `partitionBy` runs. The results are identical. */
  globalWindow: option(choice('auto', 'funnel', 'parallel'), {
    default: 'auto',
    flag: ['--global-window <way>', 'how a whole table is ranked'],
    spark: 'all',
  }),
  /** An `sc://` URL, to run plans on a Spark cluster. */
  spark: option(SPARK_URL, {
    flag: ['--spark <url>', 'run on a Spark cluster, such as sc://localhost:15002'],
    spark: 'all',
  }),
  /** Bytes, or a size such as `'512MB'`. Past it, the engine spills to disk. Half of what the process may use unless given. */
  memoryLimit: option(BYTE_COUNT, {
    default: defaultMemoryLimit,
    flag: ['--memory <size>', 'spill to disk past this, such as 512MB'],
    spark: 'all',
  }),
  /** The system's temporary folder unless given. */
  spillDir: option(FOLDER, {
    default: tmpdir,
    flag: ['--spill-dir <folder>', 'where to spill (default: the temporary folder)'],
    spark: 'all',
  }),
  /** What the packed files of one read may expand to. 200 times their size, and at least 256 MB, unless given. */
  unpackLimit: option(BYTE_COUNT, {
    flag: ['--unpack-limit <size>', 'the most that packed input may expand to, such as 20GB'],
    offSpark: 'The cluster unpacks its own files, so limit them there',
  }),
  /** Partitions for `repartition` and `repartitionByRange` without a count: 200 unless given. */
  shufflePartitions: option(PARTITION_COUNT, { default: 200, spark: 'all' }),
  /** Jobs that may run at once: 64 unless given. They share the workers; the rest wait in the queue. */
  maxRunningJobs: option(countFrom(1), { default: 64, spark: 'all' }),
  /** Jobs that may wait to run: 1,024 unless given. One more fails with `QUEUE_FULL`. */
  maxQueuedJobs: option(countFrom(0), { default: 1024, spark: 'all' }),
  /** Lets plans that arrive as JSON name code modules, and so run any code that this process could. */
  allowModules: option(TRUE_OR_FALSE, {
    default: false,
    flag: ['--allow-modules', 'let the plan name code modules, and so run any code'],
    spark: 'all',
  }),
  /** Folders and files. If given, no job reads or writes anything outside them, even through a symbolic link. */
  allowPaths: option(listOf(ALLOWED_PATH), {
    flag: ['--allow-path <path>', 'confine the job to these files and folders (repeatable)'],
    offSpark: 'It cannot confine files that this process does not see, so limit access on the cluster',
  }),
};

export interface EngineOptions extends OptionsOf<typeof ENGINE_OPTIONS> {}
export type EngineSettings = SettingsOf<typeof ENGINE_OPTIONS>;

export function engineSettings(options: EngineOptions): EngineSettings {
  const settings = checkOptions('createEngine()', ENGINE_OPTIONS, options);
  if (settings.spark !== undefined) requireOnSpark(ENGINE_OPTIONS, settings);
  return settings;
}
