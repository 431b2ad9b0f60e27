import { readdir, readFile } from 'node:fs/promises';
import { resolve, sep } from 'node:path';
import { RowcallError, systemCode } from '../../workers/core/errors.js';
import type { JobContext } from '../runtime/job-context.js';
import { failsTo, mapFiles } from './access.js';
import { confinedPath } from './confine.js';
import { LOG_KINDS, type LogKind, type TableLog } from './table-logs/kinds.js';
import { liveFiles } from './table-logs/live-files.js';

interface NamedFile {
  readonly name: string;
  readonly folders: readonly string[];
}

/** Files that are named one by one are all read. But where there are several, a shell may have made the list from a glob. */
export async function warnOfDeadFiles(files: NamedFile[], job: JobContext): Promise<void> {
  if (files.length < 2) return;
  const live = await liveAmong(files, false, job).catch((thrown: unknown) => {
    if (!(thrown instanceof RowcallError)) throw thrown;
    // A log that may not be opened is no reason to refuse the files, and says nothing about them.
    return ['UNSUPPORTED', 'FILE_NOT_FOUND'].includes(thrown.code) ? [] : files;
  });
  const kept = new Set(live);
  const doubted = files.find((file) => !kept.has(file));
  if (doubted === undefined) return;
  job.warn(
    `${doubted.name} is in a table with a log, and may hold rows that were deleted or replaced. It was read because it was named. To follow the log, name the table's folder.`,
  );
}

/** Those of the files that a folder or a glob led to which no table's log disowns. */
export function liveAmong<File extends NamedFile>(files: File[], isFolder: boolean, job: JobContext): Promise<File[]> {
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
