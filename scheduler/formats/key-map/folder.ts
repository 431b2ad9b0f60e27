import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { fileError, type RowcallError, systemCode } from '../../../workers/core/errors.js';
import type { JobContext } from '../../runtime/job-context.js';
import { mapFiles, statIfThere } from '../../storage/access.js';
import { confinedPath } from '../../storage/confine.js';
import { knownChecksum } from './checksums.js';
import { KeyMapFiles, type Listing } from './files.js';
import { damaged, type Manifest, type Part, parseManifest } from './manifest.js';

/** What a job meets when another process has deleted a file under it. Windows calls that a lack of permission. */
const OVERTAKEN = ['FILE_NOT_FOUND', 'IO_ERROR', 'KEY_MAP_DAMAGED'];

/** A key map's folder, as one job sees it. */
export class KeyMapFolder {
  private constructor(
    /** What errors call it. */
    readonly name: string,
    readonly files: KeyMapFiles,
    readonly job: JobContext,
  ) {}

  static async open(name: string, job: JobContext): Promise<KeyMapFolder> {
    return new KeyMapFolder(name, new KeyMapFiles(await confinedPath(name, job.driver.settings.allowPaths)), job);
  }

  async create(): Promise<void> {
    await this.files.create().catch((thrown: unknown) => Promise.reject(this.failure(thrown)));
  }

  async warnIfMissing(): Promise<void> {
    if (await statIfThere(this.files.path).catch(() => true)) return;
    this.job.warn(`There is no key map at ${this.name} yet, so it has no keys. If there should be, check the path.`);
  }

  /**
   * Does `work` on the latest manifest, whose parts have been checked, or on none if the map has no keys. Another
   * process may compact those parts away, so `work` must be done with them when it ends, and may have to start again.
   */
  async withLatest<Result extends object>(work: (manifest?: Manifest) => Promise<Result>): Promise<Result> {
    for (let listing = await this.list(); ; ) {
      this.job.signal.throwIfAborted();
      const { commit } = listing;
      try {
        const manifest = await this.load(listing);
        return await this.job.scoped(() => work(manifest));
      } catch (thrown) {
        const error = this.failure(thrown);
        if (!OVERTAKEN.includes(error.code)) throw error;
        listing = await this.list();
        if (listing.commit <= commit) throw error;
      }
    }
  }

  tidy({ commit, parts }: Manifest): Promise<void> {
    const names = parts.map(({ file }) => file);
    return this.files.tidy(commit, names);
  }

  pathOf({ file }: Part): string {
    return join(this.files.path, file);
  }

  private async list(): Promise<Listing> {
    try {
      const stats = await statIfThere(this.files.path);
      if (stats === undefined) return { commit: 0, strays: [] };
      if (!stats.isDirectory()) throw damaged(this.name, 'is not a folder');
      await this.confined(this.files.log);
      return await this.files.list();
    } catch (thrown) {
      throw this.failure(thrown);
    }
  }

  private async load({ commit, strays }: Listing): Promise<Manifest | undefined> {
    if (strays.length > 0)
      throw damaged(this.name, `has no manifest for ${strays[0]}: it has lost one, or is some other kind of folder`);
    if (commit === 0) return undefined;
    const text = await readFile(await this.confined(this.files.manifestPath(commit)), 'utf8').catch(
      (thrown: unknown) => {
        throw systemCode(thrown) === 'ENOENT' ? damaged(this.name, 'has lost its manifest') : thrown;
      },
    );
    const manifest = parseManifest(text, commit, this.name);
    await this.files.sync();
    await mapFiles(manifest.parts, this.job.signal, (part) => this.check(part));
    return manifest;
  }

  private async check(part: Part): Promise<void> {
    const path = await this.confined(this.pathOf(part));
    // The process that committed it may have been killed before it could give it its name.
    const stats = (await statIfThere(path)) ?? (await this.files.publish(part.file).then(() => statIfThere(path)));
    if (stats === undefined) throw damaged(this.name, `has lost its file ${part.file}`);
    if (Number(stats.size) !== part.bytes || (await knownChecksum(path, stats, this.job.signal)) !== part.sha256)
      throw damaged(this.name, `has a damaged file, ${part.file}`);
  }

  /** A file in the folder may be a link that leads out of it. */
  private async confined(path: string): Promise<string> {
    const { allowPaths } = this.job.driver.settings;
    if (allowPaths !== undefined) await confinedPath(path, allowPaths);
    return path;
  }

  private failure(thrown: unknown): RowcallError {
    return fileError(thrown, 'use the key map', this.name);
  }
}
