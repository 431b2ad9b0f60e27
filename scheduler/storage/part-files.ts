// A folder that we wrote holds part files, perhaps in `key=value` folders. `_SUCCESS` lists those of the write that made
// it, and the log those of each append. Nothing else in a folder is ever deleted.
import { mkdir, readdir, readFile, rename, rm, rmdir, stat, unlink, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { RowcallError, systemCode } from '../../workers/core/errors.js';
import { mapFiles, noneIfMissing, TO_THE_END } from './access.js';
import { LOG, readManifest } from './append-log.js';
import { commitsIn } from './commits.js';
import { isHidden } from './hidden-names.js';
import { foldersOf, isKeyFolder, MARKER } from './part-names.js';
import { syncFile, syncFolder } from './sync.js';

const WRITER = 'rowcall';
const MAX_NAMED = 3;

/** Paths within a folder. */
interface Entries {
  readonly parts: string[];
  /** The `key=value` ones, each after the one that holds it. */
  readonly folders: string[];
  readonly foreign: string[];
  readonly hasMarker: boolean;
}

export function writeMarker(path: string, files: readonly string[], mode?: number): Promise<void> {
  return writeFile(path, `${JSON.stringify({ writer: WRITER, files })}\n`, { mode });
}

/** Refuses a folder with files of someone else's that would be read as rows if they stayed. */
export async function requireOwnFolder(folder: string, name: string): Promise<void> {
  const before = await stat(folder);
  const { foreign } = await sortEntries(folder);
  const strays = foreign.filter((entry) => entry === MARKER || !entry.split('/').some(isHidden)).sort();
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
  const { parts, folders, foreign, hasMarker } = await sortEntries(folder);
  await carryOver(foreign, folder, heir);
  await mapFiles(parts, TO_THE_END, (part) => unlink(join(folder, part)));
  for (const each of folders.reverse()) await rmdir(join(folder, each));
  // The lists go last, so that whoever finds this folder after a kill or a power cut can still tell whose files are whose.
  await syncFolder(folder);
  await rm(join(folder, LOG), { recursive: true, force: true });
  if (hasMarker) await unlink(join(folder, MARKER));
  await rmdir(folder);
}

async function carryOver(entries: readonly string[], folder: string, heir: string): Promise<void> {
  if (entries.length === 0) return;
  for (const entry of entries) {
    const to = join(heir, entry);
    await mkdir(dirname(to), { recursive: true });
    if (!(await readdir(dirname(to))).some((name) => join(dirname(to), name) === to))
      await rename(join(folder, entry), to);
  }
  for (const each of ['', ...foldersOf(entries)]) await syncFolder(join(heir, each));
}

/** The paths of the parts that the folder's lists name, and of its marker. None if it has no marker of ours. */
export async function ownFiles(folder: string): Promise<string[]> {
  const { parts, hasMarker } = await sortEntries(folder);
  return hasMarker ? [...parts, MARKER] : [];
}

/** Makes those files durable, with their names. False if there are none. */
export async function syncOwnFiles(folder: string, signal: AbortSignal): Promise<boolean> {
  const files = await ownFiles(folder).catch(noneIfMissing);
  if (files.length === 0) return false;
  await mapFiles(files, signal, (file) => syncFile(join(folder, file)));
  await mapFiles(['', ...foldersOf(files)], signal, (each) => syncFolder(join(folder, each)));
  return true;
}

async function sortEntries(folder: string): Promise<Entries> {
  const marked = await markedParts(folder);
  const listed = new Set(marked).add(LOG);
  if (marked !== undefined) listed.add(MARKER);
  for (const files of await appendedParts(folder)) for (const file of files) listed.add(file);

  const sorted: Entries = { parts: [], folders: [], foreign: [], hasMarker: marked !== undefined };
  for (let level = ['']; level.length > 0; ) {
    const found = await mapFiles(level, TO_THE_END, (each) => readdir(join(folder, each), { withFileTypes: true }));
    const deeper: string[] = [];
    for (const [i, entries] of found.entries()) {
      for (const entry of entries) {
        const path = level[i] + entry.name;
        if (entry.isDirectory() && isKeyFolder(entry.name) && !isHidden(entry.name)) {
          sorted.folders.push(path);
          deeper.push(`${path}/`);
        } else if (!listed.has(path)) sorted.foreign.push(path);
        else if (path !== MARKER && path !== LOG) sorted.parts.push(path);
      }
    }
    level = deeper;
  }
  return sorted;
}

/** Undefined if the folder has no marker of ours. */
async function markedParts(folder: string): Promise<unknown[] | undefined> {
  const marker = await readFile(join(folder, MARKER), 'utf8')
    .then(JSON.parse)
    .catch((thrown: unknown) => {
      // A marker that merely cannot be read just now must not make our old parts pass for the user's files.
      const code = systemCode(thrown);
      if (code !== undefined && code !== 'ENOENT' && code !== 'EISDIR') throw thrown;
    });
  return marker?.writer === WRITER && Array.isArray(marker.files) ? marker.files : undefined;
}

/** A damaged manifest names nothing, as when the removal of a log was cut short. */
async function appendedParts(folder: string): Promise<ReadonlyArray<readonly string[]>> {
  return mapFiles(await commitsIn(join(folder, LOG)), TO_THE_END, (number) =>
    readManifest(folder, number).then(
      ({ files }) => files,
      (thrown: unknown) => (thrown instanceof RowcallError ? [] : Promise.reject(thrown)),
    ),
  );
}
