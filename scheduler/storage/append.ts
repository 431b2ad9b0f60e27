import { lstat, mkdir, open, rm, stat, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { excerpt, fileError, RowcallError } from '../../workers/core/errors.js';
import { mapFiles, noneIfMissing, statIfThere } from './access.js';
import {
  type BatchKey,
  damagedLog,
  type Layout,
  LOG,
  MANIFEST,
  type Manifest,
  readManifest,
  VERSION,
} from './append-log.js';
import { commitsIn, tryCommit } from './commits.js';
import { finishAppend, WAITING } from './finish-append.js';
import { KeyFolders } from './key-folders.js';
import { syncOwnFiles, writeMarker } from './part-files.js';
import { appendOf, foldersOf, MARKER, ONLY_PART, type Part, partName } from './part-names.js';
import { applyPermissions, type Permissions, permissionsOf } from './permissions.js';
import { fileSink, type Sink } from './sinks.js';
import { StagedOutput } from './staged-output.js';
import { syncFile, syncFolder, syncParent } from './sync.js';
import type { Destination, Target } from './target.js';

/** What an append needs to know of formats. */
export interface LayoutRules {
  /** That of the rows to append. */
  readonly layout: Layout;
  /** The paths of the parts of a folder that has had no append. It throws unless they have that layout. */
  inspect(): Promise<string[]>;
  /** Throws unless the rows may join parts of this layout. */
  requireSame(existing: Layout): void;
}

/** Adds parts to a folder, as one commit to its log. Unlike other new outputs they are synced, since the log is. */
export class Append implements Target {
  readonly isFolder = true;
  /** Set once the folder is known to have this batch already. */
  isRepeat = false;
  private readonly staged: StagedOutput;
  private readonly waiting: string;
  private ready: Promise<unknown> | undefined;
  private readonly parts: Part[] = [];
  private batch: BatchKey | undefined;
  /** The number of the last append that is known, and of the last that has been searched for the batch. */
  private last = 0;
  private searched = 0;
  /** The inode that the folder had when it was inspected. */
  private inspected: bigint | undefined;
  /** A part whose permissions the new ones take. */
  private model: string | undefined;

  constructor(
    private readonly place: Destination,
    private readonly rules: LayoutRules,
    private readonly signal: AbortSignal,
  ) {
    this.staged = new StagedOutput(place.path, signal);
    this.waiting = join(this.staged.path, WAITING);
  }

  /** Reads what others have appended, and refuses rows that cannot follow it. */
  async catchUp(batch = this.batch): Promise<void> {
    const { path } = this.place;
    const log = join(path, LOG);
    this.batch = batch;
    const last = (await commitsIn(log)).at(-1) ?? 0;
    if (last === 0) {
      try {
        await this.inspect();
      } catch (thrown) {
        // What it found may have been the first append, which another writer has just made.
        if ((await commitsIn(log)).length === 0) throw thrown;
        return this.catchUp();
      }
    } else if (last !== this.last) {
      await finishAppend(path, last);
      const { layout, files } = await readManifest(path, last);
      this.rules.requireSame(layout);
      this.model = files.length > 0 ? join(path, files[0]) : (this.model ?? join(path, MARKER));
    }
    // Only an overwrite shortens the log, and it leaves none of the old commits.
    if (last < this.last) this.searched = 0;
    this.last = last;
    if (batch) await this.searchFor(batch);
  }

  async open(part: Part = ONLY_PART): Promise<Sink> {
    const file = join(this.waiting, String(this.parts.push(part) - 1));
    this.ready ??= mkdir(this.waiting, { recursive: true });
    await this.ready;
    return fileSink(await open(file, 'wx'));
  }

  async commit(): Promise<string[]> {
    if (this.isRepeat) return [];
    const { name, path } = this.place;
    // From here on the folder is not empty, so no new output can take its place.
    await mkdir(path).catch(async (thrown: unknown) => (await statIfThere(path)) ?? Promise.reject(thrown));
    const ofFolder = permissionsOf(await stat(path, { bigint: true }));
    const folders = new KeyFolders(path, ofFolder);
    await folders.make(LOG);
    await this.catchUp();
    if (this.isRepeat) return [];
    const model = this.model === undefined ? undefined : await statIfThere(this.model);
    const ofFiles = model && permissionsOf(model);
    await this.syncParts(ofFiles, ofFolder);

    for (let isFirstTry = true; !this.isRepeat; isFirstTry = false) {
      const number = this.last + 1;
      const files = await this.stageManifest(number, ofFiles);
      // Later tries skip this, or a stream of small appends could keep a large one out for ever.
      if (isFirstTry) await this.makeRoom(number, files, folders);
      this.signal.throwIfAborted();
      if (await tryCommit(this.staged.path, join(path, LOG), number)) {
        await finishAppend(path, number).catch((thrown: unknown) => Promise.reject(unfinished(name, thrown)));
        return files.filter((file) => file !== MARKER).map((file) => join(name, file));
      }
      await this.catchUp();
    }
    return [];
  }

  clear(): Promise<void> {
    return this.staged.clear();
  }

  private async inspect(): Promise<void> {
    const { name, path } = this.place;
    const inode = (await statIfThere(path))?.ino;
    if (inode === this.inspected) return;
    const parts = await this.rules.inspect();
    if (parts.some((part) => appendOf(part) > 0)) throw damagedLog(path, 'the appends so far are missing');
    if (parts.length > 0 && !(await statIfThere(join(path, MARKER)))) {
      const message = `Cannot append to ${name}: it has files but no ${MARKER}, so it is not a folder that a write has made. Choose a new folder.`;
      throw new RowcallError('FILE_EXISTS', message, { file: name });
    }
    [this.inspected, this.model] = [inode, parts[0]];
  }

  private async searchFor({ key, digest }: BatchKey): Promise<void> {
    const { name, path } = this.place;
    const numbers = Array.from({ length: this.last - this.searched }, (_, i) => this.searched + i + 1);
    const batches = await mapFiles(numbers, this.signal, async (number) => (await readManifest(path, number)).batch);
    this.searched = this.last;
    const earlier = batches.find((batch) => batch?.key === key);
    this.isRepeat ||= earlier !== undefined;
    if (earlier === undefined || earlier.digest === digest) return;
    const message = `The batch ${excerpt(key)} is in ${name} already, with other rows. If this is another load, give it another key.`;
    throw new RowcallError('BATCH_CONFLICT', message, { file: name });
  }

  private async syncParts(ofFiles: Permissions | undefined, ofFolder: Permissions): Promise<void> {
    const { path } = this.place;
    await mapFiles([...this.parts.keys()], this.signal, (i) => {
      const file = join(this.waiting, String(i));
      return syncFile(file, () => applyPermissions(file, ofFiles));
    });
    for (const folder of [this.waiting, this.staged.path]) await applyPermissions(folder, ofFolder);
    if (this.last > 0) return;
    // The write that made the folder synced nothing, and a power cut must not take its rows from under these.
    await syncOwnFiles(path, this.signal);
    await syncParent(path);
  }

  /** Gives the files that the append will have, if it gets this number. */
  private async stageManifest(number: number, ofFiles: Permissions | undefined): Promise<string[]> {
    const { layout } = this.rules;
    const isFirstPart = this.model === undefined;
    // A part without rows is there to keep the columns, which any other part does as well.
    const parts = this.parts.filter(({ isEmpty }) => isFirstPart || !isEmpty);
    const files = parts.map((part) => partName(part, layout.extension, number));
    if (files.length === 0) await rm(join(this.waiting, '0'), { force: true });
    const marker = join(this.waiting, String(this.parts.length));
    if (isFirstPart && !(await statIfThere(join(this.place.path, MARKER)))) {
      await writeMarker(marker, []);
      await syncFile(marker);
      files.push(MARKER);
    } else await rm(marker, { force: true });

    const manifest: Manifest = { version: VERSION, layout, batch: this.batch, files };
    const file = join(this.staged.path, MANIFEST);
    await rm(file, { force: true });
    await writeFile(file, `${JSON.stringify(manifest)}\n`);
    await Promise.all([syncFile(file, () => applyPermissions(file, ofFiles)), syncFolder(this.waiting)]);
    return files;
  }

  /** Whatever would keep the parts from their places is better found before the commit. */
  private async makeRoom(number: number, files: readonly string[], folders: KeyFolders): Promise<void> {
    const { path } = this.place;
    await mapFiles(foldersOf(files), this.signal, (folder) => folders.make(folder));
    const taken = await mapFiles(files, this.signal, (file) =>
      lstat(join(path, file)).then(() => [file], noneIfMissing),
    );
    const [file] = taken.flat();
    if (file !== undefined && !(await commitsIn(join(path, LOG))).includes(number))
      throw damagedLog(path, `the append that made ${file} is missing`);
  }
}

function unfinished(name: string, thrown: unknown): RowcallError {
  const { code, message } = fileError(thrown, 'write', name);
  const outcome =
    'The append is recorded, and the next read or append will finish it. Repeat it only with a batch key.';
  return new RowcallError(code, `${message} ${outcome}`, { file: name, cause: thrown });
}
