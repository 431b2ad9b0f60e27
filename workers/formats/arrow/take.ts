import { emptyBitmap, getBit, setBit } from '../../columns/bitmap.js';
import { type Column, makeColumn } from '../../columns/column.js';
import { allocate, allocateInt32, allocateZeros, copyBytes } from '../../columns/memory/scratch.js';
import { layoutOf, widthOf } from '../../core/types.js';
import { requireBatchSize } from '../bytes/damage.js';

/**
 * The values at `rows`, where a negative row gives a null. Unlike `gatherColumn` it runs on any thread and reads the
 * source in place, so a short batch costs little however large its dictionary is.
 */
export function takeRows(column: Column, rows: Int32Array): Column {
  const { type, values, children } = column;
  const count = rows.length;
  const validity = column.validity !== null || rows.includes(-1) ? takeBits(column.validity, rows) : null;
  switch (layoutOf(type)) {
    case 'none':
      return makeColumn(type, count, { validity });
    case 'bits':
      return makeColumn(type, count, { validity, values: takeBits(values, rows) });
    case 'struct':
      return makeColumn(type, count, { validity, children: children.map((child) => takeRows(child, rows)) });
    case 'fixed': {
      const width = widthOf(type);
      const taken = allocateZeros(count * width);
      for (let i = 0; i < count; i++) if (rows[i] >= 0) copyValue(values, rows[i] * width, width, taken, i * width);
      return makeColumn(type, count, { validity, values: taken });
    }
    default:
      return takeSpans(column, rows, validity);
  }
}

function takeBits(bits: Uint8Array | null, rows: Int32Array): Uint8Array {
  const taken = emptyBitmap(rows.length);
  for (let i = 0; i < rows.length; i++) if (rows[i] >= 0 && (bits === null || getBit(bits, rows[i]))) setBit(taken, i);
  return taken;
}

function takeSpans({ type, offsets: from, values, children }: Column, rows: Int32Array, validity: Uint8Array | null) {
  const count = rows.length;
  const offsets = allocateInt32(count + 1);
  let total = 0;
  for (let i = 0; i < count; i++) {
    offsets[i] = total;
    if (rows[i] >= 0) total += from[rows[i] + 1] - from[rows[i]];
  }
  offsets[count] = requireBatchSize(total);

  if (children.length === 0) {
    const taken = allocate(total);
    for (let i = 0; i < count; i++) {
      if (rows[i] >= 0) copyValue(values, from[rows[i]], offsets[i + 1] - offsets[i], taken, offsets[i]);
    }
    return makeColumn(type, count, { validity, offsets, values: taken });
  }
  const items = allocateInt32(total);
  for (let i = 0; i < count; i++) {
    for (let at = offsets[i]; at < offsets[i + 1]; at++) items[at] = from[rows[i]] + at - offsets[i];
  }
  return makeColumn(type, count, { validity, offsets, children: [takeRows(children[0], items)] });
}

/** Below this, a loop is quicker than making a view to copy from. */
const SHORT_VALUE_BYTES = 64;

export function copyValue(source: Uint8Array, start: number, length: number, target: Uint8Array, at: number): void {
  if (length > SHORT_VALUE_BYTES) copyBytes(source.subarray(start, start + length), target, at);
  else for (let i = 0; i < length; i++) target[at + i] = source[start + i];
}
