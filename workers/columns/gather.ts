import { layoutOf, widthOf } from '../core/types.js';
import { type Batch, lazyBatch } from './batch.js';
import { emptyBitmap, getBit, intersectValidity, type RowSet, setBit } from './bitmap.js';
import { allocateColumn, type Column, makeColumn, nullColumn } from './column.js';
import { gatherFew } from './gather-few.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocate, allocateInt32, allocateZeros, asInt32, withScratch } from './memory/scratch.js';

const kernels = loadKernels('gather');

/** The values at `rows`, in that order. If `withMissing` is set, a negative row gives a null. */
export function gatherColumn(column: Column, rows: Int32Array, withMissing = false): Column {
  const { type } = column;
  const count = rows.length;
  if (column.length === 0) return nullColumn(type, count);
  const gatherBits = (bits: Uint8Array | null): Uint8Array => {
    const out = emptyBitmap(count);
    kernels.gatherBits(bits, rows, count, out);
    return out;
  };
  const validity = column.validity !== null || withMissing ? gatherBits(column.validity) : null;
  const few = withMissing ? undefined : gatherFew(column, rows, validity);
  if (few) return few;
  const layout = layoutOf(type);

  switch (layout) {
    case 'none':
      return makeColumn(type, count, { validity });
    case 'bits':
      return makeColumn(type, count, { validity, values: gatherBits(column.values) });
    case 'fixed': {
      const values = allocate(count * widthOf(type));
      withScratch(() => kernels.gatherFixed(column.values, widthOf(type), rows, count, values));
      return makeColumn(type, count, { validity, values });
    }
    case 'struct':
      return makeColumn(type, count, {
        validity,
        children: column.children.map((child) => gatherColumn(child, rows, withMissing)),
      });
    default: {
      const [starts, offsets] = [allocateInt32(count), allocateInt32(count + 1)];
      const total = withScratch(() => kernels.gatherOffsets(column.offsets, rows, count, starts, offsets));
      if (layout === 'bytes') {
        const values = allocate(total);
        withScratch(() => kernels.gatherBytes(column.values, starts, count, offsets, values));
        return makeColumn(type, count, { validity, offsets, values });
      }
      const childRows = allocateInt32(total);
      kernels.gatherChildRows(starts, count, offsets, childRows);
      return makeColumn(type, count, { validity, offsets, children: [gatherColumn(column.children[0], childRows)] });
    }
  }
}

export function gatherBatch(batch: Batch, rows: Int32Array, withMissing = false): Batch {
  const sourcesOf = (needed: RowSet): RowSet => {
    const sources = emptyBitmap(batch.length);
    for (let i = 0; i < rows.length; i++)
      if (rows[i] >= 0 && (needed === null || getBit(needed, i))) setBit(sources, rows[i]);
    return sources;
  };
  return lazyBatch(rows.length, batch.width, (index, needed) =>
    gatherColumn(
      batch.columnFor(index, () => sourcesOf(needed)),
      rows,
      withMissing,
    ),
  );
}

/** A column of `length` rows, from one that has them already or from a single value. */
export function spread(column: Column, length: number): Column {
  return column.length === length ? column : gatherColumn(column, asInt32(allocateZeros(4 * length)));
}

/** The column with nulls outside `rows`, so that no work on it can fail there. */
export function onlyRows(column: Column, rows: RowSet): Column {
  if (rows === null) return column;
  if (column.children.length === 0) return { ...column, validity: intersectValidity(column.validity, rows) };
  // Work on a nested column goes through its children, which must lose those rows too.
  const kept = allocateInt32(column.length);
  for (let row = 0; row < kept.length; row++) kept[row] = getBit(rows, row) ? row : -1;
  return gatherColumn(column, kept, true);
}

/** The rows where a boolean column is true: not false, and not null. */
export function trueRows(column: Column): Int32Array {
  const rows = allocateInt32(column.length);
  return rows.subarray(0, kernels.trueRows(column.values, column.validity, column.length, rows));
}

/** Undoes a gather by `rows`, which has each row once. */
export function ungatherColumn(column: Column, rows: Int32Array): Column {
  const { type, length, validity, values } = column;
  if (validity === null && layoutOf(type) === 'fixed' && widthOf(type) === 8) {
    const restored = allocateColumn(type, length);
    kernels.scatterWords(values, rows, length, restored.values);
    return restored;
  }
  const inverse = allocateInt32(length);
  kernels.invertPermutation(rows, length, inverse);
  return gatherColumn(column, inverse);
}
