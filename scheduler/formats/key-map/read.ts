import type { Schema } from '../../../workers/core/types.js';
import { type CountedDataset, count, type StoredDataset, store } from '../../runtime/dataset.js';
import { compact, totalWeight, union } from '../../runtime/sharding.js';
import { castColumns } from '../columnar/retype.js';
import type { OpenedFiles } from '../interface/format.js';
import { loadFormat } from '../registry.js';
import type { KeyMapFolder } from './folder.js';
import type { Part } from './manifest.js';
import { Recent } from './recent.js';
import { skipperFor } from './skip.js';

/** In full batches. A shuffle moves a batch's rows fastest if they fit the CPU's cache. */
const CACHED_WEIGHT = 1 / 4;
/** Past this many batches they grow instead, since the shuffle cuts each into a piece for every bucket. */
const MANY_BATCHES = 200;

/** A large part's footer takes longer to read than the few row groups that a small load needs. */
const openedParts = new Recent<OpenedFiles>(64);

/**
 * The entries of some parts, in no order, as the first columns that `schema` has types for. Given a `load` of keys in
 * those types, it may leave out entries that have none of them. Use it inside `withLatest`.
 */
export async function scanParts(
  folder: KeyMapFolder,
  parts: readonly Part[],
  schema: Schema,
  load?: StoredDataset,
): Promise<CountedDataset> {
  const { job } = folder;
  const columns = schema.map((_, column) => ({ form: 'value', column }) as const);
  const skipper = load && skipperFor(load);
  const scan = async (some: readonly Part[]): Promise<CountedDataset> => {
    const opened = await openParts(folder, some);
    const entries = await union(await opened.scan(columns, job, Infinity, skipper?.(opened.schema)), job);
    const typed = await count(castColumns(entries, opened.schema.slice(0, schema.length), schema), job);
    return compact(typed, Math.min(1, Math.max(CACHED_WEIGHT, totalWeight(typed.batches) / MANY_BATCHES)));
  };

  const large = parts.slice(0, parts.findLastIndex(({ bytes }) => bytes > job.budget.batchBytes) + 1);
  const datasets: CountedDataset[] = [];
  // The small parts are the ones that other processes keep merging. A long job could not outrun them.
  if (large.length < parts.length) datasets.push(await store(await scan(parts.slice(large.length)), job, 'read keys'));
  for (const part of large) datasets.push(await scan([part]));
  return union(datasets, job);
}

function openParts(folder: KeyMapFolder, parts: readonly Part[]): Promise<OpenedFiles> {
  const files = parts.map((part) => ({ name: folder.pathOf(part), home: folder.pathOf(part), size: part.bytes }));
  const request = { files, format: 'parquet', options: {}, declared: [], needsTypes: true } as const;
  const identity = `${folder.files.path} ${parts.map(({ file, sha256 }) => file + sha256)}`;
  return openedParts.get(identity, async () => (await loadFormat('parquet')).open(request, folder.job));
}
