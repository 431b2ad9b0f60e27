import { type DataType, layoutOf, widthOf } from '../core/types.js';
import { type Batch, lazyBatch } from './batch.js';
import { appendBits, bitmapOfRange, emptyBitmap, sliceBitmap } from './bitmap.js';
import { bytesOf, type Column, makeColumn, NO_BYTES, NO_OFFSETS } from './column.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocate, allocateInt32, copyBytes, isInScratch } from './memory/scratch.js';

const kernels = loadKernels('gather');

/** Fewer offsets than this are not worth a copy and a kernel's call. */
const MANY_OFFSETS = 256;

/** A column whose buffers can be fetched in parts, so that a slice of a spilled column reads only its own bytes. */
export interface ColumnReader {
  readonly type: DataType;
  /** Each takes a range of elements of that buffer. */
  validity(start: number, end: number): Uint8Array | null;
  offsets(start: number, end: number): Int32Array;
  values(start: number, end: number): Uint8Array;
  copyValues(start: number, end: number, target: Uint8Array, at: number): void;
  readonly children: readonly ColumnReader[];
}

function readerOf(column: Column): ColumnReader {
  return {
    type: column.type,
    validity: (start, end) => column.validity?.subarray(start, end) ?? null,
    offsets: (start, end) => column.offsets.subarray(start, end),
    values: (start, end) => column.values.subarray(start, end),
    copyValues: (start, end, target, at) => copyBytes(column.values.subarray(start, end), target, at),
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
  const validity = readBits(reader.validity, start, end);

  switch (layout) {
    case 'none':
      return makeColumn(type, length, { validity });
    case 'bits':
      return makeColumn(type, length, { validity, values: readBits(reader.values, start, end) as Uint8Array });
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
  if (source.length >= MANY_OFFSETS && isInScratch(target)) {
    copyBytes(bytesOf(source), bytesOf(target), 4 * at);
    kernels.shiftOffsets(target.subarray(at), source.length, by);
  } else for (let i = 0; i < source.length; i++) target[at + i] = source[i] + by;
  return target;
}

function readBits(read: ColumnReader['validity'], start: number, end: number): Uint8Array | null {
  const bytes = read(start >>> 3, Math.ceil(end / 8));
  return bytes && sliceBitmap(bytes, start & 7, end - start);
}

/** Rows `start` up to `end` of a column. */
export interface Stretch {
  readonly reader: ColumnReader;
  readonly start: number;
  readonly end: number;
}

/** The rows of `parts`, one part after another. There must be at least one part, and all of one type. */
export function concatColumns(parts: readonly Column[]): Column {
  return parts.length === 1
    ? parts[0]
    : concatRows(parts.map((part) => ({ reader: readerOf(part), start: 0, end: part.length })));
}

/** The rows end with the first part that has a `failure`. */
export function concatBatches(all: readonly Batch[]): Batch {
  const parts = all.slice(0, all.findIndex((part) => part.failure) + 1 || all.length);
  const rows = parts.reduce((sum, part) => sum + part.length, 0);
  const joined = lazyBatch(rows, parts[0].width, (index, needed) => {
    let end = 0;
    const columns = parts.map((part) => {
      end += part.length;
      return part.columnFor(index, () => needed && sliceBitmap(needed, end - part.length, part.length));
    });
    return concatColumns(columns);
  });
  return { ...joined, failure: parts[parts.length - 1].failure };
}

/** Rows `start` up to `end`. */
export function sliceRows(batch: Batch, start: number, end: number): Batch {
  return lazyBatch(end - start, batch.width, (index, needed) =>
    sliceColumn(
      batch.columnFor(index, () => bitmapOfRange(start, end, batch.length, needed)),
      start,
      end,
    ),
  );
}

function lengthOf(stretches: readonly Stretch[]): number {
  return stretches.reduce((sum, { start, end }) => sum + end - start, 0);
}

/** Values go straight to their place, from memory or from disk. */
export function concatRows(stretches: readonly Stretch[]): Column {
  const { type, children: childReaders } = stretches[0].reader;
  const layout = layoutOf(type);
  const length = lengthOf(stretches);
  const validity = concatBits(stretches, 'validity');
  if (layout === 'bits')
    return makeColumn(type, length, { validity, values: concatBits(stretches, 'values') as Uint8Array });

  const hasOffsets = layout === 'bytes' || layout === 'list';
  const offsets = hasOffsets ? allocateInt32(length + 1) : NO_OFFSETS;
  const inner = hasOffsets ? concatOffsets(stretches, offsets) : stretches;
  const width = layout === 'bytes' ? 1 : widthOf(type);
  const values = allocate(lengthOf(inner) * width);
  let at = 0;
  for (const { reader, start, end } of width > 0 ? inner : []) {
    reader.copyValues(start * width, end * width, values, at);
    at += (end - start) * width;
  }
  const children = childReaders.map((_, child) =>
    concatRows(inner.map((each) => ({ ...each, reader: each.reader.children[child] }))),
  );
  return makeColumn(type, length, { validity, offsets, values, children });
}

function concatBits(stretches: readonly Stretch[], buffer: 'validity' | 'values'): Uint8Array | null {
  const parts = stretches.map(({ reader, start, end }) => readBits(reader[buffer], start, end));
  if (parts.every((part) => part === null)) return null;
  const bits = emptyBitmap(lengthOf(stretches));
  let at = 0;
  for (const [i, { start, end }] of stretches.entries()) {
    appendBits(parts[i], end - start, bits, at);
    at += end - start;
  }
  return bits;
}

/** Fills `offsets`, and gives the stretches of bytes or items that they point to. */
function concatOffsets(stretches: readonly Stretch[], offsets: Int32Array): Stretch[] {
  let row = 0;
  let base = 0;
  return stretches.map(({ reader, start, end }) => {
    const source = reader.offsets(start, end + 1);
    const inner = { reader, start: source[0], end: source[end - start] };
    shiftOffsets(source, base - inner.start, offsets, row);
    row += end - start;
    base += inner.end - inner.start;
    return inner;
  });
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
