import { existsSync, renameSync, rmdirSync } from 'node:fs';
import { systemCode } from '../../workers/core/errors.js';

const NOT_EMPTY = ['EEXIST', 'ENOTEMPTY'];

/**
 * Renames a folder to a path that is free or is an empty folder, and gives false if there are files. It is synchronous
 * because on a file thread it could land between the two renames of another job's swap.
 */
export function moveFolder(from: string, to: string): boolean {
  try {
    try {
      renameSync(from, to);
    } catch (thrown) {
      // Windows renames over no folder, not even an empty one, and calls that a lack of permission.
      if (systemCode(thrown) !== 'EPERM' || !existsSync(to)) throw thrown;
      rmdirSync(to);
      renameSync(from, to);
    }
    return true;
  } catch (thrown) {
    if (NOT_EMPTY.includes(systemCode(thrown) ?? '')) return false;
    throw thrown;
  }
}
