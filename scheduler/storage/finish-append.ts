// An append is committed with its parts still inside the commit, as `waiting/0`, `waiting/1` and so on. They belong in
// many folders, and no system moves several files in one step. Yet readers that know nothing of the log, such as Spark
// and DuckDB, must never find only some of them, whenever the writer is killed. So:
//
//   1. Each part's place gets a symbolic link to `shown/N`. There is no such file, and readers pass over the link.
//   2. `waiting` is renamed to `shown`, and all the parts appear at once.
//   3. Each part is renamed over its link.
//
// Any process may take these steps, any number of times and beside any other. A writer finishes the last append before
// it commits the next, so only the last can be unfinished.
import { existsSync } from 'node:fs';
import { lstat, rename, rmdir, symlink } from 'node:fs/promises';
import { dirname, join, relative } from 'node:path';
import { systemCode } from '../../workers/core/errors.js';
import { mapFiles, noneIfMissing, TO_THE_END } from './access.js';
import { LOG, readManifest } from './append-log.js';
import { commitPath, commitsIn } from './commits.js';
import { KeyFolders } from './key-folders.js';
import { appendOf, foldersOf } from './part-names.js';
import { syncFolder } from './sync.js';

export const WAITING = 'waiting';
const SHOWN = 'shown';

/** The link is there already, or the file system has none. Without them, the parts appear one by one. */
const NO_LINK_MADE = ['EEXIST', 'EPERM', 'ENOTSUP', 'ENOSYS'];
const READ_ONLY = ['EACCES', 'EPERM', 'EROFS'];

/** Puts the parts of a committed append in their places, for good. */
export async function finishAppend(folder: string, number: number): Promise<void> {
  const commit = commitPath(join(folder, LOG), number);
  const [waiting, shown] = [join(commit, WAITING), join(commit, SHOWN)];
  const state = await stateOf(folder, number);
  if (state === undefined) return;
  await syncFolder(dirname(commit));

  const { files } = await readManifest(folder, number);
  const moves = files.map((file, i) => ({ from: join(shown, String(i)), to: join(folder, file) }));
  const folders = ['', ...foldersOf(files)];
  const syncFolders = (): Promise<unknown> => mapFiles(folders, TO_THE_END, (each) => syncFolder(join(folder, each)));
  // The log's own folders are checked like the others, since files are about to be taken out of them.
  const keyFolders = new KeyFolders(folder);
  await mapFiles([`${LOG}/${number}`, ...folders], TO_THE_END, (each) => keyFolders.make(each));

  if (state === WAITING && moves.length > 1 && process.platform !== 'win32') {
    await mapFiles(moves, TO_THE_END, ({ from, to }) =>
      symlink(relative(dirname(to), from), to).catch(unless(NO_LINK_MADE)),
    );
    await syncFolders();
  }
  await rename(waiting, shown).catch(noneIfMissing);
  await syncFolder(commit);
  await mapFiles(moves, TO_THE_END, ({ from, to }) => rename(from, to).catch(noneIfMissing));
  await syncFolders();
  await rmdir(shown).catch(noneIfMissing);
}

/** Whether an entry of a folder is from an append that a listing must leave out, since it may find only some of it. */
export type IsTooNew = (name: string) => boolean;

/** For a listing that is about to start. A reader that may not finish the last append does without it. */
export async function finishForReading(folder: string, mayWrite: boolean): Promise<IsTooNew> {
  const last = (await commitsIn(join(folder, LOG))).at(-1) ?? 0;
  if (mayWrite) await finishAppend(folder, last).catch(unless(READ_ONLY));
  return appendsAfter(folder, (await stateOf(folder, last)) === undefined ? last : last - 1);
}

/** A part that was copied here without its commit is an ordinary file. */
export function appendsAfter(folder: string, last: number): IsTooNew {
  return (name) => appendOf(name) > last && existsSync(commitPath(join(folder, LOG), appendOf(name)));
}

/** Which folder of a commit has its parts. Neither has, once it is finished. */
async function stateOf(folder: string, number: number): Promise<string | undefined> {
  for (const state of [WAITING, SHOWN]) {
    const stats = await lstat(join(commitPath(join(folder, LOG), number), state)).catch(unless(['ENOENT']));
    if (stats?.isDirectory()) return state;
  }
  return undefined;
}

function unless(codes: readonly string[]): (thrown: unknown) => undefined {
  return (thrown) => {
    if (!codes.includes(systemCode(thrown) ?? '')) throw thrown;
  };
}
