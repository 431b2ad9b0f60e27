import { getBit } from '../bitmap.js';
import type { Column } from '../column.js';
import { asBuffer } from '../memory/scratch.js';

/**
 * Values as text: a string column, or fields where they lie in a file. Those have a `stride` above 1. Row i then starts
 * at `offsets[i * stride]`, and ends one byte before the offset after that. An empty one is null.
 */
export type Cells = Pick<Column, 'offsets' | 'values' | 'validity' | 'length'> & { readonly stride?: number };

export type CellArguments = [
  offsets: Int32Array,
  values: Uint8Array,
  validity: Uint8Array | null,
  stride: number,
  count: number,
];

export function cellArguments({ offsets, values, validity, stride = 1, length }: Cells): CellArguments {
  return [offsets, values, validity, stride, length];
}

/** Empty for a null. */
export function cellText({ offsets, values, validity, stride = 1 }: Cells, row: number): string {
  if (validity !== null && !getBit(validity, row)) return '';
  return asBuffer(values).toString('utf8', offsets[row * stride], offsets[row * stride + 1] - (stride > 1 ? 1 : 0));
}
