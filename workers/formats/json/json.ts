import { columnsOf } from '../../columns/batch.js';
import type { Extent } from '../../columns/memory/extent.js';
import type { Recipe } from '../../columns/protocol.js';
import type { Task } from '../../columns/task.js';
import type { ByteSource } from '../bytes/byte-source.js';
import { validUtf8Length } from '../text/encodings.js';
import { objectsOf } from './encode.js';
import { innerTableAdvice } from './inner-table.js';
import { type RowsShape, shapeOf } from './inspect.js';
import { type Outline, outlineOf } from './outline.js';
import { type Chunk, Tape } from './tape.js';

export { findLists } from './find-lists.js';
export { lineCuts } from './line-cuts.js';
export { readBatch } from './read.js';

export function outline({ file, start, length }: { file: ByteSource; start: number; length: number }): Outline {
  return outlineOf(file, start, length);
}

export interface Findings extends RowsShape {
  readonly rows: number;
  /** Where the last of the rows that were wanted ends. */
  readonly end: number;
  readonly isCompact: boolean;
  /** Set if the file may be a single object that holds a table. */
  readonly advice?: string;
}

/** Checks a chunk, and finds its keys and their types. `base` is the size of the files before this one. */
export function inspect(
  args: { chunk: Chunk; mostRows: number; base: number; needsTypes: boolean },
  task: Task,
): Findings | { readonly notUtf8At: number } {
  const { start } = args.chunk;
  const tape = Tape.of(args.chunk, args.mostRows);
  const valid = validUtf8Length(tape.text.subarray(0, tape.stop));
  if (valid < tape.stop) return { notUtf8At: start + valid };
  task.rows = tape.rowCount;
  const isLoneObject = args.chunk.isFirst && !tape.isInArray && task.rows === 1 && args.mostRows > 1;
  const advice = isLoneObject ? innerTableAdvice(tape) : undefined;
  const shape = shapeOf(tape, args.base + start, args.needsTypes);
  return { ...shape, rows: task.rows, end: start + tape.stop, isCompact: tape.isCompact, advice };
}

/** An object for each row, with `separator` between them. */
export async function encode(
  { input, names, separator }: { input: Recipe; names: readonly string[]; separator: string },
  task: Task,
): Promise<{ rows: number; bytes: Extent }> {
  const batch = await task.open(input);
  const { values } = objectsOf({ length: batch.length, validity: null }, names, columnsOf(batch), separator);
  return { rows: batch.length, bytes: await task.writer.write([values.subarray(0, -separator.length)]) };
}
