// A kernel can read a column only once all of it has been copied to scratch space. For a few rows of a column that
// lies in a slab, it is quicker to fetch them from where they are.

import { layoutOf, widthOf } from '../core/types.js';
import { type Column, makeColumn } from './column.js';
import { allocate, allocateInt32, asInt32, isInScratch } from './memory/scratch.js';

/** Fetching a value costs about as much as copying this many. */
const ROWS_PER_FETCH = 32;

/** The values at `rows`, none of which is negative, or undefined if a kernel would be quicker. */
export function gatherFew(column: Column, rows: Int32Array, validity: Uint8Array | null): Column | undefined {
  const { type, length, values } = column;
  if (rows.length * ROWS_PER_FETCH > length || isInScratch(values)) return undefined;
  if (layoutOf(type) === 'bytes') return makeColumn(type, rows.length, { validity, ...fetchBytes(column, rows) });
  const words = widthOf(type) / 4;
  if (words === 0 || !Number.isInteger(words) || values.byteOffset % 4 !== 0) return undefined;
  return makeColumn(type, rows.length, { validity, values: fetchWords(asInt32(values), words, rows) });
}

function fetchWords(source: Int32Array, words: number, rows: Int32Array): Int32Array {
  const fetched = allocateInt32(rows.length * words);
  for (let word = 0; word < words; word++) {
    for (let i = 0; i < rows.length; i++) fetched[i * words + word] = source[rows[i] * words + word];
  }
  return fetched;
}

function fetchBytes(source: Column, rows: Int32Array): Pick<Column, 'offsets' | 'values'> {
  const { offsets: starts, values: bytes } = source;
  const offsets = allocateInt32(rows.length + 1);
  let total = 0;
  for (let i = 0; i < rows.length; i++) {
    offsets[i] = total;
    total += starts[rows[i] + 1] - starts[rows[i]];
  }
  offsets[rows.length] = total;
  const values = allocate(total);
  // This loop has no branch to wait for, so the values come into the cache together and not one after another.
  for (let i = 0; i < rows.length && offsets[i] < total; i++) values[offsets[i]] = bytes[starts[rows[i]]];
  for (let i = 0, to = 0; i < rows.length; i++) {
    for (let from = starts[rows[i]], end = starts[rows[i] + 1]; from < end; ) values[to++] = bytes[from++];
  }
  return { offsets, values };
}
