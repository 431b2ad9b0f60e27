// Until a file is synced, a power cut can leave it empty. Until a folder is, the cut can undo changes to its names.
import { type FileHandle, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { systemCode } from '../../workers/core/errors.js';

/** How a file system says that it has no such thing as a sync. A failure of the disk is none of these. */
const UNSUPPORTED = ['EINVAL', 'ENOTSUP', 'ENOSYS'];
/** How Windows and some network file systems say so of a folder. */
const UNSUPPORTED_FOR_FOLDERS = [...UNSUPPORTED, 'EPERM', 'EISDIR', 'EBADF'];

/** A last change to a file. It is made once the file is open, so it may take away the permission to open it. */
type Prepare = () => Promise<void>;

export function syncFile(path: string, prepare?: Prepare): Promise<void> {
  return sync(path, UNSUPPORTED, prepare);
}

export function syncFolder(path: string): Promise<void> {
  return sync(path, UNSUPPORTED_FOR_FOLDERS);
}

/** A drop folder, which we may write to but not read, cannot be opened to be synced. */
export async function syncParent(path: string): Promise<void> {
  await syncFolder(dirname(path)).catch((thrown: unknown) => {
    if (systemCode(thrown) !== 'EACCES') throw thrown;
  });
}

async function sync(path: string, tolerated: readonly string[], prepare?: Prepare): Promise<void> {
  let handle: FileHandle | undefined;
  try {
    // Windows syncs only what is open for writing, and no other system opens a folder so.
    handle = await open(path, process.platform === 'win32' ? 'r+' : 'r');
    await prepare?.();
    await handle.sync();
  } catch (thrown) {
    if (!tolerated.includes(systemCode(thrown) ?? '')) throw thrown;
  } finally {
    await handle?.close();
  }
}
