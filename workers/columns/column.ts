import { childFields, type DataType, layoutOf, widthOf } from '../core/types.js';
import { bitmapBytes, getBit } from './bitmap.js';
import { allocate, allocateInt32, allocateZeros, asInt32 } from './memory/scratch.js';

/**
 * Values in Arrow's layout, with two simplifications: bitmaps start at bit 0, and offsets start at 0.
 * Buffers are exactly as long as the values need, aligned for their type, and never written once the column is made.
 * They may lie in a slab, in scratch space or on the JS heap. The value under a null is arbitrary.
 */
export interface Column {
  readonly type: DataType;
  readonly length: number;
  /** A set bit marks a value. `null` when every row has one. */
  readonly validity: Uint8Array | null;
  /** `length + 1` positions in `values` or in the child, for the layouts `bytes` and `list`; otherwise empty. */
  readonly offsets: Int32Array;
  readonly values: Uint8Array;
  readonly children: readonly Column[];
}

export const NO_BYTES: Uint8Array = new Uint8Array(0);
export const NO_OFFSETS: Int32Array = new Int32Array(0);

type Buffers = Partial<Pick<Column, 'validity' | 'offsets' | 'children'>> & { readonly values?: ArrayBufferView };

export function makeColumn(type: DataType, length: number, buffers: Buffers): Column {
  const { validity = null, offsets = NO_OFFSETS, values = NO_BYTES, children = [] } = buffers;
  return { type, length, validity, offsets, values: bytesOf(values), children };
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return view.constructor === Uint8Array ? view : new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}

/** A `bytes` or `fixed` column with room for its values, which the caller fills before sharing it. */
export function allocateColumn(
  type: DataType,
  length: number,
  validity: Uint8Array | null = null,
  valueBytes = length * widthOf(type),
): Column {
  const offsets = layoutOf(type) === 'bytes' ? allocateInt32(length + 1) : NO_OFFSETS;
  return makeColumn(type, length, { validity, offsets, values: allocate(valueBytes) });
}

export function nullColumn(type: DataType, length: number): Column {
  const layout = layoutOf(type);
  return makeColumn(type, length, {
    validity: allocateZeros(bitmapBytes(length)),
    offsets: layout === 'bytes' || layout === 'list' ? asInt32(allocateZeros(4 * (length + 1))) : NO_OFFSETS,
    values: allocateZeros(layout === 'bits' ? bitmapBytes(length) : length * widthOf(type)),
    children: childFields(type).map((field) => nullColumn(field.type, layout === 'struct' ? length : 0)),
  });
}

export function isValid(column: Column, row: number): boolean {
  return column.validity === null || getBit(column.validity, row);
}

export function columnBytes(column: Column): number {
  const own = (column.validity?.length ?? 0) + column.offsets.byteLength + column.values.length;
  return column.children.reduce((sum, child) => sum + columnBytes(child), own);
}

/** About how many bytes rows `start` up to `end` take. */
export function bytesOfRows({ type, offsets, children }: Column, start: number, end: number): number {
  const [from, to] = offsets.length > 0 ? [offsets[start], offsets[end]] : [start, end];
  const own = (end - start) * (offsets.length > 0 ? 4 : widthOf(type)) + (layoutOf(type) === 'bytes' ? to - from : 0);
  return children.reduce((sum, child) => sum + bytesOfRows(child, from, to), own);
}
