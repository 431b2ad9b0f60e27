import { type BigIntStats, type Dirent, existsSync } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { RowcallError } from '../../workers/core/errors.js';
import type { JobContext } from '../runtime/job-context.js';
import { failsTo, mapFiles, statIfThere } from './access.js';
import { LOG } from './append-log.js';
import { confinedPath, isAllowed, refuseIfConfined } from './confine.js';
import { formatInside, formatNamed, isZipName } from './extensions.js';
import { appendsAfter, finishForReading, type IsTooNew } from './finish-append.js';
import { type Glob, isGlob, parseGlob } from './glob.js';
import { isHidden, isMarked } from './hidden-names.js';
import { liveAmong, warnOfDeadFiles } from './local-logs.js';
import { inNaturalOrder } from './natural-order.js';
import { inAppendOrder, isKeyFolder } from './part-names.js';
import { recoverIfMissing } from './staged-output.js';

const STANDARD_INPUT = 'standard input';

export interface ListedFile {
  /** As the user would write it. */
  readonly name: string;
  /** With every link followed. */
  readonly path: string;
  /** Absent for standard input. */
  readonly stats?: BigIntStats;
  /** The folders between the file and what the user named. */
  readonly folders: readonly string[];
}

/** A file or folder that a search has reached. */
interface NamedPath extends Pick<ListedFile, 'name' | 'path'> {
  /** Its path below what the user named. */
  readonly parts: readonly string[];
  /** The real paths of the folders that led to it. */
  readonly ancestors: readonly string[];
  /** What the folder that holds it leaves out. */
  readonly isTooNew?: IsTooNew;
}

const MAX_NAMED_IN_WARNING = 5;

/** The files that `paths` stand for: in the order named, and a glob's or a folder's in natural name order. */
export async function listFiles(paths: readonly string[], job: JobContext): Promise<ListedFile[]> {
  const byPath = await mapFiles(paths, job.signal, (path) => listPath(path, job));
  await warnOfDeadFiles(
    byPath.flatMap((files, i) => (files[0].name === paths[i] ? files : [])),
    job,
  );
  return byPath.flatMap(inAppendOrder);
}

async function listPath(name: string, job: JobContext): Promise<ListedFile[]> {
  const { allowPaths } = job.driver.settings;
  if (name === '-' || name === '/dev/stdin') {
    refuseIfConfined(STANDARD_INPUT, allowPaths);
    return [{ name: STANDARD_INPUT, path: name, folders: [] }];
  }
  const path = await confinedPath(name, allowPaths);
  if (await isGlob(name)) return listGlob(name, job);
  await recoverIfMissing(path);
  const stats = await stat(name, { bigint: true }).catch(failsTo('read', name));
  if (!stats.isDirectory()) return [{ name, path, stats, folders: [] }];
  const found = await listFolder({ name, path, parts: [], ancestors: [] }, job);
  const files = tablesAmong(await liveAmong(found, true, job), job);
  if (files.length > 0) return files;
  const message = `The folder ${name} has no files to read. Names that start with "." or "_" are skipped.`;
  throw new RowcallError('FILE_NOT_FOUND', message, { file: name });
}

async function listGlob(pattern: string, job: JobContext): Promise<ListedFile[]> {
  const glob = await parseGlob(pattern);
  const path = await confinedPath(glob.base, job.driver.settings.allowPaths, pattern);
  await recoverIfMissing(path);
  const files = await searchFolder({ name: glob.base, path, parts: [], ancestors: [] }, glob, job);
  if (files.length > 0) return liveAmong(files, false, job);
  throw new RowcallError('FILE_NOT_FOUND', `No file matches ${pattern}. Check the pattern.`, { file: pattern });
}

/** A folder that matches is taken whole. Each is checked against `allowPaths` before it is looked into. */
async function searchFolder(place: NamedPath, glob: Glob, job: JobContext): Promise<ListedFile[]> {
  const stats = await statIfThere(place.path).catch(failsTo('read', place.name));
  if (!stats?.isDirectory() || place.ancestors.includes(place.path)) return [];
  const { folder, entries } = await enter(place, job).catch(failsTo('read', place.name));
  const plainFiles = new Set(entries.filter((entry) => entry.isFile()).map(({ name }) => name));
  const visible = entries.map(({ name }) => name).filter((name) => !isHidden(name) || glob.asksFor(name[0]));
  const found = await mapFiles(inNaturalOrder(visible), job.signal, async (entry) => {
    const parts = [...folder.parts, entry];
    if (glob.matches(parts)) return tablesAmong(await listMember(await placeIn(folder, entry, job), job), job);
    if (plainFiles.has(entry) || !glob.mayHold(parts)) return [];
    return searchFolder(await placeIn(folder, entry, job), glob, job);
  });
  return found.flat();
}

/** A folder's entries. Of each append to its table, one search finds all the parts or none. */
async function enter(place: NamedPath, job: JobContext): Promise<{ folder: NamedPath; entries: Dirent[] }> {
  const read = (): Promise<Dirent[]> => readdir(place.path, { withFileTypes: true });
  let entries = await read();
  let isTooNew = isKeyFolder(basename(place.path)) ? place.isTooNew : appendsAfter(place.path, 0);
  if (isTooNew === undefined || entries.some(({ name }) => name === LOG)) {
    const table = tableAround(place.path);
    isTooNew = await finishForReading(table, await isAllowed(table, job.driver.settings.allowPaths));
    entries = await read();
  }
  return { folder: { ...place, isTooNew }, entries: entries.filter(({ name }) => !isTooNew(name)) };
}

/** The folder that has the log, if a table's `key=value` folder is read by itself. */
function tableAround(path: string): string {
  return isKeyFolder(basename(path)) && !existsSync(join(path, LOG)) ? tableAround(dirname(path)) : path;
}

async function listFolder(place: NamedPath, job: JobContext): Promise<ListedFile[]> {
  const { folder, entries: found } = await enter(place, job).catch(failsTo('read', place.name));
  const entries = inNaturalOrder(found.map(({ name }) => name));
  warnSkipped(
    entries.filter((entry) => isMarked(entry) && formatNamed(entry)).map((entry) => join(folder.name, entry)),
    'a name that starts with "_" marks a file that is not data',
    job,
  );
  const visible = entries.filter((entry) => !isHidden(entry));
  return (
    await mapFiles(visible, job.signal, async (entry) => listMember(await placeIn(folder, entry, job), job))
  ).flat();
}

async function listMember(member: NamedPath, job: JobContext): Promise<ListedFile[]> {
  const { name, path, parts, ancestors } = member;
  const stats = await stat(path, { bigint: true }).catch(failsTo('read', name));
  if (stats.isFile()) return [{ name, path, stats, folders: parts.slice(0, -1) }];
  if (stats.isDirectory() && !ancestors.includes(path)) return listFolder(member, job);
  warnSkipped([name], stats.isDirectory() ? 'it links to a folder that holds it' : 'it is not a regular file', job);
  return [];
}

async function placeIn(folder: NamedPath, entry: string, job: JobContext): Promise<NamedPath> {
  const name = join(folder.name, entry);
  const path = await confinedPath(join(folder.path, entry), job.driver.settings.allowPaths, name);
  return { ...folder, name, path, parts: [...folder.parts, entry], ancestors: [...folder.ancestors, folder.path] };
}

/** Where some of a folder's files are named as tables, or else as workbooks or archives, the others are its README and the like. */
export function tablesAmong<File extends { readonly name: string }>(files: File[], job: JobContext): File[] {
  const isTable = [formatInside, isZipName].find((test) => files.some(({ name }) => test(name)));
  if (isTable === undefined) return files;
  const others = files.filter(({ name }) => !isTable(name)).map(({ name }) => name);
  warnSkipped(others, "the folder's other files have the extension of a table", job);
  return files.filter(({ name }) => isTable(name));
}

function warnSkipped(names: readonly string[], reason: string, job: JobContext): void {
  if (names.length === 0) return;
  const more = names.length > MAX_NAMED_IN_WARNING ? ` and ${names.length - MAX_NAMED_IN_WARNING} more` : '';
  job.warn(`Skipped ${names.slice(0, MAX_NAMED_IN_WARNING).join(', ')}${more}: ${reason}. Name a file to read it.`);
}
