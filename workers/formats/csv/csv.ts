import { STRING } from '../../core/types.js';
import type { Extent } from '../../columns/memory/extent.js';
import type { Recipe } from '../../columns/protocol.js';
import type { Task } from '../../columns/task.js';
import { type Place, placeOf, type TextFile } from '../bytes/file-bytes.js';
import { columnOfScalars, scalarReader } from '../../columns/values/scalars.js';
import { quoteColumn } from './fields.js';
import { type CsvStyle, encodeRecords } from './write.js';

export { findLayout } from './layout.js';
export { readBatch } from './read.js';
export { surveyRange } from './inspect.js';

export function locate({ file, offset }: { file: TextFile; offset: number }): Place {
  return placeOf(file, offset);
}

export async function encode(
  { input, style }: { input: Recipe; style: CsvStyle },
  task: Task,
): Promise<{ rows: number; bytes: Extent }> {
  const batch = await task.open(input);
  return { rows: batch.length, bytes: await task.writer.write([encodeRecords(batch, style)]) };
}

/** Column names as the fields of a header. */
export function quoteNames({ names, style }: { names: readonly string[]; style: CsvStyle }): string[] {
  const read = scalarReader(quoteColumn(columnOfScalars(STRING, names), style.delimiter, style.escapeFormulas));
  return names.map((_, i) => read(i) as string);
}
