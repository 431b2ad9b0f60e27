import type { OptionRules } from '../interface/option-rules.js';

export interface ArrowWriteOptions {
  /** `none` by default. */
  readonly compression?: 'none' | 'lz4' | 'zstd';
  /** Arrow's random-access `file` format, which is Feather version 2 and the default, or its `stream` format. */
  readonly ipc?: 'file' | 'stream';
}

export const ARROW_WRITE_RULES: OptionRules<ArrowWriteOptions> = {
  compression: ['none', 'lz4', 'zstd'],
  ipc: ['file', 'stream'],
};
