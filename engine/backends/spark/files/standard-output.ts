import { hasHeader, usualDelimiter } from '../../../../scheduler/formats/csv/writer.js';
import type { WriteResult } from '../../../../scheduler/formats/interface/format.js';
import { outputFormat, type WriteOptions } from '../../../../scheduler/formats/interface/options.js';
import type { Plan } from '../../../../scheduler/operators/plan.js';
import type { JobContext } from '../../../../scheduler/runtime/job-context.js';
import { storedSource, storeRows } from '../../../../scheduler/runtime/local-rows.js';
import { allValues } from '../../../../scheduler/runtime/source.js';
import type { Sink } from '../../../../scheduler/storage/sinks.js';
import type { Batch } from '../../../../workers/values.js';
import { describeOutput } from '../../../planner/lineage.js';
import { optimise } from '../../../planner/optimise/optimise.js';
import { writeLocally, writesText } from '../../local/write.js';

export const STANDARD_OUTPUT = '-';

/** The one target that is not the cluster's. The rows come here, within the memory budget, for the local writer. */
export async function writeToStandardOutput(
  plan: Plan,
  options: WriteOptions,
  rowsOf: (optimised: Plan, job: JobContext) => AsyncIterable<Batch>,
  job: JobContext,
  sink?: Sink,
): Promise<WriteResult> {
  const isText = writesText(STANDARD_OUTPUT, options);
  const optimised = await optimise(plan, job, isText ? { asWritten: {} } : {});
  const { schema } = optimised;
  const source = storedSource(schema, await storeRows(rowsOf(optimised, job), job));
  const request = { format: outputFormat(STANDARD_OUTPUT, options), options, ...describeOutput(plan) };
  const dialect = isText && { delimiter: options.delimiter ?? usualDelimiter(request), header: hasHeader(request) };
  const scan: Plan = { op: 'scan', source, columns: allValues(schema), schema };
  return writeLocally(scan, STANDARD_OUTPUT, { ...options, ...dialect }, job, sink);
}
