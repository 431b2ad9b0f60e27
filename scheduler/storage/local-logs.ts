import { readdir, readFile } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { systemCode } from '../../workers/core/errors.js';
import type { JobContext } from '../runtime/job-context.js';
import { failsTo, mapFiles } from './access.js';
import { confinedPath } from './confine.js';
import { LOG_KINDS, type LogKind, type TableLog } from './table-logs/kinds.js';
import { liveFiles } from './table-logs/live-files.js';

/** Those of the files that a folder or a glob led to which no table's log disowns. */
export function liveAmong<File extends { readonly name: string; readonly folders: readonly string[] }>(
  files: File[],
  isFolder: boolean,
  job: JobContext,
): Promise<File[]> {
  const placeOf = ({ name, folders }: File) => ({ path: resolve(name).replaceAll(sep, '/'), folders });
  const findLogs = async (roots: readonly string[]): Promise<TableLog[]> => {
    const places = roots.flatMap((root) => LOG_KINDS.map((kind) => ({ root, kind })));
    return (await mapFiles(places, job.signal, ({ root, kind }) => logIn(root, kind, job))).flat();
  };
  return liveFiles({ files, isFolder, placeOf, findLogs });
}

async function logIn(root: string, kind: LogKind, job: JobContext): Promise<TableLog[]> {
  const folder = `${root}/${kind.folder}`;
  // Anyone may have a private folder called `metadata`, but the other names are only ever a log's.
  const absent = ['ENOENT', 'ENOTDIR', ...(kind.folder === 'metadata' ? ['EACCES', 'EPERM'] : [])];
  const names = await readdir(folder).catch((thrown: unknown) =>
    absent.includes(systemCode(thrown) ?? '') ? [] : failsTo('read', folder)(thrown),
  );
  const entries = names.filter((name) => kind.entry.test(name));
  async function* read(wanted: readonly string[]): AsyncGenerator<string> {
    for (const name of wanted) {
      job.signal.throwIfAborted();
      const path = await confinedPath(`${folder}/${name}`, job.driver.settings.allowPaths, folder);
      yield await readFile(path, 'utf8').catch(failsTo('read', path));
    }
  }
  return entries.length === 0 ? [] : [{ kind, root, entries, read }];
}
