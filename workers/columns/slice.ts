import { allocate, allocateInt32, copyBytes } from '../memory/scratch.js';
import { type Batch, lazyBatch } from './batch.js';
import { appendBits, emptyBitmap, sliceBitmap } from './bitmap.js';
import { type Column, makeColumn, NO_BYTES, NO_OFFSETS } from './column.js';
import { type DataType, layoutOf, widthOf } from './types.js';

/** A column whose buffers can be fetched in parts, so that a slice of a spilled column reads only its own bytes. */
export interface ColumnReader {
  readonly type: DataType;
  /** Each takes a range of elements of that buffer. */
  validity(start: number, end: number): Uint8Array | null;
  offsets(start: number, end: number): Int32Array;
  values(start: number, end: number): Uint8Array;
  readonly children: readonly ColumnReader[];
}

function readerOf(column: Column): ColumnReader {
  return {
    type: column.type,
    validity: (start, end) => column.validity?.subarray(start, end) ?? null,
    offsets: (start, end) => column.offsets.subarray(start, end),
    values: (start, end) => column.values.subarray(start, end),
    children: column.children.map(readerOf),
  };
}

/** Rows `start` up to `end`. Values are shared with the source; offsets and unaligned bitmaps are copied. */
export function sliceColumn(column: Column, start: number, end: number): Column {
  return start === 0 && end === column.length ? column : readRows(readerOf(column), start, end);
}

export function readRows(reader: ColumnReader, start: number, end: number): Column {
  const { type } = reader;
  const layout = layoutOf(type);
  const length = end - start;
  const validityBytes = reader.validity(start >>> 3, Math.ceil(end / 8));
  const validity = validityBytes && sliceBitmap(validityBytes, start & 7, length);

  switch (layout) {
    case 'none':
      return makeColumn(type, length, { validity });
    case 'bits': {
      const values = sliceBitmap(reader.values(start >>> 3, Math.ceil(end / 8)), start & 7, length);
      return makeColumn(type, length, { validity, values });
    }
    case 'fixed':
      return makeColumn(type, length, { validity, values: reader.values(start * widthOf(type), end * widthOf(type)) });
    case 'struct':
      return makeColumn(type, length, { validity, children: reader.children.map((c) => readRows(c, start, end)) });
    default: {
      const source = reader.offsets(start, end + 1);
      const [first, last] = [source[0], source[length]];
      const offsets = first === 0 ? source : shiftOffsets(source, -first, allocateInt32(length + 1), 0);
      return layout === 'bytes'
        ? makeColumn(type, length, { validity, offsets, values: reader.values(first, last) })
        : makeColumn(type, length, { validity, offsets, children: [readRows(reader.children[0], first, last)] });
    }
  }
}

function shiftOffsets(source: Int32Array, by: number, target: Int32Array, at: number): Int32Array {
  for (let i = 0; i < source.length; i++) target[at + i] = source[i] + by;
  return target;
}

/** The rows of `parts`, one part after another. There must be at least one part, and all of one type. */
export function concatColumns(parts: readonly Column[]): Column {
  if (parts.length === 1) return parts[0];
  const { type, children } = parts[0];
  const layout = layoutOf(type);
  const length = parts.reduce((sum, part) => sum + part.length, 0);
  const concatBits = (bitsOf: (part: Column) => Uint8Array | null): Uint8Array => {
    const bits = emptyBitmap(length);
    let at = 0;
    for (const part of parts) {
      appendBits(bitsOf(part), part.length, bits, at);
      at += part.length;
    }
    return bits;
  };

  return makeColumn(type, length, {
    validity: parts.some((part) => part.validity !== null) ? concatBits((part) => part.validity) : null,
    offsets: layout === 'bytes' || layout === 'list' ? concatOffsets(parts, length) : NO_OFFSETS,
    values: layout === 'bits' ? concatBits((part) => part.values) : concatBytes(parts.map((part) => part.values)),
    children: children.map((_, child) => concatColumns(parts.map((part) => part.children[child]))),
  });
}

export function concatBatches(parts: readonly Batch[]): Batch {
  const rows = parts.reduce((sum, part) => sum + part.length, 0);
  return lazyBatch(rows, parts[0].width, (index) => concatColumns(parts.map((part) => part.column(index))));
}

function concatOffsets(parts: readonly Column[], length: number): Int32Array {
  const offsets = allocateInt32(length + 1);
  let row = 0;
  let base = 0;
  for (const part of parts) {
    shiftOffsets(part.offsets, base, offsets, row);
    row += part.length;
    base += part.offsets[part.length];
  }
  return offsets;
}

export function concatBytes(parts: readonly Uint8Array[]): Uint8Array {
  const total = parts.reduce((sum, part) => sum + part.length, 0);
  if (total === 0) return NO_BYTES;
  const bytes = allocate(total);
  let at = 0;
  for (const part of parts) {
    copyBytes(part, bytes, at);
    at += part.length;
  }
  return bytes;
}
