export interface ParquetWriteOptions {
  /** `snappy` by default. */
  readonly compression?: 'none' | 'snappy' | 'gzip' | 'zstd';
}
