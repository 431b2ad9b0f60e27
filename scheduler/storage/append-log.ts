// A folder's appends are a log of commits (see commits.ts) inside it. Each has a manifest, which stays for ever.
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { RowcallError, systemCode } from '../../workers/core/errors.js';
import { commitPath } from './commits.js';
import { appendOf, isKeyFolder, MARKER } from './part-names.js';

export const LOG = '_rowcall-appends';
/** It has no extension, so that no reader's glob takes it for a table. */
export const MANIFEST = 'manifest';
export const VERSION = 1;

/** What all the parts of a folder must have in common to be one table. */
export interface Layout {
  readonly extension: string;
  readonly partitionBy: readonly string[];
  /** With their types, in a format that stores those. */
  readonly columns: ReadonlyArray<{ readonly name: string; readonly type?: string }>;
  readonly delimiter?: string;
  readonly header?: boolean;
}

/** The caller's name for a load, and the digest of its rows. */
export interface BatchKey {
  readonly key: string;
  readonly digest: string;
}

export interface Manifest {
  readonly version: typeof VERSION;
  readonly layout: Layout;
  readonly batch?: BatchKey;
  /** Paths within the folder. */
  readonly files: readonly string[];
}

export async function readManifest(folder: string, number: number): Promise<Manifest> {
  const file = join(commitPath(join(folder, LOG), number), MANIFEST);
  const manifest = await readFile(file, 'utf8')
    .then(JSON.parse)
    .catch((thrown: unknown) => {
      const code = systemCode(thrown);
      if (code !== undefined && code !== 'ENOENT') throw thrown;
    });
  if (manifest?.version === VERSION && isWhole(manifest, number)) return manifest;
  if (!(manifest?.version > VERSION)) throw damagedLog(folder, `append ${number} is missing or damaged`);
  const message = `${file} has version ${manifest.version}, and this release reads version ${VERSION}. Upgrade rowcall.`;
  throw new RowcallError('MALFORMED_FILE', message, { file });
}

/** Files are moved and deleted on a manifest's word, so it may name none but its own. */
function isWhole({ layout, batch, files }: Manifest, number: number): boolean {
  const isPart = (file: string): boolean =>
    appendOf(file) === number && !file.includes('\\') && file.split('/').slice(0, -1).every(isKeyFolder);
  return (
    Array.isArray(layout?.columns) &&
    Array.isArray(layout.partitionBy) &&
    (batch === undefined || (typeof batch?.key === 'string' && typeof batch.digest === 'string')) &&
    Array.isArray(files) &&
    files.every((file) => file === MARKER || (typeof file === 'string' && isPart(file)))
  );
}

export function damagedLog(folder: string, problem: string): RowcallError {
  const file = join(folder, LOG);
  const message = `In the log ${file}, ${problem}. Restore it, or write the folder's rows to a new folder and append to that.`;
  return new RowcallError('MALFORMED_FILE', message, { file });
}
