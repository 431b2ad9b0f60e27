import type { KeyLayout, SortKey } from '../core/sort-key.js';
import { isFloat } from '../core/type-traits.js';
import { layoutOf, widthOf } from '../core/types.js';
import type { Batch } from './batch.js';
import type { Column } from './column.js';
import { loadKernels } from './memory/load-kernels.js';
import { allocate, allocateInt32 } from './memory/scratch.js';
import { encodeKeys, type Keys, keysOf } from './sort-keys.js';

const kernels = loadKernels('dense');

const HEADER_FIELDS = 16;

/** Keys that are equal where their rows are, and that need not be in their order. All nulls are one key. */
export interface GroupKeys extends Keys {
  readonly validity?: Uint8Array | null;
}

export function groupKeysOf(batch: Batch, keys: ReadonlyArray<SortKey | KeyLayout>): GroupKeys {
  return keys.length === 1 ? groupKeysOfColumn(batch.column(keys[0].column)) : keysOf(batch, keys);
}

/** Most values are their own keys. A boolean has no byte of its own, and equal floats may differ in their bits. */
export function groupKeysOfColumn(column: Column): GroupKeys {
  const { type, length, values, offsets, validity } = column;
  const layout = layoutOf(type);
  if (layout === 'bytes') return { length, bytes: values, offsets, width: 0, validity };
  if (layout === 'fixed' && !isFloat(type))
    return { length, bytes: values, offsets: null, width: widthOf(type), validity };
  return { ...encodeKeys(length, [{ column, descending: false, nullsFirst: true, nullable: false }]), validity };
}

/**
 * Turns keys of any type into dense numbers: 0, 1, 2, in order of first appearance. All the keys that it is given
 * must have one layout. It takes its scratch space at the start, and so may be filled from shorter-lived scopes.
 */
export class KeyTable {
  private readonly header = allocateInt32(HEADER_FIELDS);
  private readonly bytes: Uint8Array;
  private readonly offsets: Int32Array;

  constructor(mostKeys: number, mostBytes: number) {
    // At least half of the slots stay free.
    const bits = Math.ceil(Math.log2(2 * Math.max(1, mostKeys)));
    this.bytes = allocate(mostBytes);
    this.offsets = allocateInt32(mostKeys + 1);
    const [slots, words, tails] = [allocateInt32(2 ** bits), allocate(8 * mostKeys), allocate(8 * mostKeys)];
    kernels.createTable(this.header, mostKeys, mostBytes, bits, slots, words, tails, this.bytes, this.offsets);
  }

  /** A table of just these keys, and the number of each. */
  static of(keys: GroupKeys): { table: KeyTable; numbers: Int32Array } {
    const table = new KeyTable(keys.length, keys.bytes.length);
    return { table, numbers: table.add(keys) as Int32Array };
  }

  get size(): number {
    return kernels.tableSize(this.header);
  }

  /** The distinct keys, by number. */
  get keys(): Keys {
    const { size, offsets } = this;
    return {
      length: size,
      bytes: this.bytes.subarray(0, offsets[size]),
      offsets: offsets.subarray(0, size + 1),
      width: 0,
    };
  }

  /** Each key's number, which for a new key is the next. Undefined if the table has run out of room. */
  add({ bytes, offsets, width, validity = null, length }: GroupKeys): Int32Array | undefined {
    const numbers = allocateInt32(length);
    return kernels.numberKeys(this.header, bytes, offsets, width, validity, length, true, numbers)
      ? numbers
      : undefined;
  }

  /** Each key's number, or -1 if it has none. */
  find({ bytes, offsets, width, validity = null, length }: GroupKeys): Int32Array {
    const numbers = allocateInt32(length);
    kernels.numberKeys(this.header, bytes, offsets, width, validity, length, false, numbers);
    return numbers;
  }
}
