import { createHash } from 'node:crypto';
import type { KeyLayout, SortKey } from '../core/sort-key.js';
import { isFloat, isUnsigned } from '../core/type-traits.js';
import { type DataType, layoutOf, widthOf } from '../core/types.js';
import type { Batch } from './batch.js';
import { bytesOf, type Column } from './column.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocate, allocateInt32, allocateZeros, asInt32, inScratch, withScratch } from './memory/scratch.js';

type Bytes = Uint8Array;
type Validity = Uint8Array | null;
type Target = [out: Bytes, cursors: Int32Array | null, stride: number];

const kernels = loadKernels('keys');

const [SIGNED, UNSIGNED, FLOAT, BOOLEAN] = [0, 1, 2, 3];

/**
 * One byte string per row, such that comparing bytes compares rows in Spark's order. Sorting, range partitioning and
 * finding groups work on these alone, whatever the types. kernels/keys.ts describes the bytes.
 */
export interface Keys {
  readonly length: number;
  readonly bytes: Uint8Array;
  /** `null` when every key has `width` bytes. */
  readonly offsets: Int32Array | null;
  readonly width: number;
}

const PLAIN_KINDS: ReadonlyArray<DataType['kind']> = ['int32', 'int64', 'float64', 'date', 'timestamp'];

/** Whether a kernel can compare values of this type as they are, which is several times faster than making keys. */
export function isPlain({ kind }: DataType): boolean {
  return PLAIN_KINDS.includes(kind);
}

type KeyPart = Omit<KeyLayout, 'column'> & { readonly column: Column };

/** Keys that do not say whether they are nullable compare only with each other. */
export function keysOf(batch: Batch, keys: ReadonlyArray<SortKey | KeyLayout>): Keys {
  const parts = keys.map((key) => {
    const column = batch.column(key.column);
    return { nullable: column.validity !== null, ...key, column };
  });
  return encodeKeys(batch.length, parts);
}

export function keyAt({ bytes, offsets, width }: Keys, row: number): Uint8Array {
  return offsets === null
    ? bytes.subarray(row * width, (row + 1) * width)
    : bytes.subarray(offsets[row], offsets[row + 1]);
}

const DIGEST_BYTES = 32;

/** A few bytes that may leave the task, and are equal where keys are: a short key itself, or else its SHA-256. */
export function keyIdentity(keys: Keys, row: number): Uint8Array {
  const key = keyAt(keys, row);
  return new Uint8Array(key.length < DIGEST_BYTES ? key : createHash('sha256').update(key).digest());
}

function valueWidth(type: DataType): number {
  return type.kind === 'boolean' ? 1 : widthOf(type);
}

export function encodeKeys(length: number, parts: readonly KeyPart[]): Keys {
  const width = parts.reduce((sum, part) => sum + Number(part.nullable) + valueWidth(part.column.type), 0);
  const texts = parts.map(({ column }) => (layoutOf(column.type) === 'bytes' ? prepareText(column) : undefined));
  if (parts.length === 1 && width === 0 && texts[0]) {
    const [textOffsets, values, validity, escapes] = texts[0];
    if (validity === null && !escapes) return loneTextKeys(length, textOffsets, values, parts[0].descending);
  }
  let offsets: Int32Array | null = null;
  let cursors: Int32Array | null = null;
  let total = length * width;
  if (texts.some(Boolean)) {
    offsets = allocateInt32(length + 1);
    cursors = asInt32(allocateZeros(4 * length));
    for (const text of texts) if (text) kernels.measureText(...text, length, cursors);
    total = kernels.placeKeys(cursors, width, length, offsets);
  }

  const bytes = allocate(total);
  let at = 0;
  const target = (partWidth: number): Target => {
    const start = cursors === null ? at : 0;
    at += partWidth;
    return [bytes.subarray(start), cursors, width];
  };
  for (const [i, { column, descending, nullsFirst, nullable }] of parts.entries()) {
    const { type, values, validity } = column;
    const size = valueWidth(type);
    const text = texts[i];
    withScratch(() => {
      if (nullable) kernels.writeNullMarkers(validity, nullsFirst, length, ...target(1));
      if (text) kernels.writeText(...text, descending, i === 0 && !nullable, length, bytes, cursors as Int32Array);
      else if (size > 8) kernels.writeDecimals(values, size, validity, descending, length, ...target(size));
      else if (size > 0)
        kernels.writeNumbers(kindOf(type), values, size, validity, descending, length, ...target(size));
    });
  }
  return { length, bytes, offsets, width };
}

function loneTextKeys(length: number, textOffsets: Int32Array, values: Bytes, descending: boolean): Keys {
  const [bytes, offsets] = [allocate(values.length + length), allocateInt32(length + 1)];
  kernels.writeLoneText(textOffsets, values, descending, length, bytes, offsets);
  return { length, bytes, offsets, width: 0 };
}

function kindOf(type: DataType): number {
  if (type.kind === 'boolean') return BOOLEAN;
  return isFloat(type) ? FLOAT : isUnsigned(type) ? UNSIGNED : SIGNED;
}

function prepareText(column: Column): [offsets: Int32Array, values: Bytes, validity: Validity, escapes: number] {
  const values = inScratch(column.values);
  return [
    asInt32(inScratch(bytesOf(column.offsets))),
    values,
    column.validity,
    kernels.needsEscapes(values, values.length),
  ];
}
