import type { FileWriter, WriteResult } from '../../../scheduler/formats/interface/format.js';
import { outputFormat, type WriteOptions } from '../../../scheduler/formats/interface/options.js';
import { isText, loadFormat } from '../../../scheduler/formats/registry.js';
import { writeRows } from '../../../scheduler/formats/write.js';
import { execute } from '../../../scheduler/operators/execute.js';
import type { Plan } from '../../../scheduler/operators/plan.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { failsTo } from '../../../scheduler/storage/access.js';
import { extensionOf, type FormatName, isGzipName } from '../../../scheduler/storage/extensions.js';
import type { Sink } from '../../../scheduler/storage/sinks.js';
import { openTarget, streamTarget, type Target } from '../../../scheduler/storage/target.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { describeOutput } from '../../planner/lineage.js';
import { optimise } from '../../planner/optimise/optimise.js';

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
  const { writer, target, failed } = output;
  try {
    const dataset = await execute(await optimise(plan, job, { asWritten: writer.asWritten }), job);
    return await commitOutput(output, await writeRows(dataset, writer, target, job).catch(failed), job);
  } finally {
    await target.clear();
  }
}

export interface Output {
  readonly writer: FileWriter;
  /** Whoever opens an output must `clear` this. */
  readonly target: Target;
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
  const request = { format, options: { ...options, ipc }, ...describeOutput(plan) };
  const plain = await (await loadFormat(format)).writer(request, job);
  const writer = gzip ? (await import('../../../scheduler/formats/gzip-writer.js')).gzipWriter(plain) : plain;

  const failed = failsTo('write', path === '-' ? 'standard output' : path);
  const extension = `.${format}${gzip ? '.gz' : ''}`;
  const target = sink
    ? streamTarget(path, options, async () => sink)
    : await openTarget(path, extension, options, job.signal, job.driver.settings.allowPaths).catch(failed);
  return { writer, target, failed };
}

export async function commitOutput({ target, failed }: Output, rows: number, job: JobContext): Promise<WriteResult> {
  // Now, because the target may be the input.
  await job.verify();
  job.signal.throwIfAborted();
  return { rows, files: await target.commit().catch(failed) };
}

function isGzipped(path: string, format: FormatName, { compression }: WriteOptions): boolean {
  if (isText(format)) return compression === undefined ? isGzipName(path) : compression === 'gzip';
  if (!isGzipName(path)) return false;
  const message = `Cannot write ${path}: only text formats are gzipped, since no reader expects it of ${format}. Leave out ".gz".`;
  throw new RowcallError('UNSUPPORTED', message, { file: path });
}
