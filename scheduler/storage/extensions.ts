// What a file's name says about its content.
import { extname } from 'node:path';

export const FORMAT_NAMES = ['csv', 'tsv', 'jsonl', 'json', 'parquet', 'arrow'] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];

const EXTENSIONS = new Map<string, FormatName>([
  ['.csv', 'csv'],
  ['.tsv', 'tsv'],
  ['.tab', 'tsv'],
  ['.jsonl', 'jsonl'],
  ['.ndjson', 'jsonl'],
  ['.json', 'json'],
  ['.parquet', 'parquet'],
  ['.parq', 'parquet'],
  ['.pq', 'parquet'],
  ['.arrow', 'arrow'],
  ['.arrows', 'arrow'],
  ['.feather', 'arrow'],
  ['.ipc', 'arrow'],
]);

export function isGzipName(path: string): boolean {
  return extname(path).toLowerCase() === '.gz';
}

/** In lower case, and the one before `.gz` if that is there. */
export function extensionOf(path: string): string {
  return extname(path.replace(/\.gz$/i, '')).toLowerCase();
}

/** The format that a path's extension stands for. */
export function formatNamed(path: string): FormatName | undefined {
  return EXTENSIONS.get(extensionOf(path));
}
