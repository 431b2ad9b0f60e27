// What a file's name says about its content.
import { basename, extname } from 'node:path';

export const FORMAT_NAMES = ['csv', 'tsv', 'jsonl', 'json', 'parquet', 'arrow'] as const;
export type FormatName = (typeof FORMAT_NAMES)[number];
/** Those that are written too, and those that are only read. */
export const READ_FORMATS = [...FORMAT_NAMES, 'xlsx'] as const;
export type ReadFormat = (typeof READ_FORMATS)[number];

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

/** The same for a path that is read, which may also end in `.zst`. */
export function formatInside(path: string): FormatName | undefined {
  return formatNamed(path.replace(/\.zst$/i, ''));
}

/** A workbook or a zip archive, but not the `~$` file with which Excel marks a workbook that is open. */
export function isZipName(path: string): boolean {
  return ['.xlsx', '.xlsm', '.zip'].includes(extensionOf(path)) && !basename(path).startsWith('~$');
}
