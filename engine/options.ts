import { availableParallelism, tmpdir } from 'node:os';
import { resolve } from 'node:path';
import type { DriverSettings, GlobalWindowStrategy } from '../scheduler/driver.js';
import { defaultMemoryLimit } from '../scheduler/memory/budget.js';
import { invalid, knownOptions, oneOf, optional, partitionCount, text, wholeNumber } from './api/arguments.js';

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
}

export interface EngineSettings extends DriverSettings {
  readonly shufflePartitions: number;
  readonly spark?: string;
}

const MAX_WORKERS = 1024;
const NAMES = ['workers', 'memoryLimit', 'spillDir', 'shufflePartitions', 'globalWindow', 'spark'];

export function settingsOf(options: EngineOptions): EngineSettings {
  const { workers, memoryLimit, spillDir, shufflePartitions, globalWindow, spark } = knownOptions(
    'createEngine()',
    options,
    NAMES,
  );
  return {
    workers: wholeNumber('workers', workers ?? availableParallelism(), 1, MAX_WORKERS),
    memoryLimit: optional(memoryLimit, byteCount) ?? defaultMemoryLimit(),
    spillDir: resolve(text('spillDir', spillDir ?? tmpdir())),
    shufflePartitions: partitionCount(shufflePartitions ?? 200, 'shufflePartitions'),
    globalWindow: oneOf('globalWindow', globalWindow ?? 'auto', ['auto', 'funnel', 'parallel']),
    spark: optional(spark, (url) => text('spark', url)),
  };
}

/** Units are powers of 1,024, as in Spark. */
function byteCount(size: unknown): number {
  const match = /^(\d+(?:\.\d+)?)\s*(?:([kmgt])i?)?b?$/i.exec(String(size).trim());
  if (match === null) throw invalid('memoryLimit', "a number of bytes, or a size such as '512MB'", size);
  return Math.floor(Number(match[1]) * 1024 ** ' kmgt'.indexOf(match[2]?.toLowerCase() ?? ' '));
}
