import { hasHeader, usualDelimiter } from '../../../../scheduler/formats/csv/writer.js';
import { plannedFromStored } from '../../../../scheduler/runtime/dataset.js';
import type { WriteOptions, WriteResult } from '../../../../scheduler/formats/interface/options.js';
import type { JobContext } from '../../../../scheduler/runtime/job-context.js';
import type { Plan } from '../../../../scheduler/operators/plan.js';
import { storedSource } from '../../../../scheduler/runtime/table-source.js';
import { storeBatch } from '../../../../workers/columns/stored.js';
import { outputFormat, writeLocally, writesText } from '../../local/write.js';
import type { Backend } from '../../backend.js';
import { allValues, narrow } from '../../../planner/optimise/demand.js';
import { asWritten, spellingOf } from '../../../planner/lineage.js';

export const STANDARD_OUTPUT = '-';

/** The one target that is not the cluster's. The rows come here, within the memory budget, for the local writer. */
export async function writeToStandardOutput(
  plan: Plan,
  options: WriteOptions,
  batches: Backend['batches'],
  job: JobContext,
): Promise<WriteResult> {
  const isText = writesText(STANDARD_OUTPUT, options);
  const narrowed = await narrow(plan, job, isText ? asWritten(plan) : undefined);
  const writer = job.newWriter();
  const stored = [];
  for await (const batch of batches(narrowed, job))
    stored.push(plannedFromStored(await storeBatch(batch, writer), 0, job.budget));

  const { schema } = narrowed;
  const source = storedSource(schema, { partitions: 1, batches: stored, volatile: false });
  const request = { format: outputFormat(STANDARD_OUTPUT, options), options, schema, spelling: spellingOf(plan) };
  const dialect = isText && { delimiter: options.delimiter ?? usualDelimiter(request), header: hasHeader(request) };
  const scan: Plan = { op: 'scan', source, columns: allValues(narrowed), schema };
  return writeLocally(scan, STANDARD_OUTPUT, { ...options, ...dialect }, job);
}
