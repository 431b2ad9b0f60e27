// Arrow's view layout. Each value has four int32s: its length, and then either its bytes, if there are at most 12, or
// its first four bytes, the number of the buffer that holds it, and where it starts there.
import { getBit } from '../../columns/bitmap.js';
import type { Column } from '../../columns/column.js';
import { allocate, allocateInt32, allocateZeros, asInt32 } from '../../columns/memory/scratch.js';
import { expect, requireBatchSize } from '../bytes/damage.js';
import type { ArrowBuffer } from './read-array.js';
import { copyValue } from './take.js';

export const VIEW_BYTES = 16;
const INLINE_BYTES = 12;

export function readViews(
  views: Uint8Array,
  buffers: readonly ArrowBuffer[],
  validity: Uint8Array | null,
): Pick<Column, 'offsets' | 'values'> {
  const words = asInt32(views);
  const rows = views.length / VIEW_BYTES;
  const offsets = allocateInt32(rows + 1);
  // The stretch of each buffer that these rows use, which is all that is read of it.
  const [firsts, lasts] = [buffers.map(() => Infinity), buffers.map(() => 0)];
  let total = 0;
  for (let row = 0; row < rows; row++) {
    offsets[row] = total;
    const length = validity === null || getBit(validity, row) ? words[4 * row] : 0;
    total += length;
    if (length >= 0 && length <= INLINE_BYTES) continue;
    const buffer = words[4 * row + 2];
    expect(length > 0 && buffer >= 0 && buffer < buffers.length, 'a view points at no buffer');
    firsts[buffer] = Math.min(firsts[buffer], words[4 * row + 3]);
    lasts[buffer] = Math.max(lasts[buffer], words[4 * row + 3] + length);
  }
  const used = buffers.map((read, i) => (Number.isFinite(firsts[i]) ? read(firsts[i], lasts[i]) : views));
  offsets[rows] = requireBatchSize(total);

  const values = allocate(total);
  for (let row = 0; row < rows; row++) {
    const length = offsets[row + 1] - offsets[row];
    const buffer = words[4 * row + 2];
    if (length <= INLINE_BYTES) copyValue(views, VIEW_BYTES * row + 4, length, values, offsets[row]);
    else copyValue(used[buffer], words[4 * row + 3] - firsts[buffer], length, values, offsets[row]);
  }
  return { offsets, values };
}

/** Views whose only buffer is the column's `values`. */
export function makeViews({ length: rows, offsets, values }: Column): Uint8Array {
  const views = allocateZeros(VIEW_BYTES * rows);
  const words = asInt32(views);
  for (let row = 0; row < rows; row++) {
    const length = offsets[row + 1] - offsets[row];
    words[4 * row] = length;
    copyValue(values, offsets[row], length > INLINE_BYTES ? 4 : length, views, VIEW_BYTES * row + 4);
    if (length > INLINE_BYTES) words[4 * row + 3] = offsets[row];
  }
  return views;
}
