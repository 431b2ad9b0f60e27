import type { Schema } from '../../../workers/core/types.js';
import { count, type Dataset, store } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { reshard, totalWeight, union } from '../../runtime/sharding.js';
import { positionsOf, type Source } from '../../runtime/source.js';
import { castColumns } from '../columnar/retype.js';
import { loadFormat } from '../registry.js';
import { KeyMapFolder } from './folder.js';
import { entrySchema, type Part } from './manifest.js';

const NO_ENTRIES: Dataset = { partitions: 1, batches: [], volatile: false };

/** Some `columns` of some parts, in the types that `schema` gives them. Use it inside `withLatest`. */
export async function scanParts(
  folder: KeyMapFolder,
  parts: readonly Part[],
  schema: Schema,
  columns: readonly number[] = [...schema.keys()],
): Promise<Dataset> {
  if (parts.length === 0) return NO_ENTRIES;
  const { job } = folder;
  const files = parts.map((part) => ({ name: folder.pathOf(part), home: folder.pathOf(part), size: part.bytes }));
  const request = { files, format: 'parquet', options: {}, declared: [], needsTypes: true } as const;
  const opened = await (await loadFormat('parquet')).open(request, job);
  const wanted = columns.map((column) => ({ form: 'value', column }) as const);
  const [from, to] = [opened.schema, schema].map((fields) => columns.map((column) => fields[column]));
  const byPart = (await opened.scan(wanted, job, Infinity)).map((dataset) => castColumns(dataset, from, to));

  // The small parts come last, and are the ones that other processes keep merging. A long job could not outrun them.
  const small = byPart.splice(byPart.findLastIndex(({ batches }) => totalWeight(batches) > 1) + 1);
  const held = small.length > 0 ? [await store(await union(small, job), job, 'read keys')] : [];
  return union([...byPart, ...held], job);
}

/** The keys and their ids as a table, in the order of the ids. A map without keys has no key columns either. */
export async function openEntries(path: string, job: JobContext): Promise<Source> {
  const folder = await KeyMapFolder.open(path, job);
  await folder.warnIfMissing();
  const { opened } = await folder.withLatest(async (manifest) => ({ opened: manifest }));
  const schema = entrySchema(opened ?? { keys: [], idName: 'id' });
  return {
    schema,
    fingerprint: JSON.stringify(opened?.parts ?? []),
    scan: (columns) =>
      folder.withLatest(async (manifest) => {
        const entries = await scanParts(folder, (opened && manifest?.parts) ?? [], schema, positionsOf(columns));
        // Partitions must not depend on how the map happens to be cut into files.
        return reshard(await count(await store(entries, job, 'read keys'), job));
      }),
  };
}
