import { dirname, sep } from 'node:path';
import { RowcallError } from '../../workers/core/errors.js';
import { statIfThere } from './access.js';

/** Paths are given as their parts below `base`. */
export interface Glob {
  /** The folder where the search starts. */
  readonly base: string;
  matches(parts: readonly string[]): boolean;
  /** Whether anything inside could match, if the path is a folder. */
  mayHold(parts: readonly string[]): boolean;
  /** Whether some part of the pattern starts so. */
  asksFor(prefix: string): boolean;
}

const WILDCARD = /[*?[{]/;
const SEPARATOR = sep === '/' ? '/' : /[/\\]/;
/** A part that may stand for several: `**`, or the start of braces that hold a slash. */
const SPANS_FOLDERS = /\*\*|\{[^}]*$/;

/** A file or folder that really has the name, such as `[2024]`, is not a pattern. */
export async function isGlob(path: string): Promise<boolean> {
  return WILDCARD.test(path) && (await statIfThere(path).catch(() => undefined)) === undefined;
}

export async function globMatcher(): Promise<(glob: string) => (path: string) => boolean> {
  const { default: picomatch } = await import('picomatch');
  // To picomatch these would be a regular expression's, but they are common in names: `data (1).csv`.
  return (glob) => picomatch(glob.replace(/[()|]/g, '\\$&'), { nonegate: true, noextglob: true, posix: true });
}

export async function parseGlob(pattern: string): Promise<Glob> {
  let base = dirname(pattern);
  while (await isGlob(base)) base = dirname(base);
  const rest = base === '.' ? pattern : pattern.slice(base.length);
  const wild = rest.split(SEPARATOR).filter((part) => part !== '' && part !== '.');
  if (wild.includes('..'))
    throw new RowcallError('INVALID_ARGUMENT', `The glob ${pattern} has ".." after a wildcard. Write it without.`);

  const matcher = await globMatcher();
  const whole = matcher(wild.join('/'));
  const spanning = wild.findIndex((part) => SPANS_FOLDERS.test(part));
  const leading = wild.slice(0, spanning).map(matcher);
  return {
    base,
    matches: (parts) => whole(parts.join('/')),
    mayHold: (parts) => parts.every((part, i) => leading[i]?.(part) ?? spanning >= 0),
    asksFor: (prefix) => wild.some((part) => part.startsWith(prefix)),
  };
}
