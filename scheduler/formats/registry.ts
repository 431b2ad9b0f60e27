import { extname } from 'node:path';
import type { Format } from './interface/format.js';
import type { FormatName } from './interface/options.js';

const MODULES: Readonly<Record<FormatName, () => Promise<{ format: Format }>>> = {
  csv: () => import('./csv/format.js'),
  tsv: () => import('./csv/format.js'),
  jsonl: () => import('./json/format.js'),
  json: () => import('./json/format.js'),
  parquet: () => import('./parquet/format.js'),
  arrow: () => import('./arrow/format.js'),
};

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

export async function loadFormat(name: FormatName): Promise<Format> {
  return (await MODULES[name]()).format;
}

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

export function isText(format: FormatName): format is Exclude<FormatName, 'parquet' | 'arrow'> {
  return format !== 'parquet' && format !== 'arrow';
}

export function isJson(format: FormatName): boolean {
  return format === 'json' || format === 'jsonl';
}
