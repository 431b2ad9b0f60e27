import { type Dataset, type PlannedBatch, stageOver } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import type { Sink } from '../storage/sinks.js';
import type { Target } from '../storage/target.js';
import type { Assembler, Encoded, FileWriter } from './interface/format.js';

/** Tasks per worker. Writes to a file stall now and then, and with fewer the workers would stall with them. */
const FILE_LOOK_AHEAD = 4;

interface OpenFile {
  readonly partition: number;
  readonly sink: Sink;
  readonly assembler: Assembler<Encoded>;
}

/**
 * Workers encode batches, a few ahead, and the driver passes their bytes on in order. Gives the number of rows, which
 * falls short of the table's only if a pipe's reader has left. A table without rows still gets one file, for its columns.
 */
export async function writeRows(
  dataset: Dataset,
  writer: FileWriter,
  target: Target,
  job: JobContext,
): Promise<number> {
  const batches = batchesByFile(dataset, target).flatMap((ofFile) => writer.regroup?.(ofFile) ?? ofFile);
  const stage = stageOver({ batches }, { name: 'write', toDriver: 'encoded bytes' }, (batch) => writer.encode(batch));
  let file: OpenFile | undefined;
  const finish = async ({ sink, assembler }: OpenFile): Promise<void> => {
    await sink.put(assembler.finish());
    await sink.close();
  };
  const fileFor = async (partition: number): Promise<OpenFile> => {
    if (file?.partition === partition) return file;
    if (file) await finish(file);
    file = { partition, assembler: writer.newFile(), sink: await target.open(partition) };
    await file.sink.put(file.assembler.start());
    return file;
  };

  let rows = 0;
  let next = 0;
  try {
    for await (const parts of job.streamTasks(stage, target.isStream ? undefined : FILE_LOOK_AHEAD)) {
      const byFile = new Map<number, Encoded[]>();
      for (const part of parts) {
        const partition = target.isFolder ? batches[next++].partition : 0;
        if (part.rows > 0) byFile.set(partition, [...(byFile.get(partition) ?? []), part]);
      }
      // One write for all of a task's parts, since each write waits its turn for a core.
      for (const [partition, ofFile] of byFile) {
        const { sink, assembler } = await fileFor(partition);
        if (!(await sink.put(ofFile.flatMap((part) => assembler.add(part))))) return rows;
        rows = ofFile.reduce((sum, part) => sum + part.rows, rows);
      }
    }
    await finish(file ?? (await fileFor(0)));
    return rows;
  } finally {
    // Closing twice does no harm, and a failure to close must not hide the one that led here.
    await file?.sink.close().catch(() => {});
  }
}

function batchesByFile({ batches }: Dataset, { isFolder }: Target): PlannedBatch[][] {
  const files: PlannedBatch[][] = [];
  for (const [i, batch] of batches.entries()) {
    if (i === 0 || (isFolder && batch.partition !== batches[i - 1].partition)) files.push([]);
    files[files.length - 1].push(batch);
  }
  return files;
}
