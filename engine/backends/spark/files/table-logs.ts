// The logs of Delta tables and the like, as the cluster sees them.
import { LOG_KINDS, logKindOf, type TableLog } from '../../../../scheduler/storage/table-logs/kinds.js';
import { RowcallError } from '../../../../workers/core/errors.js';
import type { Queries } from '../connect/queries.js';
import { Relation } from '../connect/relation.js';
import { ref } from '../connect/terms.js';
import { entriesAt, literally } from './paths.js';

/** Such as `file:` or `s3a://bucket`. */
const FILE_SYSTEM = /^[^/]*(\/\/[^/]*)?/;

/** Asks for all the logs with one glob, which runs nothing. A partition is not looked into, since there may be thousands. */
export async function findClusterLogs(folders: readonly string[], queries: Queries): Promise<TableLog[]> {
  const roots = folders.filter((folder) => !/=[^/]*$/.test(folder) && folder.replace(FILE_SYSTEM, '') !== '');
  if (roots.length === 0) return [];
  const [system] = FILE_SYSTEM.exec(roots[0]) as RegExpExecArray;
  const globs = roots.flatMap((root) =>
    LOG_KINDS.map(
      ({ folder, glob }) => `${literally(root.slice(system.length + 1)).replaceAll(',', '\\,')}/${folder}/${glob}`,
    ),
  );
  const urls = await queries.session
    .inputFiles(entriesAt(`${system}/{${globs.join(',')}}`).message, queries.job.signal)
    .catch((thrown: unknown) =>
      thrown instanceof RowcallError && thrown.code === 'FILE_NOT_FOUND' ? [] : Promise.reject(thrown),
    );

  const byFolder = new Map<string, string[]>();
  for (const path of urls.map((url) => system + decodeURIComponent(url.replace(FILE_SYSTEM, '')))) {
    const cut = path.lastIndexOf('/');
    const entries = byFolder.get(path.slice(0, cut)) ?? [];
    if (logKindOf(path) !== undefined && entries.push(path.slice(cut + 1)) === 1)
      byFolder.set(path.slice(0, cut), entries);
  }
  return [...byFolder].map(([folder, entries]) => ({
    kind: logKindOf(`${folder}/${entries[0]}`) as TableLog['kind'],
    root: folder.slice(0, folder.lastIndexOf('/')),
    entries,
    read: (wanted) => textsOf(folder, wanted, queries),
  }));
}

async function* textsOf(folder: string, names: readonly string[], queries: Queries): AsyncGenerator<string> {
  const paths = names.map((name) => literally(`${folder}/${name}`));
  const files = Relation.read({ format: 'text', paths, options: { wholetext: 'true', recursiveFileLookup: 'true' } });
  const rows = await queries.rows('read log', files.select([ref('_metadata.file_name'), ref('value')]));
  const texts = new Map(rows.map(([name, text]) => [name, String(text)]));
  for (const name of names) yield texts.get(name) ?? '';
}
