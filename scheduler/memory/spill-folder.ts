import { createHash } from 'node:crypto';
import { closeSync, mkdirSync, mkdtempSync, openSync, readlinkSync, rmSync } from 'node:fs';
import { lstat, readdir, rm } from 'node:fs/promises';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { systemCode } from '../../workers/errors.js';
import { spillError } from '../../workers/memory/extent.js';

/**
 * An engine's spill files, in a folder that only this user can enter and that exists only while it holds any.
 * The folder's name says which process made it, so that a later engine can clear up after one that was killed.
 */
export class SpillFolder {
  private folder: string | undefined;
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
        this.folder = mkdtempSync(join(this.parent, `${folderPrefix()}${process.pid}-`));
        removeOnExit(this.folder);
      }
      const path = join(this.folder, String(this.created++));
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
      const prefix = folderPrefix();
      for (const name of await readdir(this.parent)) {
        if (!name.startsWith(prefix) || isRunning(Number.parseInt(name.slice(prefix.length), 10))) continue;
        const path = join(this.parent, name);
        const entry = await lstat(path);
        if (entry.isDirectory() && entry.uid === (process.getuid?.() ?? entry.uid)) await rm(path, REMOVE_ALL);
      }
    };
    this.track(clear());
  }

  private removeFolderIfEmpty(): void {
    const { folder } = this;
    if (folder === undefined || this.files.size > 0) return;
    this.folder = undefined;
    this.track(rm(folder, REMOVE_ALL).then(() => void liveFolders.delete(folder)));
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

const REMOVE_ALL = { recursive: true, force: true };

const liveFolders = new Set<string>();

function removeLiveFolders(): void {
  for (const folder of liveFolders) rmSync(folder, REMOVE_ALL);
}

/** An engine need not be closed, so cached data that spilled may still be there when the process ends. */
function removeOnExit(folder: string): void {
  if (!process.listeners('exit').includes(removeLiveFolders)) process.on('exit', removeLiveFolders);
  liveFolders.add(folder);
}

/** A process id means something only on one host and in one PID namespace, and others may share the folder. */
function folderPrefix(): string {
  let namespace = '';
  try {
    namespace = readlinkSync('/proc/self/ns/pid');
  } catch {
    // Only Linux has them.
  }
  return `rowcall-spill-${createHash('sha256').update(`${hostname()}/${namespace}`).digest('hex').slice(0, 8)}-`;
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (thrown) {
    return systemCode(thrown) !== 'ESRCH';
  }
}
