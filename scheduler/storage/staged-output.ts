// An output is staged in a hidden temporary folder beside its target, and then renamed into place:
//
//   .rowcall-…/new        the file or folder being written
//   .rowcall-…/old/NAME   the folder that it replaces, from the start of the swap until that has been removed
//
// Nothing is replaced before its replacement has been synced, nor deleted before the rename has been. An output that
// replaces nothing is not synced. Whatever a kill or a power cut leaves is put right by `recoverStagedOutputs`.
import { existsSync, renameSync } from 'node:fs';
import { access, link, mkdir, readdir, rename } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { clearStaleFolders, removeTemporaryFolder, TemporaryFolder } from '../runtime/memory/temporary-folder.js';
import { mapFiles, noneIfMissing, statIfThere, TO_THE_END } from './access.js';
import { moveFolder } from './move-folder.js';
import { retireFolder, syncOwnFiles } from './part-files.js';
import { foldersOf } from './part-names.js';
import { applyPermissions, permissionsInFolder, permissionsOf } from './permissions.js';
import { syncFile, syncFolder, syncParent } from './sync.js';

const KIND = '.rowcall';
const NEW = 'new';
const OLD = 'old';

export class StagedOutput {
  /** Where to write. */
  readonly path: string;
  private readonly folder: TemporaryFolder;
  private hasStartedSwap = false;
  /** Where the folder that was replaced now is, once the swap is on disk. */
  private replaced: string | undefined;

  constructor(
    private readonly target: string,
    private readonly signal: AbortSignal,
  ) {
    this.folder = new TemporaryFolder(dirname(target), KIND);
    this.path = join(this.folder.path, NEW);
  }

  /** False if the target exists. Unlike a rename, a link cannot replace anything. */
  async createFile(): Promise<boolean> {
    try {
      await link(this.path, this.target);
    } catch {
      // Not every file system has links.
      if (await statIfThere(this.target)) return false;
      await rename(this.path, this.target);
    }
    return true;
  }

  async replaceFile(): Promise<void> {
    await syncFile(this.path, () => this.takeTargetPermissions());
    this.signal.throwIfAborted();
    await rename(this.path, this.target);
    await syncParent(this.target);
  }

  /** False if the target has files. */
  async createFolder(): Promise<boolean> {
    await this.takeTargetPermissions();
    return moveFolder(this.path, this.target);
  }

  /** For when `createFolder` has given false. `files` are the paths of all that the new folder holds. */
  async replaceFolder(files: readonly string[]): Promise<void> {
    const permissionsFor = await permissionsInFolder(this.target, this.signal);
    await mapFiles(files, this.signal, (name) => {
      const path = join(this.path, name);
      return syncFile(path, () => applyPermissions(path, permissionsFor(name)));
    });
    await mapFiles(foldersOf(files), this.signal, async (name) => {
      await this.takeTargetPermissions(name);
      await syncFolder(join(this.path, name));
    });
    const old = join(this.folder.path, OLD, basename(this.target));
    await mkdir(dirname(old));
    await this.folder.claimed();
    // These are the names of the new files, and the path by which the old folder would be found after a power cut.
    await Promise.all([syncFolder(this.path), syncFolder(this.folder.path), syncParent(this.target)]);
    this.signal.throwIfAborted();

    this.hasStartedSwap = true;
    this.folder.removeOnExit = false;
    // Node cannot swap two folders in one step. Nothing of this thread, not even a signal's handler, runs between the two.
    renameSync(this.target, old);
    renameSync(this.path, this.target);
    await syncParent(this.target);
    this.replaced = old;
  }

  /** Call whether or not the output was put in place. It never fails: a later write tries again. */
  async clear(): Promise<void> {
    try {
      if (this.replaced !== undefined) await retireFolder(this.replaced, this.target);
      else if (this.hasStartedSwap && !(await settleSwap(this.folder.path))) return await this.folder.release();
      await this.folder.remove();
    } catch {
      await this.folder.release();
    }
  }

  private async takeTargetPermissions(within = ''): Promise<void> {
    const old = await statIfThere(join(this.target, within));
    await applyPermissions(join(this.path, within), old && permissionsOf(old));
  }
}

/** Clears up after the writers to this folder that have died, and puts back what they had moved aside. It never fails. */
export function recoverStagedOutputs(parent: string): Promise<void> {
  return clearStaleFolders(parent, KIND, async (folder) => {
    if (await settleSwap(folder)) await removeTemporaryFolder(folder);
  });
}

/** For a read: a job that overwrites its own input would otherwise never get as far as the write that puts it back. */
export async function recoverIfMissing(path: string): Promise<void> {
  await access(path).catch(() => recoverStagedOutputs(dirname(path)));
}

/** Finishes or undoes a swap that was cut short. False if the old folder has to stay, since it may be the only copy. */
async function settleSwap(folder: string): Promise<boolean> {
  const [name] = await readdir(join(folder, OLD)).catch(noneIfMissing);
  if (name === undefined) return true;
  const [old, target] = [join(folder, OLD, name), join(dirname(folder), name)];

  // Only while the new folder has not moved is the old one sure to be whole.
  if (existsSync(join(folder, NEW)) && moveFolder(old, target)) {
    await syncParent(target);
    return true;
  }
  // What is there now may be another writer's, and not yet synced, or may be no output of ours at all.
  if (!(await syncOwnFiles(target, TO_THE_END))) return false;
  await syncParent(target);
  await retireFolder(old, target);
  return true;
}
