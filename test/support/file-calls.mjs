import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';

/**
 * Shows this thread's syncs, renames, deletions and writes through a handle, as a name and paths, until the result is
 * called. `before` may throw, to make the call fail. `after` sees the calls that have succeeded.
 */
export function watchFileCalls({ before = () => {}, after = () => {} }) {
  const originals = [fs, fs.promises].map((api) => [api, Object.getOwnPropertyDescriptors(api)]);
  const watched =
    (name, pathsOf, call) =>
    async (...args) => {
      before(name, ...pathsOf(args));
      const result = await call(...args);
      after(name, ...pathsOf(args));
      return result;
    };
  const strings = (args) => args.filter((arg) => typeof arg === 'string');

  for (const name of ['rename', 'link', 'unlink', 'rmdir'])
    fs.promises[name] = watched(name, strings, fs.promises[name]);
  const { renameSync } = fs;
  fs.renameSync = (from, to) => {
    before('rename', from, to);
    renameSync(from, to);
    after('rename', from, to);
  };
  const { open } = fs.promises;
  fs.promises.open = async (path, ...rest) => {
    const handle = await open(path, ...rest);
    for (const name of ['sync', 'write']) handle[name] = watched(name, () => [path], handle[name].bind(handle));
    return handle;
  };
  syncBuiltinESMExports();

  return () => {
    for (const [api, descriptors] of originals) Object.defineProperties(api, descriptors);
    syncBuiltinESMExports();
  };
}

/** An error as the operating system would give it. */
export function systemError(code, syscall) {
  return Object.assign(new Error(`${code}: ${syscall}`), { code, syscall });
}
