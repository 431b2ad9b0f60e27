import { STRING } from '../columns/types.js';
import type { Extent } from '../memory/extent.js';
import type { Recipe } from '../protocol.js';
import type { Task } from '../task.js';
import { type Place, placeOf, type TextFile } from '../text/file-bytes.js';
import { columnOfScalars, scalarReader } from '../values/scalars.js';
import { quoteColumn } from './fields.js';
import { type CsvStyle, encodeRecords } from './write.js';

export { findLayout } from './layout.js';
export { readBatch } from './read.js';
export { surveyRange } from './survey.js';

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
