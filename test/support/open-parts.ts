import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { systemError } from './file-calls.mjs';

/** Counts the part files that this thread has open, until `stop`. Writes to the one named `full` find no room. */
export function watchOpenParts(full?) {
  const { open } = fs.promises;
  const replace = (by) => {
    fs.promises.open = by;
    syncBuiltinESMExports();
  };
  const count = { now: 0, most: 0, stop: () => replace(open) };
  replace(async (path, ...rest) => {
    const handle = await open(path, ...rest);
    if (!/part-\d+\.\w+$/.test(path)) return handle;
    count.most = Math.max(count.most, ++count.now);
    handle.once('close', () => count.now--);
    if (full && path.endsWith(full)) handle.writev = () => Promise.reject(systemError('ENOSPC', 'write'));
    return handle;
  });
  return count;
}
