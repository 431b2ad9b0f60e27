// From any of Arrow's layouts to ours. Nothing in the input is trusted: kernels will index by these offsets unchecked.
import { isUtf8 } from 'node:buffer';
import { getBit, sliceBitmap } from '../../columns/bitmap.js';
import { type Column, isValid, makeColumn, nullColumn } from '../../columns/column.js';
import { allocate, allocateInt32, asInt32, copyBytes } from '../../columns/memory/scratch.js';
import { arrowWidth, declaredOf } from '../../core/declared-types.js';
import { childFields, type DataType, type IntegerKind, layoutOf, widthOf } from '../../core/types.js';
import { expect, requireBatchSize } from '../bytes/damage.js';
import { takeRows } from './take.js';
import { readViews, VIEW_BYTES } from './views.js';
import { halvesToFloats, resizeIntegers } from './widths.js';

/** Gives bytes `start` up to `end` of a buffer, wherever it lies, and throws `Damage` if it has none such. */
export type ArrowBuffer = (start: number, end: number) => Uint8Array;

/** The buffers of an Arrow array. Its type, with what that declares, says how to read them. */
export interface ArrowArray {
  readonly length: number;
  /** The bit at which row 0 lies in `validity`, and in the `values` of booleans. */
  readonly firstBit: number;
  readonly validity: ArrowBuffer | null;
  readonly offsets: ArrowBuffer;
  readonly values: ArrowBuffer;
  readonly viewed: readonly ArrowBuffer[];
  readonly children: readonly ArrowArray[];
  /** If this is set, `values` holds indices into it. */
  readonly dictionary?: () => Column;
}

export function bufferOf(view: ArrayBufferView | undefined): ArrowBuffer {
  return (start, end) => {
    requireWithin(start, end, view?.byteLength ?? 0);
    return view ? new Uint8Array(view.buffer, view.byteOffset + start, end - start) : new Uint8Array(0);
  };
}

export function requireWithin(start: number, end: number, length: number): void {
  expect(start >= 0 && start <= end && end <= length, 'a buffer is shorter than its values need');
}

/** Rows `start` up to `end`. The column shares the array's buffers where the layouts agree. */
export function readArray(array: ArrowArray, type: DataType, start = 0, end = array.length): Column {
  requireWithin(start, end, array.length);
  const rows = requireBatchSize(end - start);
  if (rows === 0 || type.kind === 'null') return nullColumn(type, rows);
  const readBits = (buffer: ArrowBuffer): Uint8Array => {
    const first = array.firstBit + start;
    return sliceBitmap(buffer(Math.floor(first / 8), Math.ceil((first + rows) / 8)), first % 8, rows);
  };
  const validity = array.validity && readBits(array.validity);
  const { form, dictionary } = declaredOf(type);

  if (array.dictionary && dictionary) {
    const entries = array.dictionary();
    const indices = readIndices(array.values, dictionary.indices, start, end);
    return { ...takeRows(entries, checkIndices(indices, validity, entries.length)), type };
  }
  switch (layoutOf(type)) {
    case 'bits':
      return makeColumn(type, rows, { validity, values: readBits(array.values) });
    case 'fixed':
      return makeColumn(type, rows, { validity, values: readFixed(array.values, type, start, end, validity) });
    case 'struct': {
      const children = childFields(type).map((field, i) => readArray(array.children[i], field.type, start, end));
      return makeColumn(type, rows, { validity, children });
    }
    case 'list': {
      const { offsets, first, last } = readOffsets(array, type, start, end);
      const items = readArray(array.children[0], childFields(type)[0].type, first, last);
      return makeColumn(type, rows, { validity, offsets, children: [items] });
    }
    default: {
      if (form === 'view') {
        const views = readElements(array.values, VIEW_BYTES, start, end);
        return checkText(makeColumn(type, rows, { validity, ...readViews(views, array.viewed, validity) }));
      }
      const { offsets, first, last } = readOffsets(array, type, start, end);
      return checkText(makeColumn(type, rows, { validity, offsets, values: array.values(first, last) }));
    }
  }
}

/** Elements `start` up to `end`, aligned for their width. */
function readElements(buffer: ArrowBuffer, width: number, start: number, end: number): Uint8Array {
  const bytes = buffer(start * width, end * width);
  if (bytes.byteOffset % Math.min(width, 8) === 0) return bytes;
  const aligned = allocate(bytes.length);
  copyBytes(bytes, aligned, 0);
  return aligned;
}

function readFixed(buffer: ArrowBuffer, type: DataType, start: number, end: number, validity: Uint8Array | null) {
  const width = arrowWidth(type);
  const bytes = readElements(buffer, width, start, end);
  if (width === widthOf(type)) return bytes;
  const values = width === 2 ? halvesToFloats(bytes) : resizeIntegers(bytes, width, widthOf(type), validity);
  expect(values !== undefined, 'a decimal has more digits than its type');
  return values;
}

/** Offsets that start at 0, and the stretch of the values or items that they span. */
function readOffsets(array: ArrowArray, type: DataType, start: number, end: number) {
  const { form, size } = declaredOf(type);
  const rows = end - start;
  if (size !== undefined) {
    requireWithin(0, end * size, layoutOf(type) === 'list' ? array.children[0].length : Infinity);
    requireBatchSize(rows * size);
    const offsets = allocateInt32(rows + 1);
    for (let i = 0; i <= rows; i++) offsets[i] = i * size;
    return { offsets, first: start * size, last: end * size };
  }
  const isLarge = form === 'large';
  const words = asInt32(readElements(array.offsets, isLarge ? 8 : 4, start, end + 1));
  const at = (i: number): number => (isLarge ? (words[2 * i] >>> 0) + words[2 * i + 1] * 2 ** 32 : words[i]);
  const [first, last] = [at(0), at(rows)];
  const offsets = first === 0 && !isLarge ? words : allocateInt32(rows + 1);
  for (let i = 0, previous = first; i <= rows; i++) {
    const offset = at(i);
    expect(offset >= previous, 'its offsets run backwards');
    if (offsets !== words) offsets[i] = offset - first;
    previous = offset;
  }
  requireWithin(first, last, Number.MAX_SAFE_INTEGER);
  requireBatchSize(last - first);
  return { offsets, first, last };
}

/** A copy in which an index that is too large for 32 bits is negative. */
export function readIndices(buffer: ArrowBuffer, kind: IntegerKind, start: number, end: number): Int32Array {
  const width = widthOf({ kind });
  const { buffer: memory, byteOffset } = readElements(buffer, width, start, end);
  const indices = allocateInt32(end - start);
  if (width === 8) {
    const words = new Int32Array(memory, byteOffset, 2 * indices.length);
    for (let i = 0; i < indices.length; i++) indices[i] = words[2 * i + 1] === 0 ? words[2 * i] : -1;
  } else {
    const Narrow = width === 1 ? Uint8Array : width === 2 ? Uint16Array : Int32Array;
    indices.set(new Narrow(memory as ArrayBuffer, byteOffset, indices.length));
  }
  return indices;
}

/** Also sets the index of each null row to -1. */
function checkIndices(indices: Int32Array, validity: Uint8Array | null, entries: number): Int32Array {
  for (let i = 0; i < indices.length; i++) {
    if (validity !== null && !getBit(validity, i)) indices[i] = -1;
    else expect(indices[i] >= 0 && indices[i] < entries, 'an index lies outside its dictionary');
  }
  return indices;
}

function checkText(column: Column): Column {
  const { type, length, offsets, values } = column;
  if (type.kind !== 'string' || isUtf8(values)) return column;
  for (let row = 0; row < length; row++) {
    expect(!isValid(column, row) || isUtf8(values.subarray(offsets[row], offsets[row + 1])), 'a string is not UTF-8');
  }
  return column;
}
