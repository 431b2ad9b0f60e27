import { open } from 'node:fs/promises';
import { stageOver } from '../../scheduler/dataset.js';
import { execute } from '../../scheduler/execute.js';
import type { Pieces } from '../../scheduler/files/format.js';
import { formatOf, loadFormat } from '../../scheduler/files/formats.js';
import type { WriteOptions, WriteResult } from '../../scheduler/files/options.js';
import type { JobContext } from '../../scheduler/job-context.js';
import type { Plan } from '../../scheduler/plan.js';
import { readExtent } from '../../workers/memory/extent.js';
import { narrow } from '../rewrite/narrow.js';
import { asWritten, spellingOf } from '../rewrite/spelling.js';

/** Whether the output keeps text as it was written, so that an input's types matter only if the plan reads values. */
export function writesText(path: string, options: WriteOptions): boolean {
  return ['csv', 'tsv'].includes(options.format ?? formatOf(path));
}

export async function writeLocally(
  plan: Plan,
  path: string,
  options: WriteOptions,
  job: JobContext,
): Promise<WriteResult> {
  const format = options.format ?? formatOf(path);
  const writer = await (await loadFormat(format)).writer(
    { format, options, schema: plan.schema, spelling: spellingOf(plan) },
    job,
  );
  const dataset = await execute(narrow(plan, writer.asWritten && asWritten(plan, writer.asWritten.delimiter)), job);
  const file = await open(path, 'w');
  const put = async (pieces: Pieces): Promise<void> => {
    for (const piece of pieces) await file.writeFile('slab' in piece ? readExtent(piece) : piece);
  };
  const assembler = writer.newFile();
  let rows = 0;
  try {
    await put(assembler.start());
    for await (const part of job.streamStage(
      stageOver(dataset, { name: 'write', toDriver: 'encoded bytes' }, writer.encode),
    )) {
      rows += part.rows;
      await put(assembler.add(part));
    }
    await put(assembler.finish());
  } finally {
    await file.close();
  }
  return { rows, files: [path] };
}
