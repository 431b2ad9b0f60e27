// A key map's manifest is JSON, and docs/key-maps.md shows one. Its last member is the SHA-256 of the others.
import { createHash } from 'node:crypto';
import { RowcallError } from '../../../workers/core/errors.js';
import { type FieldNode, parseFields } from '../../../workers/core/type-names.js';
import { typeName } from '../../../workers/core/type-traits.js';
import { INT64, type Schema } from '../../../workers/core/types.js';
import { isPartName } from './files.js';

const FORMAT = 'rowcall-key-map';
const VERSION = 1;

export interface Part {
  readonly file: string;
  readonly rows: number;
  readonly bytes: number;
  readonly sha256: string;
}

export interface Manifest {
  readonly commit: number;
  readonly keys: Schema;
  readonly idName: string;
  readonly start: bigint;
  /** Each holds the stretch of ids that follows the last one's. The first starts at `start`. */
  readonly parts: readonly Part[];
}

type Stored = Omit<Manifest, 'keys' | 'start'> & {
  readonly format: string;
  readonly version: number;
  readonly keys: readonly FieldNode[];
  readonly start: string;
};

export function damaged(folder: string, problem: string): RowcallError {
  const message = `The key map ${folder} ${problem}, so no id was given. Check the path, or put back what was changed.`;
  return new RowcallError('KEY_MAP_DAMAGED', message, { file: folder });
}

/** The columns of every part. */
export function entrySchema({ keys, idName }: Pick<Manifest, 'keys' | 'idName'>): Schema {
  return [...keys, { name: idName, type: INT64 }].map(({ name, type }) => ({ name, type, nullable: false }));
}

export function rowsIn(parts: readonly Part[]): number {
  return parts.reduce((sum, part) => sum + part.rows, 0);
}

function checksumOf(stored: object): string {
  return createHash('sha256').update(JSON.stringify(stored)).digest('hex');
}

export function manifestText({ commit, keys, idName, start, parts }: Manifest): string {
  const stored: Stored = {
    format: FORMAT,
    version: VERSION,
    commit,
    keys: keys.map(({ name, type }) => ({ name, type: typeName(type) })),
    idName,
    start: String(start),
    parts,
  };
  return `${JSON.stringify({ ...stored, sha256: checksumOf(stored) }, null, 2)}\n`;
}

export function parseManifest(text: string, commit: number, folder: string): Manifest {
  const { sha256, ...stored } = objectIn(text) as Stored & { sha256?: string };
  if (stored.format === FORMAT && stored.version > VERSION) {
    const message = `The key map ${folder} has version ${stored.version}, and this release reads version ${VERSION}. Upgrade rowcall.`;
    throw new RowcallError('KEY_MAP_DAMAGED', message, { file: folder });
  }
  const isWhole = sha256 === checksumOf(stored) && stored.format === FORMAT && stored.commit === commit;
  if (!isWhole || !stored.parts.every(({ file }) => isPartName(file))) throw damaged(folder, 'has a damaged manifest');
  const { keys, idName, start, parts } = stored;
  return { commit, keys: parseFields(keys), idName, start: BigInt(start), parts };
}

function objectIn(text: string): object {
  try {
    return Object(JSON.parse(text));
  } catch {
    return {};
  }
}
