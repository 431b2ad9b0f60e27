import { mkdir, realpath } from 'node:fs/promises';
import { join } from 'node:path';
import { RowcallError, systemCode } from '../../workers/core/errors.js';
import { applyPermissions, type Permissions } from './permissions.js';

/** Makes the folders below `root` as they are needed, each once. `root` must be a real path. */
export class KeyFolders {
  private readonly made = new Map<string, Promise<void>>();

  constructor(
    private readonly root: string,
    /** For those that are new. */
    private readonly permissions?: Permissions,
  ) {}

  make(folder: string): Promise<void> {
    if (folder === '') return Promise.resolve();
    const made = this.made.get(folder) ?? this.create(folder);
    this.made.set(folder, made);
    return made;
  }

  private async create(folder: string): Promise<void> {
    await this.make(folder.slice(0, Math.max(0, folder.lastIndexOf('/'))));
    const path = join(this.root, folder);
    try {
      await mkdir(path);
      return await applyPermissions(path, this.permissions);
    } catch (thrown) {
      if (systemCode(thrown) !== 'EEXIST') throw thrown;
    }
    // A link would take rows out of the table. A file system that ignores case would give them another value.
    const real = await realpath(path);
    if (real === path) return;
    const message = `Cannot write to the folder ${folder}: that name leads to ${real}. It is a link, or this file system does not tell the two names apart.`;
    throw new RowcallError('FILE_EXISTS', message, { file: path });
  }
}
