import { RowcallError } from '../../../workers/core/errors.js';
import { mergeRows, newShape, type Shape, sizeOf } from '../../../workers/formats/json/shape.js';
import type { Chunk } from '../../../workers/formats/json/tape.js';
import { jsonCalls } from '../../runtime/calls.js';
import type { JobContext } from '../../runtime/job-context.js';
import { prefixSums } from '../../runtime/row-counts.js';
import type { ReadRequest } from '../interface/format.js';
import { recoverEncoding, toUtf8, type Utf8File } from '../text/utf8.js';
import { cutIntoChunks, wholeChunks } from './chunks.js';

const MAX_COLUMNS = 16_384;
const MAX_KEYS = 100_000;

export interface CountedChunk {
  readonly chunk: Chunk;
  readonly rows: number;
  /** Its rows, without their blanks, are just what the writer would make of all the columns. */
  readonly isOrderly: boolean;
  /** Each row ends its line, and has no blanks. */
  readonly isCompact: boolean;
  readonly advice?: string;
}

export interface InspectedFiles {
  /** By file. */
  readonly chunks: CountedChunk[][];
  readonly shape: Shape;
}

/** Reads the files through, to check them and to find their rows, keys and types. */
export async function inspectFiles(request: ReadRequest, job: JobContext): Promise<InspectedFiles> {
  const files = await toUtf8(request.files, request.options.encoding, job);
  for (;;) {
    const { inspected, notUtf8 } = await inspectTexts(files, request, job);
    if (notUtf8.size === 0) {
      warnOfInnerTables(inspected.chunks, request, job);
      return inspected;
    }
    for (const [file, offset] of notUtf8) files[file] = await recoverEncoding(files[file], offset, job);
  }
}

/** JSON Lines says by its name that an object is a row. So do files of which some have several. */
function warnOfInnerTables(byFile: readonly CountedChunk[][], { format, options }: ReadRequest, job: JobContext): void {
  if (format === 'jsonl' || options.rowsAt !== undefined) return;
  if (byFile.some((chunks) => chunks.reduce((sum, { rows }) => sum + rows, 0) > 1)) return;
  const first = byFile.flat().find(({ advice }) => advice !== undefined);
  if (first === undefined) return;
  job.warn(
    `${first.chunk.file.name} is one object, and was read as one row. ${first.advice} If one row is right, set rowsAt: ''.`,
  );
}

/** `notUtf8` has, for each file with any, its first byte that is not. */
async function inspectTexts(
  files: readonly Utf8File[],
  { head, needsTypes, options }: ReadRequest,
  job: JobContext,
): Promise<{ inspected: InspectedFiles; notUtf8: Map<number, number> }> {
  const wholes = await wholeChunks(files, options.rowsAt ?? '', job);
  const byFile = head === undefined ? await cutIntoChunks(wholes, job) : wholes;
  const pieces = byFile.flatMap((chunks, file) => chunks.map((chunk) => ({ chunk, file })));
  const bases = prefixSums(files.map(({ size }) => size));
  // One more than the head, to show that the last row of a sample of a file is whole.
  const mostRows = (head ?? Infinity) + 1;
  const calls = pieces.map(({ chunk, file }) => jsonCalls.inspect({ chunk, mostRows, base: bases[file], needsTypes }));
  const weights = pieces.map(({ chunk }) => (chunk.end - chunk.start) / job.budget.batchBytes);

  const inspected: InspectedFiles = { chunks: files.map(() => []), shape: newShape() };
  const notUtf8 = new Map<number, number>();
  let next = 0;
  for await (const findings of job.streamStage({ name: 'survey', toDriver: 'row counts and types', calls, weights })) {
    const { chunk, file } = pieces[next++];
    if ('notUtf8At' in findings) notUtf8.set(file, notUtf8.get(file) ?? findings.notUtf8At);
    else {
      requireFewKeys(mergeRows(inspected.shape, findings.shape), chunk.file.name);
      const isOrderly = findings.isOrderly && isInOrderOf(inspected.shape, findings.shape);
      const { end, rows, isCompact, advice } = findings;
      inspected.chunks[file].push({ chunk: { ...chunk, end }, rows, isOrderly, isCompact, advice });
    }
  }
  return { inspected, notUtf8 };
}

/** Whether the keys of a chunk appear in the order of the columns, which later chunks can only add to. */
function isInOrderOf(all: Shape, chunk: Shape): boolean {
  const places = [...(chunk.fields?.keys() ?? [])].map((name) => all.fields?.get(name)?.firstAt as number);
  return places.every((place, i) => i === 0 || place > places[i - 1]);
}

function requireFewKeys(shape: Shape, file: string): void {
  if ((shape.fields?.size ?? 0) <= MAX_COLUMNS && sizeOf(shape) <= MAX_KEYS) return;
  const message = `${file} has more than ${MAX_COLUMNS} different keys in its rows, or ${MAX_KEYS} at all levels. If the keys are data, save each as a row.`;
  throw new RowcallError('UNSUPPORTED', message, { file });
}
