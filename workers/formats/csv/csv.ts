import type { Extent } from '../../columns/memory/extent.js';
import type { Recipe } from '../../columns/protocol.js';
import type { Task } from '../../columns/task.js';
import { columnOfScalars, scalarReader } from '../../columns/values/scalars.js';
import type { TextPosition } from '../../core/errors.js';
import { STRING } from '../../core/types.js';
import type { ByteSource } from '../bytes/byte-source.js';
import { positionOf } from '../text/lines.js';
import { type Detected, detectEncoding } from '../text/utf8.js';
import { quoteColumn } from './fields.js';
import { findLayout, type Layout, type LayoutRequest } from './layout.js';
import { type CsvStyle, encodeRecords } from './write.js';

export { inspectRange } from './inspect.js';
export { findLayout } from './layout.js';
export { readBatch } from './read.js';
export { reviseLayout } from './revise.js';
export { inspectStretch } from './stretch.js';

/** A file's encoding, and in the same visit its layout, unless it has to be decoded first. */
export function open(
  request: Omit<LayoutRequest, 'file'> & { file: ByteSource; given?: string },
): Detected & { layout?: Layout } {
  const detected = detectEncoding(request);
  const { asUtf8 } = detected;
  return { ...detected, layout: asUtf8 && findLayout({ ...request, file: { ...request.file, ...asUtf8 } }) };
}

export function locate({ file, offset }: { file: ByteSource; offset: number }): TextPosition {
  return positionOf(file, offset);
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
