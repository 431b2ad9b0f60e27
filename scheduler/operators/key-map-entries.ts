import { ascending } from '../../workers/core/sort-key.js';
import { KeyMapFolder } from '../formats/key-map/folder.js';
import { entrySchema } from '../formats/key-map/manifest.js';
import { scanParts } from '../formats/key-map/read.js';
import { pickColumns } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { positionsOf, type Source } from '../runtime/source.js';
import { orderBy } from './sort.js';

/** The keys and their ids as a table, in the order of the ids. A map without keys has no key columns either. */
export async function openEntries(path: string, job: JobContext): Promise<Source> {
  const folder = await KeyMapFolder.open(path, job);
  await folder.warnIfMissing();
  const { opened } = await folder.withLatest(async (manifest) => ({ opened: manifest }));
  const schema = entrySchema(opened ?? { keys: [], idName: 'id' });
  return {
    schema,
    fingerprint: JSON.stringify(opened?.parts ?? []),
    scan: (columns, _, limit) =>
      folder.withLatest(async (manifest) => {
        const entries = await scanParts(folder, (opened && manifest?.parts) ?? [], schema);
        // Sorting stores the rows, so nothing reads the files after this.
        const sorted = await orderBy(entries, schema, [ascending(schema.length - 1)], job, limit);
        return pickColumns(sorted, positionsOf(columns));
      }),
  };
}
