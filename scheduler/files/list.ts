import type { BigIntStats } from 'node:fs';
import { readdir, stat } from 'node:fs/promises';
import { dirname, join, sep } from 'node:path';
import { RowcallError } from '../../workers/errors.js';
import type { JobContext } from '../job-context.js';
import { failsTo, mapFiles, statIfThere } from './access.js';
import { confinedPath, refuseIfConfined } from './confine.js';
import { formatNamed } from './formats.js';
import { inNaturalOrder } from './natural-order.js';

export const STANDARD_INPUT = 'standard input';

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

const WILDCARD = /[*?[{]/;
const SEPARATOR = sep === '/' ? '/' : /[/\\]/;
const MAX_NAMED_IN_WARNING = 5;

/** The files that `paths` stand for: in the order named, and a glob's or a folder's in natural name order. */
export async function listFiles(paths: readonly string[], job: JobContext): Promise<ListedFile[]> {
  return (await mapFiles(paths, job.signal, (path) => listPath(path, job))).flat();
}

async function listPath(name: string, job: JobContext): Promise<ListedFile[]> {
  const { allowPaths } = job.driver.settings;
  if (name === '-' || name === '/dev/stdin') {
    refuseIfConfined(STANDARD_INPUT, allowPaths);
    return [{ name: STANDARD_INPUT, path: name, folders: [] }];
  }
  const path = await confinedPath(name, allowPaths);
  // A file that really has the name wins over reading the name as a glob.
  if (WILDCARD.test(name) && (await statIfThere(name).catch(() => undefined)) === undefined) return listGlob(name, job);
  const stats = await stat(name, { bigint: true }).catch(failsTo('read', name));
  if (!stats.isDirectory()) return [{ name, path, stats, folders: [] }];
  const files = tablesAmong(await listFolder(name, [], [path], job), job);
  if (files.length > 0) return files;
  const message = `The folder ${name} has no files to read. Names that start with "." or "_" are skipped.`;
  throw new RowcallError('FILE_NOT_FOUND', message, { file: name });
}

async function listGlob(pattern: string, job: JobContext): Promise<ListedFile[]> {
  const { base, wild } = await splitGlob(pattern);
  const cwd = await confinedPath(base, job.driver.settings.allowPaths, pattern);
  const { glob } = await import('tinyglobby');
  const matches = await glob(wild.join('/'), { cwd, onlyFiles: false, expandDirectories: false, signal: job.signal });
  job.signal.throwIfAborted();

  const wantsMarked = wild.some((part) => part.startsWith('_'));
  const members = inNaturalOrder(matches)
    .map((match) => match.split('/').filter((part) => part !== '' && part !== '.'))
    .filter((parts) => parts.length > 0 && (wantsMarked || !parts.some(isMarked)));
  const found = await mapFiles(members, job.signal, async (parts) => {
    const name = join(base, ...parts);
    // A link may have led the glob to names that the caller is not to learn.
    await confinedPath(name, job.driver.settings.allowPaths, pattern);
    return tablesAmong(await listMember(name, parts, [], job), job);
  });
  // `**` matches a folder, and then its files again.
  const files = [...new Map(found.flat().map((file) => [file.name, file])).values()];
  if (files.length > 0) return files;
  throw new RowcallError('FILE_NOT_FOUND', `No file matches ${pattern}. Check the pattern.`, { file: pattern });
}

/** The folder where the search starts, which may have a name such as `[2024]`, and the parts to match within it. */
async function splitGlob(pattern: string): Promise<{ base: string; wild: string[] }> {
  let base = dirname(pattern);
  while (WILDCARD.test(base) && (await statIfThere(base).catch(() => undefined)) === undefined) base = dirname(base);
  const rest = pattern.startsWith(base + sep) || base !== '.' ? pattern.slice(base.length) : pattern;
  const wild = rest.split(SEPARATOR).filter((part) => part !== '');
  if (!wild.includes('..')) return { base, wild };
  throw new RowcallError('INVALID_ARGUMENT', `The glob ${pattern} has ".." after a wildcard. Write it without.`);
}

/** `ancestors` are the real paths of the folders that lead here, this one included. */
async function listFolder(name: string, parts: string[], ancestors: string[], job: JobContext): Promise<ListedFile[]> {
  const entries = inNaturalOrder(await readdir(name).catch(failsTo('read', name)));
  warnSkipped(
    entries.filter((entry) => isMarked(entry) && formatNamed(entry)).map((entry) => join(name, entry)),
    'a name that starts with "_" marks a file that is not data',
    job,
  );
  const visible = entries.filter((entry) => !entry.startsWith('.') && !isMarked(entry));
  const found = await mapFiles(visible, job.signal, (entry) =>
    listMember(join(name, entry), [...parts, entry], ancestors, job),
  );
  return found.flat();
}

async function listMember(name: string, parts: string[], ancestors: string[], job: JobContext): Promise<ListedFile[]> {
  const path = await confinedPath(name, job.driver.settings.allowPaths);
  const stats = await stat(path, { bigint: true }).catch(failsTo('read', name));
  if (stats.isFile()) return [{ name, path, stats, folders: parts.slice(0, -1) }];
  if (stats.isDirectory() && !ancestors.includes(path)) return listFolder(name, parts, [...ancestors, path], job);
  warnSkipped([name], stats.isDirectory() ? 'it links to a folder that holds it' : 'it is not a regular file', job);
  return [];
}

/** Hadoop's mark for what is not data, as in `_SUCCESS`. A partition column may still be called `_id`. */
function isMarked(name: string): boolean {
  return name.startsWith('_') && !name.includes('=');
}

/** Where some of a folder's files are named as tables, the others are its README and the like. */
function tablesAmong(files: ListedFile[], job: JobContext): ListedFile[] {
  const others = files.filter(({ name }) => formatNamed(name) === undefined).map(({ name }) => name);
  if (others.length === files.length) return files;
  warnSkipped(others, "the folder's other files have the extension of a table", job);
  return files.filter(({ name }) => formatNamed(name) !== undefined);
}

function warnSkipped(names: readonly string[], reason: string, job: JobContext): void {
  if (names.length === 0) return;
  const more = names.length > MAX_NAMED_IN_WARNING ? ` and ${names.length - MAX_NAMED_IN_WARNING} more` : '';
  job.warn(`Skipped ${names.slice(0, MAX_NAMED_IN_WARNING).join(', ')}${more}: ${reason}. Name a file to read it.`);
}
