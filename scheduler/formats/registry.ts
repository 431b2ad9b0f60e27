import type { FormatName } from '../storage/extensions.js';
import type { Format } from './interface/format.js';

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

export function isText(format: FormatName): format is Exclude<FormatName, 'parquet' | 'arrow'> {
  return format !== 'parquet' && format !== 'arrow';
}

export function isJson(format: FormatName): boolean {
  return format === 'json' || format === 'jsonl';
}
