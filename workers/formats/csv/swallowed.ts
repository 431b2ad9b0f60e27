// Notices a stray quote that a later one happens to close. The file is then well formed, but some records are lost in a value.
import { asBuffer } from '../../columns/memory/scratch.js';
import type { Grammar, Records } from './scan.js';

const LONGEST_RECORD_BYTES = 1024 * 1024;

/** Where a record starts each of whose lines would be a record too, if quotes were ordinary text. */
export function findSwallowing(
  { bytes, index, stride, rows, next, breaks }: Records,
  grammar: Grammar,
): number | undefined {
  const { delimiter, width, trim } = grammar;
  let row = 0;
  for (const at of width > 1 ? breaks : []) {
    while (row < rows && index[(row + 1) * stride - 1] <= at) row++;
    if (row === rows || at >= next) break;
    const [start, end] = [index[row * stride], index[(row + 1) * stride - 1] - 1];
    if (end - start > LONGEST_RECORD_BYTES) continue;
    const lines = asBuffer(bytes)
      .toString('utf8', start, end)
      .split(/[\r\n]+/);
    // In prose, a space follows a comma or a semicolon.
    const isProse = (line: string): boolean => !trim && /^[,;]$/.test(delimiter) && line.includes(`${delimiter} `);
    if (lines.length > 1 && lines.every((line) => line.split(delimiter).length === width && !isProse(line)))
      return start;
  }
  return undefined;
}
