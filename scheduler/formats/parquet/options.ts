import type { OptionRules } from '../interface/option-rules.js';

export interface ParquetWriteOptions {
  /** By default `snappy`, except that a column copied unchanged from a Parquet file keeps its own. */
  readonly compression?: 'none' | 'snappy' | 'gzip' | 'zstd' | 'brotli' | 'lz4';
}

export const PARQUET_WRITE_RULES: OptionRules<ParquetWriteOptions> = {
  compression: ['none', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4'],
};
