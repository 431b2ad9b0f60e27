import type { FileWriter, WriteResult } from '../../../scheduler/formats/interface/format.js';
import { outputFormat, type WriteOptions } from '../../../scheduler/formats/interface/options.js';
import { isText, loadFormat } from '../../../scheduler/formats/registry.js';
import { writeRows } from '../../../scheduler/formats/write.js';
import { execute } from '../../../scheduler/operators/execute.js';
import type { Plan } from '../../../scheduler/operators/plan.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { failsTo } from '../../../scheduler/storage/access.js';
import type { Append } from '../../../scheduler/storage/append.js';
import { extensionOf, type FormatName, isGzipName } from '../../../scheduler/storage/extensions.js';
import type { Sink } from '../../../scheduler/storage/sinks.js';
import { openTarget, streamTarget, type Target } from '../../../scheduler/storage/target.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { namesOf, requireDistinct, requireName } from '../../../workers/core/names.js';
import { isOrdered, typeName } from '../../../workers/core/type-traits.js';
import { describeOutput } from '../../planner/lineage.js';
import { optimise } from '../../planner/optimise/optimise.js';
import { pick } from '../../planner/projections.js';

/** Whether the output keeps text as it was written, so that an input's types matter only if the plan reads values. */
export function writesText(path: string, options: WriteOptions): boolean {
  return ['csv', 'tsv'].includes(outputFormat(path, options));
}

export async function writeLocally(
  plan: Plan,
  path: string,
  options: WriteOptions,
  job: JobContext,
  sink?: Sink,
): Promise<WriteResult> {
  const output = await openOutput(plan, path, options, job, sink);
  const { writer, target, failed, keys } = output;
  try {
    const asWritten = writer.asWritten && { ...writer.asWritten, keys: keys.length };
    const optimised = await optimise(pick(plan, [...allBut(keys, plan), ...keys]), job, { asWritten });
    const dataset = await execute(optimised, job);
    const folderKeys = { width: optimised.schema.length - keys.length, names: namesAt(keys, plan) };
    const writing = target.isFolder
      ? (await import('./write-folder.js')).writeFolder(dataset, folderKeys, output, options, job)
      : writeRows(dataset, writer, target, job);
    return await commitOutput(output, await writing.catch(failed), job);
  } finally {
    await target.clear();
  }
}

export interface Output {
  readonly writer: FileWriter;
  /** Whoever opens an output must `clear` this. */
  readonly target: Target;
  /** The target, if it is one. */
  readonly append?: Append;
  /** The positions of the columns that name folders, which the writer knows nothing of. */
  readonly keys: readonly number[];
  /** For `catch`: names the output in a failure of the operating system. */
  readonly failed: (thrown: unknown) => never;
}

export async function openOutput(
  plan: Plan,
  path: string,
  options: WriteOptions,
  job: JobContext,
  sink?: Sink,
): Promise<Output> {
  const format = outputFormat(path, options);
  job.driver.pool.start();
  const gzip = isGzipped(path, format, options);
  const ipc = options.ipc ?? (extensionOf(path) === '.arrows' ? 'stream' : undefined);
  const keys = keysIn(plan, options.partitionBy);
  const request = { format, options: { ...options, ipc }, ...describeOutput(pick(plan, allBut(keys, plan))) };
  const plain = await (await loadFormat(format)).writer(request, job);
  const writer = gzip ? (await import('../../../scheduler/formats/gzip-writer.js')).gzipWriter(plain) : plain;

  const failed = failsTo('write', path === '-' ? 'standard output' : path);
  const extension = `.${format}${gzip ? '.gz' : ''}`;
  if (options.append) {
    const { openAppend } = await import('./open-append.js');
    const append = await openAppend(path, request, { extension, partitionBy: namesAt(keys, plan) }, job).catch(failed);
    return { writer, target: append, append, keys, failed };
  }
  const target = sink
    ? streamTarget(path, options, async () => sink)
    : await openTarget(path, extension, options, job.signal, job.driver.settings.allowPaths).catch(failed);
  return { writer, target, keys, failed };
}

export async function commitOutput(
  { target, append, failed }: Output,
  rows: number,
  job: JobContext,
): Promise<WriteResult> {
  // Now, because the target may be the input.
  await job.verify();
  job.signal.throwIfAborted();
  const files = await target.commit().catch(failed);
  return append?.isRepeat ? { rows: 0, files, skipped: true } : { rows, files };
}

function allBut(columns: readonly number[], { schema }: Plan): number[] {
  return [...schema.keys()].filter((column) => !columns.includes(column));
}

function namesAt(columns: readonly number[], { schema }: Plan): string[] {
  return columns.map((column) => schema[column].name);
}

function keysIn({ schema }: Plan, partitionBy: readonly string[] = []): number[] {
  const keys = partitionBy.map((name) => requireName(schema, name, ' to partition by'));
  const fields = keys.map((column) => schema[column]);
  requireDistinct(namesOf(fields), 'Give it only once in partitionBy.');
  for (const { name, type } of fields) {
    if (name !== '' && isOrdered(type) && type.kind !== 'binary') continue;
    const message = `The column "${name}", a ${typeName(type)}, cannot name folders. Partition by a column that has a name, and holds text, numbers or times.`;
    throw new RowcallError('TYPE_MISMATCH', message, { column: name });
  }
  if (keys.length === 0 || keys.length < schema.length) return keys;
  throw new RowcallError('INVALID_ARGUMENT', 'partitionBy names every column, which leaves none for the files.');
}

function isGzipped(path: string, format: FormatName, { compression }: WriteOptions): boolean {
  if (isText(format)) return compression === undefined ? isGzipName(path) : compression === 'gzip';
  if (!isGzipName(path)) return false;
  const message = `Cannot write ${path}: only text formats are gzipped, since no reader expects it of ${format}. Leave out ".gz".`;
  throw new RowcallError('UNSUPPORTED', message, { file: path });
}
