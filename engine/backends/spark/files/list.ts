import { tablesAmong } from '../../../../scheduler/storage/list.js';
import { naturalOrder } from '../../../../scheduler/storage/natural-order.js';
import { inAppendOrder } from '../../../../scheduler/storage/part-names.js';
import { liveFiles } from '../../../../scheduler/storage/table-logs/live-files.js';
import { RowcallError } from '../../../../workers/core/errors.js';
import type { Queries } from '../connect/queries.js';
import { Relation } from '../connect/relation.js';
import { fn, int, ref } from '../connect/terms.js';
import { entriesAt } from './paths.js';
import { findClusterLogs } from './table-logs.js';

export interface ClusterFile {
  /** Its full path, as the cluster's file system spells it. */
  readonly name: string;
  /** What Spark calls it in `FILE_URL`. */
  readonly url: string;
  /** Its size and time. */
  readonly version: string;
  /** The folders between the file and what the user named. */
  readonly folders: readonly string[];
}

/** Where a row was read from. Only a step directly above the read can ask. */
export const FILE_URL = ref('_metadata.file_path');

/** The files that `paths` stand for: in the order named, and a glob's or a folder's in natural name order. */
export async function listClusterFiles(paths: readonly string[], queries: Queries): Promise<ClusterFile[]> {
  const byPath = await listEach(paths, queries);
  const file = paths.find((_, i) => byPath[i].length === 0);
  if (file !== undefined) {
    const message = `Spark finds nothing to read at ${file}. It skips empty files, and names that start with "." or "_".`;
    throw new RowcallError('FILE_NOT_FOUND', message, { file });
  }
  const files: ClusterFile[] = [];
  for (const [i, found] of byPath.entries())
    for (const each of tablesAmong(await liveAmong(found, paths[i], queries), queries.job)) files.push(each);
  // Rows are counted in one query and read in another, so a change between them would number them wrongly.
  queries.job.checkAtEnd(() => requireUnchanged(files, paths, queries));
  return files;
}

/** A file that is named itself is read whatever a table's log says of it. */
async function liveAmong(files: ClusterFile[], path: string, queries: Queries): Promise<ClusterFile[]> {
  const isGlob = /(?<!\\)[*?[{]/.test(path);
  const lastPart = (whole: string): string => whole.slice(whole.lastIndexOf('/') + 1);
  if (!isGlob && files.length === 1 && lastPart(files[0].name) === lastPart(path).replace(/\\(.)/g, '$1')) return files;
  const [{ name, folders }] = files;
  const above = name.split('/').slice(0, -1 - folders.length);
  // Spark takes a name with an escape in it for a glob.
  const named = isGlob || path.includes('\\') ? undefined : above.join('/');
  return liveFiles({
    files,
    isFolder: !isGlob,
    placeOf: (file) => ({ path: file.name, folders: file.folders }),
    findLogs: (roots) => findClusterLogs(roots, named, queries),
  });
}

async function listEach(paths: readonly string[], queries: Queries): Promise<ClusterFile[][]> {
  const about = [ref('path'), FILE_URL, ref('length'), fn('unix_micros', ref('modificationTime'))];
  const listing = Relation.union(paths.map((path, i) => entriesAt(path).select([int(i), ...about])));
  const byPath = paths.map((): ClusterFile[] => []);
  for (const [i, name, url, size, time] of await queries.rows('list files', listing)) {
    const folders = foldersBelow(paths[Number(i)], String(name));
    byPath[Number(i)].push({ name: String(name), url: String(url), version: `${size}@${time}`, folders });
  }
  return byPath.map((files) => inAppendOrder(files.sort((a, b) => naturalOrder(a.name, b.name))));
}

/** `name` is absolute and `path` may not be, so this looks for the part of `path` that has no wildcard. */
function foldersBelow(path: string, name: string): string[] {
  const named = path
    .replace(/^[a-z][a-z\d+.-]*:/i, '')
    .replace(/[^/]*[*?[{].*$/s, '')
    .split('/')
    .filter((part) => !['', '.', '..'].includes(part));
  const parts = name.split('/');
  const start = parts.findIndex((_, at) => named.every((part, i) => parts[at + i] === part));
  return start < 0 ? [] : parts.slice(start + named.length, -1);
}

async function requireUnchanged(
  files: readonly ClusterFile[],
  paths: readonly string[],
  queries: Queries,
): Promise<void> {
  const versions = new Map((await listEach(paths, queries)).flat().map(({ url, version }) => [url, version]));
  const file = files.find(({ url, version }) => versions.get(url) !== version)?.name;
  if (file === undefined) return;
  const message = `${file} changed on the cluster while it was being read. Run the job again once nothing is writing to it.`;
  throw new RowcallError('FILE_CHANGED', message, { file });
}
