// What an append's parts must have in common with those that a folder has, and the errors if they do not.

import { isCsvDialect } from '../../../scheduler/formats/csv/dialect.js';
import { hasHeader, usualDelimiter } from '../../../scheduler/formats/csv/writer.js';
import type { WriteRequest } from '../../../scheduler/formats/interface/format.js';
import { openFiles } from '../../../scheduler/formats/read.js';
import { isJson, isText } from '../../../scheduler/formats/registry.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { Append } from '../../../scheduler/storage/append.js';
import type { Layout } from '../../../scheduler/storage/append-log.js';
import { extensionOf, type FormatName, isGzipName } from '../../../scheduler/storage/extensions.js';
import { folderColumns } from '../../../scheduler/storage/hive.js';
import { type ListedFile, listFiles } from '../../../scheduler/storage/list.js';
import { folderToAppendTo } from '../../../scheduler/storage/target.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { namesOf } from '../../../workers/core/names.js';
import { typeName } from '../../../workers/core/type-traits.js';
import type { Schema } from '../../../workers/core/types.js';

/** Checks, before any work is done, that rows like these may be added to the folder `name`. */
export async function openAppend(
  name: string,
  request: WriteRequest,
  files: Pick<Layout, 'extension' | 'partitionBy'>,
  job: JobContext,
): Promise<Append> {
  const { format, options, schema } = request;
  const isCsv = isText(format) && !isJson(format);
  const dialect = isCsv && { delimiter: options.delimiter ?? usualDelimiter(request), header: hasHeader(request) };
  const layout: Layout = { ...files, columns: columnsOf(schema, format), ...dialect };
  const requireSame = (existing: Layout): void => {
    const difference = differenceOf(existing, layout);
    if (difference === undefined) return;
    throw new RowcallError('SCHEMA_MISMATCH', `Cannot append to ${name}: ${difference}`, { file: name });
  };

  async function inspect(): Promise<string[]> {
    const parts = await listFiles([name], job).catch((thrown: unknown) =>
      thrown instanceof RowcallError && thrown.code === 'FILE_NOT_FOUND' ? [] : Promise.reject(thrown),
    );
    if (parts.length === 0) return [];
    const extension = extensionOf(parts[0].name) + (isGzipName(parts[0].name) ? '.gz' : '');
    requireSame({ ...layout, extension, partitionBy: namesOf(folderColumns(parts, [])) });
    requireSame({ ...layout, ...(await contentOf(parts, format, layout, job)) });
    return parts.map(({ path }) => path);
  }

  const place = await folderToAppendTo(name, job.driver.settings.allowPaths);
  const append = new Append(place, { layout, inspect, requireSame }, job.signal);
  await append.catchUp().catch(async (thrown: unknown) => {
    await append.clear();
    throw thrown;
  });
  return append;
}

/** Text has no types, and the keys of JSON have no order. */
function columnsOf(schema: Schema, format: FormatName): Layout['columns'] {
  if (!isText(format)) return schema.map(({ name, type }) => ({ name, type: typeName(type) }));
  return (isJson(format) ? namesOf(schema).sort() : namesOf(schema)).map((name) => ({ name }));
}

/** Reads the parts as if they had the layout `expected`, and gives what that shows. */
async function contentOf(
  parts: readonly ListedFile[],
  format: FormatName,
  { delimiter, header }: Layout,
  job: JobContext,
): Promise<Partial<Layout>> {
  // Any row of JSON may be the first with some key.
  const paths = (isJson(format) ? parts : parts.slice(0, 1)).map(({ name }) => name);
  const options = { format, delimiter, header: header || undefined };
  const { schema, dialect } = await openFiles(paths, { options, declared: [], needsTypes: !isText(format) }, job);
  // Text without rows may have no trace of its columns.
  if (schema.length === 0) return {};
  const columns = columnsOf(schema, format);
  return isCsvDialect(dialect) ? { columns, header: Boolean(dialect.headings) } : { columns };
}

function differenceOf(old: Layout, added: Layout): string | undefined {
  const quoted = (names: readonly string[]): string => names.map((name) => `"${name}"`).join(', ') || 'no column';
  if (old.extension !== added.extension)
    return `its parts are ${old.extension} files, not ${added.extension}. Pass the same format (--to) and compression.`;
  if (JSON.stringify(old.partitionBy) !== JSON.stringify(added.partitionBy))
    return `it is partitioned by ${quoted(old.partitionBy)}, and these rows by ${quoted(added.partitionBy)}. Pass the same partitionBy (--out-partition-by).`;
  if (old.delimiter !== added.delimiter)
    return `its delimiter is ${JSON.stringify(old.delimiter)}, not ${JSON.stringify(added.delimiter)}. Pass that as delimiter (--out-delimiter).`;
  if (old.header !== added.header)
    return `its parts have ${old.header ? 'a' : 'no'} header. Pass header: ${old.header} (--${old.header ? '' : 'no-'}out-header).`;

  const [ours, theirs] = [namesOf(added.columns), namesOf(old.columns)];
  if (old.header === false ? ours.length !== theirs.length : JSON.stringify(ours) !== JSON.stringify(theirs))
    return `it has the columns ${quoted(theirs)}, and these rows have ${quoted(ours)}. Select the same columns, in the same order.`;
  const at = old.columns.findIndex(({ type }, i) => type !== added.columns[i].type);
  if (at < 0) return undefined;
  return `its column "${ours[at]}" is ${old.columns[at].type}, and that of these rows is ${added.columns[at].type}. Cast it, or give its type in schema (--schema).`;
}
