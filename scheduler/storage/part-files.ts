// A folder that we wrote holds part files and `_SUCCESS`, which lists them. Nothing else in a folder is ever deleted.
import { readdir, readFile, rename, rmdir, stat, unlink, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { RowcallError, systemCode } from '../../workers/core/errors.js';
import { isHidden } from './hidden-names.js';
import { syncFolder } from './sync.js';

export const MARKER = '_SUCCESS';
const WRITER = 'rowcall';
const MAX_NAMED = 3;

export function partName(partition: number, extension: string): string {
  return `part-${String(partition).padStart(5, '0')}${extension}`;
}

export function writeMarker(folder: string, files: readonly string[], mode?: number): Promise<void> {
  return writeFile(join(folder, MARKER), `${JSON.stringify({ writer: WRITER, files })}\n`, { mode });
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
  if (foreign.length > 0) await syncFolder(heir);
  for (const entry of parts) await unlink(join(folder, entry));
  // Last, so that whoever finds this folder after a kill or a power cut can still tell whose files are whose.
  await syncFolder(folder);
  if (hasMarker) await unlink(join(folder, MARKER));
  await rmdir(folder);
}

/** The names of the parts that the folder's marker lists, and of the marker. None if it has no marker of ours. */
export async function ownFiles(folder: string): Promise<string[]> {
  const { parts, hasMarker } = await sortEntries(folder);
  return hasMarker ? [...parts, MARKER] : [];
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
    .catch((thrown: unknown) => {
      // A marker that merely cannot be read just now must not make our old parts pass for the user's files.
      const code = systemCode(thrown);
      if (code !== undefined && code !== 'ENOENT' && code !== 'EISDIR') throw thrown;
    });
  return marker?.writer === WRITER && Array.isArray(marker.files) ? new Set(marker.files) : undefined;
}
