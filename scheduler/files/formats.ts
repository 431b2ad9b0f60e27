import { extname } from 'node:path';
import type { Format } from './format.js';
import type { FormatName } from './options.js';

const MODULES: Readonly<Record<FormatName, () => Promise<{ format: Format }>>> = {
  csv: () => import('../csv/format.js'),
  tsv: () => import('../csv/format.js'),
  jsonl: () => import('../json/format.js'),
  json: () => import('../json/format.js'),
  parquet: () => import('../parquet/format.js'),
  arrow: () => import('../arrow/format.js'),
};

export async function loadFormat(name: FormatName): Promise<Format> {
  return (await MODULES[name]()).format;
}

export function formatOf(path: string): FormatName {
  const extension = extname(path).slice(1);
  return Object.hasOwn(MODULES, extension) ? (extension as FormatName) : 'csv';
}
