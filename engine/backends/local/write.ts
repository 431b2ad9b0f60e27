import { execute } from '../../../scheduler/operators/execute.js';
import { failsTo } from '../../../scheduler/storage/access.js';
import { checkWriteOptions } from '../../../scheduler/formats/check-options.js';
import type { FileWriter } from '../../../scheduler/formats/interface/format.js';
import { extensionOf, formatNamed, isGzipName, isText, loadFormat } from '../../../scheduler/formats/registry.js';
import type { FormatName, WriteOptions, WriteResult } from '../../../scheduler/formats/interface/options.js';
import { openTarget } from '../../../scheduler/storage/target.js';
import { writeRows } from '../../../scheduler/formats/write.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import type { Plan } from '../../../scheduler/operators/plan.js';
import type { ScanColumn } from '../../../scheduler/runtime/source.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { narrow } from '../../planner/optimise/demand.js';
import { asJson, asWritten, spellingOf } from '../../planner/lineage.js';

/** Whether the output keeps text as it was written, so that an input's types matter only if the plan reads values. */
export function writesText(path: string, options: WriteOptions): boolean {
  return ['csv', 'tsv'].includes(outputFormat(path, options));
}

export async function writeLocally(
  plan: Plan,
  path: string,
  options: WriteOptions,
  job: JobContext,
): Promise<WriteResult> {
  checkWriteOptions(options);
  job.driver.pool.start();
  const format = outputFormat(path, options);
  checkWriteOptions(options, format);
  const gzip = isGzipped(path, format, options);
  const ipc = options.ipc ?? (extensionOf(path) === '.arrows' ? 'stream' : undefined);
  const request = { format, options: { ...options, ipc }, schema: plan.schema, spelling: spellingOf(plan) };
  const plain = await (await loadFormat(format)).writer(request, job);
  const writer = gzip ? (await import('../../../scheduler/formats/gzip-writer.js')).gzipWriter(plain) : plain;

  const failed = failsTo('write', path === '-' ? 'standard output' : path);
  const extension = `.${format}${gzip ? '.gz' : ''}`;
  const target = await openTarget(path, extension, options, job.signal, job.driver.settings.allowPaths).catch(failed);
  try {
    const dataset = await execute(await narrow(plan, job, columnsFor(writer, plan)), job);
    const rows = await writeRows(dataset, writer, target, job).catch(failed);
    // Now, because the target may be the input.
    await job.verify();
    job.signal.throwIfAborted();
    return { rows, files: await target.commit().catch(failed) };
  } finally {
    await target.clear();
  }
}

export function outputFormat(path: string, options: WriteOptions): FormatName {
  return options.format ?? formatNamed(path.replace(/[/\\]+$/, '')) ?? 'csv';
}

function isGzipped(path: string, format: FormatName, { compression }: WriteOptions): boolean {
  if (isText(format)) return compression === undefined ? isGzipName(path) : compression === 'gzip';
  if (!isGzipName(path)) return false;
  const message = `Cannot write ${path}: only text formats are gzipped, since no reader expects it of ${format}. Leave out ".gz".`;
  throw new RowcallError('UNSUPPORTED', message, { file: path });
}

/** The forms in which the writer wants the plan's columns. By default they are all values. */
function columnsFor({ asWritten: wanted }: FileWriter, plan: Plan): ScanColumn[] | undefined {
  return wanted && (wanted.json ? asJson(plan) : asWritten(plan, wanted.delimiter));
}
