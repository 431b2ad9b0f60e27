// A key map's state is the manifest of its last commit (see storage/commits.ts).
//
//   part-N-RANDOM.parquet        the entries that commit N wrote. It moves here only once that commit is on disk
//   _commits/N/manifest.json
//   _commits/N/part              the same part before then, under a name that no glob for Parquet files finds
//   _commits/staged-N-RANDOM/    a commit that is being written
//
// Unlike other logs, this one loses its old commits, and a slow process must not make one of them again. So a process
// stages commit N first, and only then checks that N is missing and N - 1 is there. Whoever tidies up deletes the
// staged commits first, and then the old ones in ascending order. Either the check fails, or nothing is left to rename.
import { randomBytes } from 'node:crypto';
import { mkdir, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { systemCode } from '../../../workers/core/errors.js';
import { noneIfMissing, statIfThere } from '../../storage/access.js';
import { commitPath, commitsIn, tryCommit } from '../../storage/commits.js';
import { isHidden } from '../../storage/hidden-names.js';
import { syncFile, syncFolder } from '../../storage/sync.js';

const MANIFEST = 'manifest.json';
const UNPUBLISHED = 'part';
const PART = /^part-(\d+)-[\da-f]+\.parquet$/;
const STAGED = /^staged-(\d+)-[\da-f]+$/;
const COMMIT_DIGITS = 8;
const REMOVE_ALL = { recursive: true, force: true };

export interface Listing {
  /** The last commit, or 0 if there is none. */
  readonly commit: number;
  /** Files that it cannot account for: the parts of later commits, or without a commit all that are not hidden. */
  readonly strays: readonly string[];
}

/** Writes a commit's part at `path`, and gives the text of a manifest that lists it as `name`. */
type WriteCommit = (path: string, name: string) => Promise<string>;

export function isPartName(name: string): boolean {
  return PART.test(name);
}

export class KeyMapFiles {
  readonly log: string;

  constructor(readonly path: string) {
    this.log = join(path, '_commits');
  }

  async create(): Promise<void> {
    await mkdir(this.path).catch(unless('EEXIST'));
  }

  async list(): Promise<Listing> {
    const commit = (await commitsIn(this.log)).at(-1) ?? 0;
    const isStray = (name: string): boolean => (commit === 0 ? !isHidden(name) : (commitIn(name, PART) ?? 0) > commit);
    return { commit, strays: (await readdir(this.path).catch(noneIfMissing)).filter(isStray).sort() };
  }

  manifestPath(commit: number): string {
    return join(commitPath(this.log, commit), MANIFEST);
  }

  /** False if another process has made this commit. Otherwise it is on disk, and its part is in place. */
  async commit(commit: number, write: WriteCommit): Promise<boolean> {
    const unique = `${String(commit).padStart(COMMIT_DIGITS, '0')}-${randomBytes(8).toString('hex')}`;
    const [staged, name] = [join(this.log, `staged-${unique}`), `part-${unique}.parquet`];
    const [part, manifest] = [join(staged, UNPUBLISHED), join(staged, MANIFEST)];
    let isCommitted = false;
    try {
      if (commit === 1) await this.createLog();
      await mkdir(staged);
      await writeFile(manifest, await write(part, name));
      await Promise.all([syncFile(part), syncFile(manifest)]);
      isCommitted = (await this.isNext(commit)) && (await tryCommit(staged, this.log, commit));
    } finally {
      if (!isCommitted) await rm(staged, REMOVE_ALL).catch(() => {});
    }
    if (!isCommitted) return false;
    await this.sync();
    await this.publish(name);
    return true;
  }

  /** Call before acting on a commit: the process that made it may have been killed before it could sync. */
  sync(): Promise<void> {
    return syncFolder(this.log);
  }

  /** Moves a committed part into place, unless some other process has. */
  async publish(part: string): Promise<void> {
    const unpublished = join(commitPath(this.log, commitIn(part, PART) as number), UNPUBLISHED);
    await rename(unpublished, join(this.path, part)).catch(unless('ENOENT'));
  }

  /** Deletes what `commit`, whose `parts` are all in place, has made useless. It never fails: a later call tries again. */
  async tidy(commit: number, parts: readonly string[]): Promise<void> {
    const upTo = async (folder: string, pattern: RegExp): Promise<string[]> =>
      (await readdir(folder))
        .filter((name) => (commitIn(name, pattern) ?? Infinity) <= commit && !parts.includes(name))
        .map((name) => join(folder, name));
    try {
      const old = (await commitsIn(this.log)).filter((each) => each < commit).map((each) => commitPath(this.log, each));
      const useless = [...(await upTo(this.log, STAGED)), ...old, ...(await upTo(this.path, PART))];
      // A part that has left an old commit must be on disk in its new place.
      if (old.length > 0) await syncFolder(this.path);
      for (const path of useless) await rm(path, REMOVE_ALL);
    } catch {
      // The order matters, so one that cannot be deleted keeps those after it.
    }
  }

  private async createLog(): Promise<void> {
    await mkdir(this.log).catch(unless('EEXIST'));
    await Promise.all([syncFolder(this.path), syncFolder(dirname(this.path))]);
  }

  private async isNext(commit: number): Promise<boolean> {
    const has = async (each: number): Promise<boolean> => !!(await statIfThere(commitPath(this.log, each)));
    if (commit > 1) return !(await has(commit)) && has(commit - 1);
    const listing = await this.list();
    return listing.commit === 0 && listing.strays.length === 0;
  }
}

function commitIn(name: string, pattern: RegExp): number | undefined {
  const match = pattern.exec(name);
  return match === null ? undefined : Number(match[1]);
}

function unless(code: string): (thrown: unknown) => void {
  return (thrown) => {
    if (systemCode(thrown) !== code) throw thrown;
  };
}
