// A string cannot hold a bare line break, and inside a list or an object a comma follows every value. So in valid JSON a
// line that ends with "}" before one that starts with "{" ends a row, whatever came before it.
import type { Task } from '../../columns/task.js';
import { peekRange } from '../bytes/byte-source.js';
import type { Chunk } from './tape.js';

const BETWEEN_ROWS = /\}\r?\n\{/;
const FIRST_LOOK_BYTES = 1024;
const GROWTH = 8;

/**
 * The end of a row in each stretch of `length` bytes but the first, found without reading the text between. Undefined
 * unless the text is JSON Lines whose rows are shorter than a stretch.
 */
export function lineCuts({ whole, length }: { whole: Chunk; length: number }, task: Task): number[] | undefined {
  const { file, start, end } = whole;
  const textAt = (from: number, to: number): string => peekRange(file, from, Math.min(to, end)).toString('latin1');
  if (textAt(start, start + 1) !== '{') return undefined;
  const cuts: number[] = [];
  for (let from = start + length; from < end; from += length) {
    task.throwIfCancelled();
    let found = -1;
    for (let look = FIRST_LOOK_BYTES; found < 0 && look < GROWTH * length; look *= GROWTH)
      found = textAt(from, from + Math.min(look, length)).search(BETWEEN_ROWS);
    if (found >= 0) cuts.push(from + found + 1);
    else if (from + length < end) return undefined;
  }
  return cuts;
}
