import { closeSync, mkdirSync, mkdtempSync, openSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { spillError } from '../../workers/memory/extent.js';
import { abandonedIn, ownedPrefix, REMOVE_ALL, removeOnExit } from '../files/litter.js';

const KIND = 'rowcall-spill';

/**
 * An engine's spill files, in a folder that only this user can enter and that exists only while it holds any.
 * The folder's name says which process made it, so that a later engine can clear up after one that was killed.
 */
export class SpillFolder {
  private folder: { readonly path: string; readonly forget: () => void } | undefined;
  private readonly files = new Set<string>();
  private readonly removals = new Set<Promise<void>>();
  private created = 0;

  constructor(private readonly parent: string) {}

  get fileCount(): number {
    return this.files.size;
  }

  /** The path of a new, empty file. */
  createFile(): string {
    try {
      if (this.folder === undefined) {
        mkdirSync(this.parent, { recursive: true });
        const path = mkdtempSync(join(this.parent, ownedPrefix(KIND)));
        // An engine need not be closed, so cached data that spilled may still be there when the process ends.
        this.folder = { path, forget: removeOnExit(path) };
      }
      const path = join(this.folder.path, String(this.created++));
      closeSync(openSync(path, 'wx', 0o600));
      this.files.add(path);
      return path;
    } catch (thrown) {
      this.removeFolderIfEmpty();
      throw spillError(thrown, this.parent);
    }
  }

  removeFile(path: string): void {
    this.files.delete(path);
    this.remove(path);
    this.removeFolderIfEmpty();
  }

  /** Resolves when the files removed so far are gone from the disk. */
  async settled(): Promise<void> {
    await Promise.all(this.removals);
  }

  /** Removes folders whose process no longer runs. It never fails: they are somebody else's litter. */
  clearAbandoned(): void {
    const clear = async (): Promise<void> => {
      for (const path of await abandonedIn(this.parent, KIND)) await rm(path, REMOVE_ALL);
    };
    this.track(clear());
  }

  private removeFolderIfEmpty(): void {
    const { folder } = this;
    if (folder === undefined || this.files.size > 0) return;
    this.folder = undefined;
    this.track(rm(folder.path, REMOVE_ALL).then(folder.forget));
  }

  /** Off the caller's thread: unlinking a large file takes milliseconds. */
  private remove(path: string): void {
    this.track(rm(path, REMOVE_ALL));
  }

  private track(removal: Promise<void>): void {
    const tracked = removal.catch(() => {}).finally(() => this.removals.delete(tracked));
    this.removals.add(tracked);
  }
}
