import type { ArrowWriteOptions } from '../arrow/options.js';
import type { CsvReadOptions, CsvWriteOptions } from '../csv/options.js';
import type { ParquetWriteOptions } from '../parquet/options.js';

export const FORMAT_NAMES = ['csv', 'tsv', 'jsonl', 'json', 'parquet', 'arrow'] as const;

export type FormatName = (typeof FORMAT_NAMES)[number];

export interface ReadOptions extends CsvReadOptions {
  /** By default, what the file's name and first bytes say. */
  readonly format?: FormatName;
}

/** Text formats take a `compression` of `'gzip'` or `'none'`. By default they are gzipped if the path ends in `.gz`. */
export interface WriteOptions extends CsvWriteOptions, ParquetWriteOptions, Omit<ArrowWriteOptions, 'compression'> {
  /** By default, what the path's extension says, or else CSV. */
  readonly format?: FormatName;
  readonly overwrite?: boolean;
  /** A folder with a file for each partition, or one file. By default a folder if the path has no known extension. */
  readonly folder?: boolean;
}

export interface WriteResult {
  readonly rows: number;
  readonly files: readonly string[];
}
