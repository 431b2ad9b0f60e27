import { type Dataset, stageOver } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import type { Sink } from '../storage/sinks.js';
import type { Target } from '../storage/target.js';
import type { FileWriter } from './interface/format.js';

/** Tasks per worker. Writes to a file stall now and then, and with fewer the workers would stall with them. */
const FILE_LOOK_AHEAD = 4;

/**
 * Writes one file: workers encode batches, a few ahead, and the driver passes their bytes on in order. Gives the number
 * of rows, which falls short of the table's only if a pipe's reader has left.
 */
export async function writeRows(
  dataset: Dataset,
  writer: FileWriter,
  target: Target,
  job: JobContext,
): Promise<number> {
  const batches = writer.regroup?.(dataset.batches) ?? dataset.batches;
  const stage = stageOver({ batches }, { name: 'write', toDriver: 'encoded bytes' }, (batch) => writer.encode(batch));
  const assembler = writer.newFile();
  let sink: Sink | undefined;
  const started = async (): Promise<Sink> => {
    if (sink) return sink;
    sink = await target.open();
    await sink.put(assembler.start());
    return sink;
  };

  let rows = 0;
  try {
    for await (const results of job.streamTasks(stage, target.isStream ? undefined : FILE_LOOK_AHEAD)) {
      const parts = results.filter((part) => part.rows > 0);
      if (parts.length === 0) continue;
      // One write for all of a task's parts, since each write waits its turn for a core.
      if (!(await (await started()).put(parts.flatMap((part) => assembler.add(part))))) return rows;
      rows = parts.reduce((sum, part) => sum + part.rows, rows);
    }
    await (await started()).put(assembler.finish());
    await sink?.close();
    return rows;
  } finally {
    // Closing twice does no harm, and a failure to close must not hide the one that led here.
    await sink?.close().catch(() => {});
  }
}
