import { RowcallError } from '../../../workers/core/errors.js';
import type { TableLog } from './kinds.js';

/** Hudi's partitions may have any name, but its files end with a write token and the time of their commit. */
const HUDI_FILE = /_\d+-\d+-\d+_\d{14,17}\.\w+$/;

/** A file that a folder or a glob led to. */
export interface FoundFile {
  /** Absolute, with forward slashes. */
  readonly path: string;
  /** The folders between the file and what the user named. */
  readonly folders: readonly string[];
}

export interface Search<File> {
  readonly files: File[];
  /** Whether they are all the files of a folder, and not a glob's choice. */
  readonly isFolder: boolean;
  placeOf(file: File): FoundFile;
  /** The logs that any of these folders have. */
  findLogs(roots: readonly string[]): Promise<TableLog[]>;
}

/** Leaves out the files that their table's log does not count, and refuses a table whose log cannot be followed. */
export async function liveFiles<File>({ files, isFolder, placeOf, findLogs }: Search<File>): Promise<File[]> {
  const places = files.map(placeOf);
  const isListedWhole = new Map<string, boolean>();
  for (const { path, folders } of places) {
    const parts = path.split('/').slice(0, -1);
    // What the user named may be a partition of a table, or the folder in which Iceberg keeps its files.
    for (let up = 0; parts.length > 1; up++) {
      if (up === 0 && isListedWhole.has(parts.join('/'))) break;
      isListedWhole.set(parts.join('/'), isFolder && up <= folders.length);
      const left = parts.pop() as string;
      if (up >= folders.length && !/=|^data$|^\d+$/.test(left) && !HUDI_FILE.test(path)) break;
    }
  }
  const logs = await findLogs([...isListedWhole.keys()]);
  if (logs.length === 0) return files;

  const { refused, replay } = await import('./replay.js');
  const dead = new Set<string>();
  for (const log of logs) {
    const live = await replay(log);
    const prefix = `${log.root}/`;
    const found = new Set(places.flatMap(({ path }) => (path.startsWith(prefix) ? [path.slice(prefix.length)] : [])));
    const missing = isListedWhole.get(log.root) ? live.paths.find((path) => !found.has(path)) : undefined;
    if (missing !== undefined) throw refused(log, `that lacks its file ${missing}`);
    for (const path of found) if (!live.has(path)) dead.add(prefix + path);
  }
  const kept = files.filter((_, i) => !dead.has(places[i].path));
  if (kept.length > 0) return kept;
  const [{ root, kind }] = logs;
  throw new RowcallError('FILE_NOT_FOUND', `${root} is ${kind.title}, and its log counts none of these files.`, {
    file: root,
  });
}
