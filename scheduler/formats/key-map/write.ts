import { open, stat } from 'node:fs/promises';
import { sameType } from '../../../workers/core/type-traits.js';
import type { Schema } from '../../../workers/core/types.js';
import type { StoredDataset } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { rowCount } from '../../runtime/row-counts.js';
import { cutRows, sliceBatch } from '../../runtime/sharding.js';
import { fileSink } from '../../storage/sinks.js';
import type { Target } from '../../storage/target.js';
import { loadFormat } from '../registry.js';
import { writeRows } from '../write.js';
import { checksumOfFile } from './checksums.js';
import type { KeyMapFolder } from './folder.js';
import { entrySchema, type Manifest, manifestText, type Part, rowsIn } from './manifest.js';

/** Below this many, each load only adds a part. */
const PARTS_BEFORE_MERGING = 16;
const MIN_GROUP_ROWS = 4096;

/**
 * How many of its parts a map keeps when it gains `addedRows` with `keys` for types. The others are merged with those,
 * starting at the first that is no larger than all that follows it. So an entry is written again only when its part
 * at least doubles, and parts that are never merged shrink by half from one to the next.
 */
export function partsToKeep(base: Manifest, keys: Schema, addedRows: number): number {
  const { parts } = base;
  // Other programs read a folder only if all its files have the same types.
  if (keys.some(({ type }, i) => !sameType(type, base.keys[i].type))) return 0;
  if (parts.length < PARTS_BEFORE_MERGING) return parts.length;
  const first = parts.findIndex(({ rows }, i) => rows <= rowsIn(parts.slice(i + 1)) + addedRows);
  return first < 0 ? parts.length : first;
}

/** Commits `next` with one more part, of `entries` in key order. False if another process has made that commit. */
export async function commitPart(folder: KeyMapFolder, next: Manifest, entries: StoredDataset): Promise<boolean> {
  const parts = [...next.parts];
  const isCommitted = await folder.files.commit(next.commit, async (path, file) => {
    parts.push({ file, ...(await writePart(path, entries, entrySchema(next), folder.job)) });
    return manifestText({ ...next, parts });
  });
  if (isCommitted) await folder.tidy({ ...next, parts });
  return isCommitted;
}

async function writePart(
  path: string,
  entries: StoredDataset,
  schema: Schema,
  job: JobContext,
): Promise<Omit<Part, 'file'>> {
  // A look-up reads the whole footer and then one row group, so the two grow alike.
  const groupRows = Math.max(MIN_GROUP_ROWS, 2 * Math.ceil(Math.sqrt(rowCount(entries))));
  const batches = entries.batches.flatMap((batch) =>
    cutRows(0, batch.rows, groupRows).map(([start, end]) => sliceBatch(batch, start, end)),
  );
  const lineages = schema.map(() => ({ route: 0, origins: ['computed'] }) as const);
  const writer = await (await loadFormat('parquet')).writer({ format: 'parquet', options: {}, schema, lineages }, job);
  const target: Target = {
    isFolder: false,
    open: async () => fileSink(await open(path, 'wx')),
    commit: async () => [path],
    clear: async () => {},
  };
  const rows = await writeRows({ ...entries, batches }, { ...writer, regroup: undefined }, target, job);
  return { rows, bytes: (await stat(path)).size, sha256: await checksumOfFile(path, job.signal) };
}
