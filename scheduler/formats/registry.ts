import type { FormatName, ReadFormat } from '../storage/extensions.js';
import type { Format, Reader } from './interface/format.js';

const MODULES: Readonly<Record<FormatName, () => Promise<{ format: Format }>>> = {
  csv: () => import('./csv/format.js'),
  tsv: () => import('./csv/format.js'),
  jsonl: () => import('./json/format.js'),
  json: () => import('./json/format.js'),
  parquet: () => import('./parquet/format.js'),
  arrow: () => import('./arrow/format.js'),
};

export async function loadFormat(name: FormatName): Promise<Format> {
  return (await MODULES[name]()).format;
}

export async function loadReader(name: ReadFormat): Promise<Reader> {
  return name === 'xlsx' ? (await import('./xlsx/format.js')).format : loadFormat(name);
}

export function isText(format: FormatName): format is Exclude<FormatName, 'parquet' | 'arrow'> {
  return format !== 'parquet' && format !== 'arrow';
}

export function isJson(format: ReadFormat): boolean {
  return format === 'json' || format === 'jsonl';
}
