import { readlink, realpath } from 'node:fs/promises';
import { basename, dirname, isAbsolute, join, sep } from 'node:path';
import { RowcallError } from '../../workers/core/errors.js';

/** As many links as Linux follows in one path. */
const MAX_LINKS = 40;

/** Where a path leads once every link is followed, even if nothing is there yet. */
export async function realPathOf(path: string, linksLeft = MAX_LINKS): Promise<string> {
  const existing = await realpath(path).catch(() => undefined);
  if (existing !== undefined || dirname(path) === path) return existing ?? path;
  const parent = await realPathOf(dirname(path), linksLeft);
  const place = join(parent, basename(path));
  const link = linksLeft > 0 ? await readlink(place).catch(() => undefined) : undefined;
  // Not `resolve`, which would cancel a `..` against a name that may itself be a link.
  return link === undefined ? place : realPathOf(isAbsolute(link) ? link : parent + sep + link, linksLeft - 1);
}

/**
 * The real path of `path`, which must lie within `allowPaths` if those are given. Use the result from then on, so that
 * what was checked is what is opened. The refusal speaks of `name`, and is the same whether or not anything is there.
 */
export async function confinedPath(path: string, allowPaths?: readonly string[], name = path): Promise<string> {
  if (path.includes('\0') || path === '')
    throw new RowcallError('INVALID_ARGUMENT', `${JSON.stringify(path)} is not a path.`);
  if (/^[a-z][a-z\d+.-]+:\/\//i.test(path))
    throw new RowcallError(
      'UNSUPPORTED',
      `${path} is a URL, and only local files can be used. Give a path, or use a pipe.`,
    );
  const real = await realPathOf(path);
  if (!(await isAllowed(real, allowPaths))) refuseIfConfined(name, allowPaths);
  return real;
}

export async function isAllowed(realPath: string, allowPaths?: readonly string[]): Promise<boolean> {
  for (const allowed of allowPaths ?? []) if (isWithin(realPath, await realPathOf(allowed))) return true;
  return allowPaths === undefined;
}

/** For what has no path that could be allowed, such as standard input. */
export function refuseIfConfined(name: string, allowPaths?: readonly string[]): void {
  if (allowPaths === undefined) return;
  const message = `Cannot use ${name}: it leads outside the engine's allowPaths. Use a path within them, or add it to them.`;
  throw new RowcallError('NOT_ALLOWED', message, { file: name });
}

export function isWithin(path: string, folder: string): boolean {
  return path === folder || path.startsWith(folder.endsWith(sep) ? folder : folder + sep);
}
