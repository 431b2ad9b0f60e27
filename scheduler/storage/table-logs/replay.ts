// Works out from a table's log which of its files hold its rows today.
import { RowcallError } from '../../../workers/core/errors.js';
import { DELTA, STREAM, type TableLog } from './kinds.js';

/** Those that change nothing for a reader of whole files, or whose use shows in the log and is refused there. */
const KNOWN_FEATURES = ['timestampNtz', 'v2Checkpoint', 'vacuumProtocolCheck', 'deletionVectors', 'columnMapping'];

interface DeltaFile {
  readonly path: string;
  readonly deletionVector?: unknown;
  readonly partitionValues?: object;
}

interface DeltaAction {
  readonly add?: DeltaFile;
  readonly remove?: DeltaFile;
  readonly protocol?: { readonly readerFeatures?: readonly string[] };
  readonly metaData?: { readonly configuration?: Readonly<Record<string, string>> };
}

export interface LiveFiles {
  /** Whether a file counts, by its path below the table's folder. */
  has(path: string): boolean;
  /** Those paths, where the log tells them. */
  readonly paths: readonly string[];
}

export async function replay(log: TableLog): Promise<LiveFiles> {
  try {
    if (log.kind === DELTA) return await replayDelta(log);
    if (log.kind === STREAM) return await replayStream(log);
  } catch (thrown) {
    const isDamage = [SyntaxError, TypeError, URIError].some((kind) => thrown instanceof kind);
    throw isDamage ? refused(log, 'whose log is damaged') : thrown;
  }
  throw refused(log, 'whose log Rowcall does not read');
}

export function refused({ kind, root }: TableLog, problem: string): RowcallError {
  const message = `${root} is ${kind.title} ${problem}, so its live rows cannot be told from dead ones. Export it to plain Parquet, or name the files to read one by one.`;
  return new RowcallError('UNSUPPORTED', message, { file: root });
}

async function replayDelta(log: TableLog): Promise<LiveFiles> {
  const commits = log.entries.filter((name) => /^\d{20}\.json$/.test(name)).sort();
  if (commits.length === 0 || commits.some((name, i) => Number.parseInt(name, 10) !== i))
    throw refused(log, 'whose early commits are kept only in a checkpoint');
  const live = new Map<string, DeltaFile>();
  for await (const commit of log.read(commits)) {
    const actions = linesOf<DeltaAction>(commit);
    // A commit may remove a file and add it again, in either order.
    for (const { remove } of actions) if (remove) live.delete(decodeURIComponent(remove.path));
    for (const { add, protocol, metaData } of actions) {
      if (add) live.set(decodeURIComponent(add.path), add);
      const unknown = protocol?.readerFeatures?.find((feature) => !KNOWN_FEATURES.includes(feature));
      if (unknown !== undefined) throw refused(log, `that uses ${unknown}`);
      if ((metaData?.configuration?.['delta.columnMapping.mode'] ?? 'none') !== 'none')
        throw refused(log, 'that uses column mapping');
    }
  }
  for (const [path, { deletionVector, partitionValues }] of live) {
    if (deletionVector) throw refused(log, 'that uses deletion vectors');
    const lacksFolders = path.split('=').length <= Object.keys(partitionValues ?? {}).length;
    if (lacksFolders || /^(\/|[a-z][a-z\d+.-]*:\/)/i.test(path))
      throw refused(log, 'whose files are not in their usual folders');
  }
  return { has: (path) => live.has(path), paths: [...live.keys()] };
}

/** The log has the full paths of the day, and the folder may have moved since. Each name has a random part, and is enough. */
async function replayStream(log: TableLog): Promise<LiveFiles> {
  const batches = log.entries.toSorted((a, b) => Number.parseInt(a, 10) - Number.parseInt(b, 10));
  const sinceCompaction = batches.slice(
    Math.max(
      0,
      batches.findLastIndex((name) => name.endsWith('.compact')),
    ),
  );
  const nameOf = (path: string): string => path.slice(path.lastIndexOf('/') + 1);
  const live = new Set<string>();
  for await (const batch of log.read(sinceCompaction)) {
    for (const { path, action } of linesOf<{ path: string; action: string }>(batch.replace(/^v\d+/, ''))) {
      if (action === 'delete') live.delete(nameOf(path));
      else live.add(nameOf(path));
    }
  }
  return { has: (path) => live.has(nameOf(path)), paths: [] };
}

function linesOf<Line>(text: string): Line[] {
  return text.split('\n').flatMap((line) => (line.trim() === '' ? [] : [JSON.parse(line) as Line]));
}
