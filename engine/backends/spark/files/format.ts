import type { ReadOptions } from '../../../../scheduler/formats/interface/options.js';
import type { Dialect, ScanColumn } from '../../../../scheduler/runtime/source.js';
import { refusal } from '../../../../workers/core/spark-refusal.js';
import type { Schema } from '../../../../workers/core/types.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import type { Queries } from '../connect/queries.js';
import { type FileRead, Relation } from '../connect/relation.js';
import { fn, named, ref } from '../connect/terms.js';
import { type ClusterFile, FILE_URL } from './list.js';
import { literally } from './paths.js';

export interface ClusterRead {
  /** At least one, in row order. */
  readonly files: readonly ClusterFile[];
  readonly options: ReadOptions;
  /** Types that the user gave for some or all of the columns. */
  readonly declared: Schema;
  readonly needsTypes: boolean;
  readonly queries: Queries;
}

export interface OpenedOnCluster {
  readonly schema: Schema;
  readonly dialect?: Dialect;
  /** `ROW` is the row's position in its file. Otherwise it only rises within a `BLOCK`. */
  readonly numbersRows: boolean;
  /** The wanted columns as `c0`, `c1`, ..., then `URL`, `BLOCK` and `ROW`. */
  read(wanted: readonly ScanColumn[]): Relation;
}

/** Spark cuts files into blocks and deals them out by size. These say where a row came from. */
export const [URL, BLOCK, ROW] = [ref('url'), ref('block'), ref('row')];
export const ORIGIN_NAMES = ['url', 'block', 'row'];
export const TEXT_ORIGIN = [FILE_URL, ref('_metadata.file_block_start'), fn('monotonically_increasing_id')];

/** Reads exactly these files, each once: no name is taken for a glob, and no folder for a column. */
export function readFiles(files: readonly ClusterFile[], read: Omit<FileRead, 'paths'>): Relation {
  const options = { ...read.options, recursiveFileLookup: 'true' };
  return Relation.read({ ...read, options, paths: [...new Set(files.map((file) => literally(file.name)))] });
}

export const LINE = ref('line');

/** `LINE`, then its origin. */
export function readLines(files: readonly ClusterFile[], options = {}): Relation {
  const lines = readFiles(files, { format: 'text', options });
  return lines.select([ref('value'), ...TEXT_ORIGIN]).toDf(['line', ...ORIGIN_NAMES]);
}

export function withOrigin(relation: Relation, values: readonly Term[]): Relation {
  return relation.select([...values.map((value, i) => named(`c${i}`, value)), URL, BLOCK, ROW]);
}

export function notUtf8(file: string): Error {
  return refusal(`Reading text that is not UTF-8 (${file})`, 'Convert it to Parquet locally');
}
