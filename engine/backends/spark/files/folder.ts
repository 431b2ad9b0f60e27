// Spark overwrites a folder by deleting all of it, so we let it only when everything there is provably ours.
// The parts of a write have a random id in their names, and we leave a marker that is named for the list of them.
import { createHash } from 'node:crypto';
import { RowcallError } from '../../../../workers/core/errors.js';
import type { Queries } from '../connect/queries.js';
import { entriesAt, literally } from './paths.js';

const DIGIT = '0-9';

export type FolderState = 'absent' | 'empty' | 'ours' | 'foreign';

/** The names of the files in and below a folder, but for hidden ones. Undefined if nothing matches. */
async function namesAt(glob: string, { session, job }: Queries): Promise<string[] | undefined> {
  try {
    const urls = await session.inputFiles(entriesAt(glob).message, job.signal);
    return urls.map((url) => url.slice(url.lastIndexOf('/') + 1)).sort();
  } catch (thrown) {
    if (thrown instanceof RowcallError && thrown.code === 'FILE_NOT_FOUND') return undefined;
    throw thrown;
  }
}

export async function partsIn(folder: string, queries: Queries): Promise<string[]> {
  return (await namesAt(literally(folder), queries)) ?? [];
}

/** Readers skip a name that starts with `_`. */
export function markerFor(parts: readonly string[]): string {
  return `_rowcall-${createHash('sha256').update(parts.join('/')).digest('hex').slice(0, 16)}`;
}

export async function stateOf(folder: string, queries: Queries): Promise<FolderState> {
  const holds = async (glob: string): Promise<boolean> =>
    (await namesAt(`${literally(folder)}/${glob}`, queries)) !== undefined;
  const names = await namesAt(literally(folder), queries);
  if (names === undefined) return 'absent';
  if (names.length === 0) return (await holds('*')) ? 'foreign' : 'empty';

  const marker = markerFor(names);
  if (!(await holds(marker))) return 'foreign';
  // The parts differ only in their numbers, so a few patterns cover any number of them.
  const patterns = new Set(names.map((name) => name.replace(/(?<=^part-\d*|-c\d*(?=\d+\.))\d/g, '#')));
  const ours = ['_SUCCESS', marker, ...patterns].map((name) =>
    Array.from(name, (each) => (each === '#' ? DIGIT : each)),
  );
  return (await holds(`{${globsForAllBut(ours).join(',')}}`)) ? 'foreign' : 'ours';
}

/**
 * Globs that between them match every name but these, each of which is a list of characters or ranges. Spark lists
 * neither hidden files nor empty folders, but it does say whether a glob matches anything at all.
 */
function globsForAllBut(names: ReadonlyArray<readonly string[]>, prefix = '', at = 0): string[] {
  const next = [...new Set(names.flatMap((name) => name[at] ?? []))];
  const endsHere = at > 0 && names.every((name) => name.length > at) ? [prefix] : [];
  const strays =
    next.length > 0 ? `${prefix}[^${next.map((each) => (each === '-' ? '\\-' : each)).join('')}]*` : `${prefix}?*`;
  const deeper = next.flatMap((each) =>
    globsForAllBut(
      names.filter((name) => name[at] === each),
      prefix + (each === DIGIT ? `[${DIGIT}]` : each),
      at + 1,
    ),
  );
  return [...endsHere, strays, ...deeper];
}
