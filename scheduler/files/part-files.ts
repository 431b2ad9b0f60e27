// A folder that we wrote holds part files and `_SUCCESS`, which lists them. Nothing else in a folder is ever deleted.
import { readdir, readFile, rename, rmdir, stat, unlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { RowcallError } from '../../workers/errors.js';
import { isHidden } from './list.js';

const MARKER = '_SUCCESS';
const WRITER = 'rowcall';
const MAX_NAMED = 3;

export function partName(partition: number, extension: string): string {
  return `part-${String(partition).padStart(5, '0')}${extension}`;
}

export function writeMarker(folder: string, files: readonly string[]): Promise<void> {
  return writeFile(join(folder, MARKER), `${JSON.stringify({ writer: WRITER, files })}\n`);
}

/** Refuses a folder with files of someone else's that would be read as rows if they stayed. */
export async function requireOwnFolder(folder: string, name: string): Promise<void> {
  const before = await stat(folder);
  const { foreign } = await sortEntries(folder);
  const strays = foreign.filter((entry) => entry === MARKER || !isHidden(entry)).sort();
  if (strays.length === 0) return;
  // Another write may have replaced the folder between the reading of its marker and of its names.
  const after = await stat(folder);
  if (after.ino !== before.ino || after.birthtimeMs !== before.birthtimeMs) return requireOwnFolder(folder, name);
  const named = strays.slice(0, MAX_NAMED).join(', ') + (strays.length > MAX_NAMED ? ', ...' : '');
  const message = `Cannot overwrite ${name}: it holds files that Rowcall did not write (${named}). Move them away, or choose another folder.`;
  throw new RowcallError('FILE_EXISTS', message, { file: name });
}

/** Removes a folder that `heir` has replaced: our files are deleted, and any others move across. */
export async function retireFolder(folder: string, heir: string): Promise<void> {
  const { parts, foreign, hasMarker } = await sortEntries(folder);
  const taken = new Set(foreign.length > 0 ? await readdir(heir) : []);
  for (const entry of foreign) if (!taken.has(entry)) await rename(join(folder, entry), join(heir, entry));
  for (const entry of parts) await unlink(join(folder, entry));
  // Last, so that whoever finds this folder after a kill can still tell whose files are whose.
  if (hasMarker) await unlink(join(folder, MARKER));
  await rmdir(folder);
}

async function sortEntries(folder: string): Promise<{ parts: string[]; foreign: string[]; hasMarker: boolean }> {
  const listed = await listedParts(folder);
  const entries = (await readdir(folder)).filter((entry) => entry !== MARKER || listed === undefined);
  return {
    parts: entries.filter((entry) => listed?.has(entry)),
    foreign: entries.filter((entry) => !listed?.has(entry)),
    hasMarker: listed !== undefined,
  };
}

/** Undefined if the folder has no marker of ours. */
async function listedParts(folder: string): Promise<Set<unknown> | undefined> {
  const marker = await readFile(join(folder, MARKER), 'utf8')
    .then(JSON.parse)
    .catch(() => undefined);
  return marker?.writer === WRITER && Array.isArray(marker.files) ? new Set(marker.files) : undefined;
}
