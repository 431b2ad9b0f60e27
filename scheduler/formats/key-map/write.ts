import { open, stat } from 'node:fs/promises';
import { sameType } from '../../../workers/core/type-traits.js';
import type { Schema } from '../../../workers/core/types.js';
import type { Dataset } from '../../runtime/dataset.js';
import type { JobContext } from '../../runtime/job-context.js';
import { union } from '../../runtime/sharding.js';
import { fileSink } from '../../storage/sinks.js';
import type { Target } from '../../storage/target.js';
import { loadFormat } from '../registry.js';
import { writeRows } from '../write.js';
import { checksumOfFile } from './checksums.js';
import type { KeyMapFolder } from './folder.js';
import { entrySchema, type Manifest, manifestText, type Part, rowsIn } from './manifest.js';
import { scanParts } from './read.js';

/** Below this many, each load only adds a part. */
const PARTS_BEFORE_MERGING = 16;

/**
 * Commits `entries`, whose ids follow those of `base` and whose keys are of the types in `keys`. It gives false if
 * another process has committed since `base`. The new part takes in the parts before it that are due to be merged.
 */
export async function commitEntries(
  folder: KeyMapFolder,
  base: Manifest,
  keys: Schema,
  entries: Dataset,
  rows: number,
): Promise<boolean> {
  const { files, job } = folder;
  const schema = entrySchema({ ...base, keys });
  // Other programs read a folder only if all its files have the same types.
  const isWidened = keys.some(({ type }, i) => !sameType(type, base.keys[i].type));
  const kept = base.parts.slice(0, isWidened ? 0 : partsToKeep(base.parts, rows));
  const merged = await scanParts(folder, base.parts.slice(kept.length), schema);

  const manifest = { ...base, commit: base.commit + 1, keys, parts: kept };
  const isCommitted = await files.commit(manifest.commit, async (path, file) => {
    manifest.parts = [...kept, { file, ...(await writePart(path, await union([merged, entries], job), schema, job)) }];
    return manifestText(manifest);
  });
  if (isCommitted) await tidy(folder, manifest);
  return isCommitted;
}

export function tidy({ files }: KeyMapFolder, { commit, parts }: Manifest): Promise<void> {
  return files.tidy(
    commit,
    parts.map(({ file }) => file),
  );
}

/**
 * Merging starts at the first part that is no larger than all that follows it. So an entry is written again only when
 * its part at least doubles, and parts that are never merged shrink by half from one to the next.
 */
function partsToKeep(parts: readonly Part[], addedRows: number): number {
  if (parts.length < PARTS_BEFORE_MERGING) return parts.length;
  const first = parts.findIndex(({ rows }, i) => rows <= rowsIn(parts.slice(i + 1)) + addedRows);
  return first < 0 ? parts.length : first;
}

async function writePart(path: string, entries: Dataset, schema: Schema, job: JobContext): Promise<Omit<Part, 'file'>> {
  const lineages = schema.map(() => ({ route: 0, origins: ['computed'] }) as const);
  const writer = await (await loadFormat('parquet')).writer({ format: 'parquet', options: {}, schema, lineages }, job);
  const target: Target = {
    isFolder: false,
    open: async () => fileSink(await open(path, 'wx')),
    commit: async () => [path],
    clear: async () => {},
  };
  const rows = await writeRows(entries, writer, target, job);
  return { rows, bytes: (await stat(path)).size, sha256: await checksumOfFile(path, job.signal) };
}
