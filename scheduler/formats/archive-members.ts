// Which members of a zip archive are its table. The rules are those of a folder.
import { excerpt, RowcallError } from '../../workers/core/errors.js';
import type { ByteSource } from '../../workers/formats/bytes/byte-source.js';
import type { Member } from '../../workers/formats/packed/zip.js';
import { packedCalls } from '../runtime/calls.js';
import type { JobContext } from '../runtime/job-context.js';
import { globMatcher } from '../storage/glob.js';
import { isHidden } from '../storage/hidden-names.js';
import { tablesAmong } from '../storage/list.js';
import { naturalOrder } from '../storage/natural-order.js';
import { logKindOf } from '../storage/table-logs/kinds.js';

const MEMBERS_TO_NAME = 10;

export interface TableMember extends Member {
  readonly folders: readonly string[];
}

/** In natural name order. Undefined for a workbook or another office document, whose members are no tables. */
export async function tablesIn(
  file: ByteSource,
  wanted: string | undefined,
  job: JobContext,
): Promise<TableMember[] | undefined> {
  const all = await job.runCall('list members', 'names and sizes', packedCalls.listMembers({ file }));
  const has = (name: string): boolean => all.some((member) => member.name === name);
  const refuse = (problem: string): RowcallError =>
    new RowcallError('UNSUPPORTED', `${file.name} ${problem}`, { file: file.name });
  if (has('_rels/.rels')) return undefined;
  if ((has('mimetype') && has('content.xml')) || has('Index/Document.iwa'))
    throw refuse('is an OpenDocument or Numbers file. Save the sheet as .xlsx or CSV.');
  const kind = wanted === undefined ? all.map(({ name }) => logKindOf(name)).find(Boolean) : undefined;
  if (kind !== undefined) throw refuse(`holds ${kind.title}, whose log says which files count. Unpack it first.`);

  const members = all
    .map((member) => ({
      ...member,
      folders: member.name
        .split('/')
        .slice(0, -1)
        .filter((part) => !/^\.*$/.test(part)),
    }))
    .sort((a, b) => naturalOrder(a.name, b.name));
  const visible = members.filter(
    ({ name, folders }) => ![...folders, name.slice(name.lastIndexOf('/') + 1)].some(isHidden),
  );
  const tables = wanted === undefined ? tablesAmong(visible, job) : await matching(members, visible, wanted);
  if (tables.length > 0) return tables;
  const names = visible.slice(0, MEMBERS_TO_NAME).map(({ name }) => name);
  const known =
    names.length === 0 ? '' : ` It has ${names.join(', ')}${visible.length > names.length ? ' and more' : ''}.`;
  const message = `${file.name} has no ${wanted === undefined ? 'files to read' : `member ${excerpt(wanted)}`}.${known}`;
  throw new RowcallError('FILE_NOT_FOUND', message, { file: file.name });
}

/** A member that really has the name is not a pattern's match, and may be hidden. */
async function matching(all: TableMember[], visible: TableMember[], wanted: string): Promise<TableMember[]> {
  const named = all.filter(({ name }) => name === wanted);
  if (named.length > 0) return named;
  const matches = (await globMatcher())(wanted);
  return visible.filter(({ name }) => matches(name));
}
