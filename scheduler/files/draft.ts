// An output is made in a hidden folder beside its target, and then renamed into place:
//
//   .rowcall-MACHINE-PID-RANDOM/new        the file or folder being written
//   .rowcall-MACHINE-PID-RANDOM/old/NAME   the folder that it has replaced, until that has been removed
//
// Whatever a killed process leaves there is put right by the next write to the same parent folder.
import { type BigIntStats, existsSync, renameSync } from 'node:fs';
import { chmod, chown, link, mkdir, mkdtemp, readdir, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { systemCode } from '../../workers/errors.js';
import { statIfThere } from './access.js';
import { abandonedIn, ownedPrefix, REMOVE_ALL, removeOnExit } from './litter.js';
import { retireFolder } from './part-files.js';

const KIND = '.rowcall';
const NEW = 'new';
const OLD = 'old';
const PERMISSIONS = 0o7777;
const TAKEN = ['EEXIST', 'ENOTEMPTY'];

export class Draft {
  /** Where to write. */
  readonly path: string;
  private readonly keepOnExit: () => void;

  private constructor(
    private readonly folder: string,
    private readonly target: string,
  ) {
    this.path = join(folder, NEW);
    this.keepOnExit = removeOnExit(folder);
  }

  static async beside(target: string): Promise<Draft> {
    return new Draft(await mkdtemp(join(dirname(target), ownedPrefix(KIND))), target);
  }

  /** False if the target has appeared meanwhile. Unlike a rename, a link cannot replace anything. */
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
    await this.takeAccessFrom(await statIfThere(this.target));
    await rename(this.path, this.target);
  }

  /** False if the target has files. A rename replaces only an empty folder. */
  async createFolder(): Promise<boolean> {
    await this.takeAccessFrom(await statIfThere(this.target));
    try {
      // On a file thread, this could land between the two renames of another job's `replaceFolder`.
      renameSync(this.path, this.target);
      return true;
    } catch (thrown) {
      if (TAKEN.includes(systemCode(thrown) ?? '')) return false;
      throw thrown;
    }
  }

  /** Node cannot swap two folders in one step. Nothing of this process, not even a signal's handler, runs between the two. */
  async replaceFolder(): Promise<void> {
    await mkdir(join(this.folder, OLD));
    // From here on the draft's folder may hold files that are not ours.
    this.keepOnExit();
    renameSync(this.target, join(this.folder, OLD, basename(this.target)));
    renameSync(this.path, this.target);
  }

  /** Call whether or not the draft was put in place. It never fails: a later write tries again. */
  async clear(): Promise<void> {
    await clearDraft(this.folder).catch(() => {});
    this.keepOnExit();
  }

  private async takeAccessFrom(old: BigIntStats | undefined): Promise<void> {
    if (old === undefined) return;
    // Only root may give a file away, but any member may give it to a group. Some file systems keep neither, nor modes.
    await chown(this.path, Number(old.uid), Number(old.gid))
      .catch(() => chown(this.path, -1, Number(old.gid)))
      .catch(() => {});
    await chmod(this.path, Number(old.mode) & PERMISSIONS).catch(() => {});
  }
}

/** It never fails: they are somebody else's litter. */
export async function clearAbandonedDrafts(parent: string): Promise<void> {
  for (const folder of await abandonedIn(parent, KIND).catch(() => [])) await clearDraft(folder).catch(() => {});
}

async function clearDraft(folder: string): Promise<void> {
  for (const name of await readdir(join(folder, OLD)).catch(() => [])) {
    const [old, target] = [join(folder, OLD, name), join(dirname(folder), name)];
    // Synchronous for the same reason as in `createFolder`: the target is missing between those renames.
    if (existsSync(target)) await retireFolder(old, target);
    else renameSync(old, target);
  }
  await rm(folder, REMOVE_ALL);
}
