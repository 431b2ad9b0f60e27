import { RowcallError } from '../../../workers/core/errors.js';
import { MAGIC } from '../../../workers/formats/parquet/metadata.js';
import type { OutputSchema, ParquetPart } from '../../../workers/formats/parquet/parquet.js';
import { FooterWriter } from '../../../workers/formats/parquet/write-footer.js';
import { parquetCalls } from '../../runtime/calls.js';
import type { JobContext } from '../../runtime/job-context.js';
import { inheritedProperties, withTrueFieldIds } from '../columnar/inherited.js';
import type { Assembler, FileWriter, WriteRequest } from '../interface/format.js';
import { type PlannedGroup, planRowGroups } from './row-groups.js';

const DEFAULT_CODEC = 'snappy';

/** Workers make row groups. The driver passes their bytes on, and notes in the footer where each landed. */
export async function parquetWriter(request: WriteRequest, job: JobContext): Promise<FileWriter<ParquetPart>> {
  const { lineages, options } = request;
  const [schema, properties] = [withTrueFieldIds(request), inheritedProperties(request)];
  if (schema.length === 0)
    throw new RowcallError('INVALID_ARGUMENT', 'Parquet cannot hold a table without columns. Select at least one.');
  const { budget } = job;
  const stored = await job.runCall('schema', 'metadata', parquetCalls.outputSchema({ schema, properties }));
  const output = { ...stored, schema, lineages, codec: options.compression, budget };
  const codec = options.compression ?? DEFAULT_CODEC;
  return {
    regroup: (batches) => planRowGroups(batches, output),
    encode: ({ recipe, copies = [] }: PlannedGroup) =>
      parquetCalls.encode({ input: recipe, schema, codec, copies, pieceBytes: budget.batchBytes }),
    newFile: () => assembler(stored),
  };
}

function assembler(schema: OutputSchema): Assembler<ParquetPart> {
  const footer = new FooterWriter(schema);
  let position = MAGIC.length;
  return {
    start: () => [Buffer.from(MAGIC)],
    add({ rows, columns, bytes, rest }) {
      footer.add({
        rows,
        columns: columns.map((chunks) => chunks.map((chunk) => ({ ...chunk, at: position + chunk.at }))),
      });
      const pieces = [bytes, ...rest];
      position += pieces.reduce((sum, piece) => sum + piece.length, 0);
      return pieces;
    },
    finish: () => [footer.finish()],
  };
}
