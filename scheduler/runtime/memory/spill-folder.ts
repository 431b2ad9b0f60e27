import { closeSync, mkdirSync, openSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { spillError } from '../../../workers/columns/memory/extent.js';
import { clearStaleFolders, removeTemporaryFolder, TemporaryFolder } from './temporary-folder.js';

const KIND = 'rowcall-spill';

/** An engine's spill files, in a temporary folder that exists only while it holds any. */
export class SpillFolder {
  private folder: TemporaryFolder | undefined;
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
        this.folder = new TemporaryFolder(this.parent, KIND);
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

  /** Removes the spill files of processes that were killed. */
  clearAbandoned(): void {
    this.track(clearStaleFolders(this.parent, KIND, removeTemporaryFolder));
  }

  private removeFolderIfEmpty(): void {
    const { folder } = this;
    if (folder === undefined || this.files.size > 0) return;
    this.folder = undefined;
    this.track(folder.remove());
  }

  /** Off the caller's thread: unlinking a large file takes milliseconds. */
  private remove(path: string): void {
    this.track(rm(path, { force: true }));
  }

  private track(removal: Promise<void>): void {
    const tracked = removal.catch(() => {}).finally(() => this.removals.delete(tracked));
    this.removals.add(tracked);
  }
}
