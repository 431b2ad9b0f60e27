import type { CsvReadOptions, CsvWriteOptions } from '../csv/options.js';
import type { ParquetWriteOptions } from '../parquet/options.js';

export type FormatName = 'csv' | 'tsv' | 'jsonl' | 'json' | 'parquet' | 'arrow';

export interface ReadOptions extends CsvReadOptions {
  /** By default, what the file's name and first bytes say. */
  readonly format?: FormatName;
}

export interface WriteOptions extends CsvWriteOptions, ParquetWriteOptions {
  /** By default, what the path's extension says. */
  readonly format?: FormatName;
  readonly overwrite?: boolean;
}

export interface WriteResult {
  readonly rows: number;
  readonly files: readonly string[];
}
