// The logs of Delta tables and the like, as the cluster sees them.
import {
  LOG_KINDS,
  type LogKind,
  logKindOf,
  STREAM,
  type TableLog,
} from '../../../../scheduler/storage/table-logs/kinds.js';
import { RowcallError } from '../../../../workers/core/errors.js';
import type { Queries } from '../connect/queries.js';
import { Relation } from '../connect/relation.js';
import { ref } from '../connect/terms.js';
import { entriesAt, literally } from './paths.js';

/** Such as `file:` or `s3a://bucket`. */
const FILE_SYSTEM = /^[^/]*(\/\/[^/]*)?/;

/**
 * Asks for all the logs with one glob, which runs nothing. A partition is not looked into, since there may be thousands.
 * `named` is the folder that Spark was asked to list, if it was given no glob.
 */
export async function findClusterLogs(
  folders: readonly string[],
  named: string | undefined,
  queries: Queries,
): Promise<TableLog[]> {
  const roots = folders.filter((folder) => !/=[^/]*$/.test(folder) && folder.replace(FILE_SYSTEM, '') !== '');
  const urls = await logFilesIn(roots, LOG_KINDS, queries);
  if (urls === undefined) return [];
  await refuseStreams(
    roots.filter((root) => root !== named),
    queries,
  );

  const [system] = FILE_SYSTEM.exec(roots[0]) as RegExpExecArray;
  const byFolder = new Map<string, string[]>();
  for (const path of urls.map((url) => system + decodeURIComponent(url.replace(FILE_SYSTEM, '')))) {
    const cut = path.lastIndexOf('/');
    const entries = byFolder.get(path.slice(0, cut)) ?? [];
    if (logKindOf(path) !== undefined && entries.push(path.slice(cut + 1)) === 1)
      byFolder.set(path.slice(0, cut), entries);
  }
  return [...byFolder].map(([folder, entries]) => ({
    kind: logKindOf(`${folder}/${entries[0]}`) as LogKind,
    root: folder.slice(0, folder.lastIndexOf('/')),
    entries,
    read: (wanted) => textsOf(folder, wanted, queries),
  }));
}

/** Undefined if there are none. Spark finds those of a stream, but leaves them out of the list. */
async function logFilesIn(
  roots: readonly string[],
  kinds: readonly LogKind[],
  { session, job }: Queries,
): Promise<string[] | undefined> {
  if (roots.length === 0) return undefined;
  const [system] = FILE_SYSTEM.exec(roots[0]) as RegExpExecArray;
  const globs = roots.flatMap((root) =>
    kinds.map(
      ({ folder, glob }) => `${literally(root.slice(system.length + 1)).replaceAll(',', '\\,')}/${folder}/${glob}`,
    ),
  );
  return session
    .inputFiles(entriesAt(`${system}/{${globs.join(',')}}`).message, job.signal)
    .catch((thrown: unknown) =>
      thrown instanceof RowcallError && thrown.code === 'FILE_NOT_FOUND' ? undefined : Promise.reject(thrown),
    );
}

/** Spark follows a stream's log only in the very folder that it is given, and shows the log to nobody else. */
async function refuseStreams(roots: readonly string[], queries: Queries): Promise<void> {
  if ((await logFilesIn(roots, [STREAM], queries)) === undefined) return;
  const [root] = roots;
  if (roots.length === 1) {
    const message = `${root} is ${STREAM.title}, whose log Spark follows only if that folder is named by itself. Name it, without a glob.`;
    throw new RowcallError('UNSUPPORTED', message, { file: root });
  }
  await refuseStreams(roots.slice(0, roots.length >> 1), queries);
  await refuseStreams(roots.slice(roots.length >> 1), queries);
}

async function* textsOf(folder: string, names: readonly string[], queries: Queries): AsyncGenerator<string> {
  const paths = names.map((name) => literally(`${folder}/${name}`));
  const files = Relation.read({ format: 'text', paths, options: { wholetext: 'true', recursiveFileLookup: 'true' } });
  const rows = await queries.rows('read log', files.select([ref('_metadata.file_name'), ref('value')]));
  const texts = new Map(rows.map(([name, text]) => [name, String(text)]));
  for (const name of names) yield texts.get(name) ?? '';
}
