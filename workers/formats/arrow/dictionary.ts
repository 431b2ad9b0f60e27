import { bytesOf, type Column, isValid, makeColumn, nullColumn } from '../../columns/column.js';
import { allocateInt32, asBuffer } from '../../columns/memory/scratch.js';
import { concatColumns } from '../../columns/slice.js';
import { declaredOf } from '../../core/declared-types.js';
import { type DataType, layoutOf, widthOf } from '../../core/types.js';
import { copyValue, takeRows } from './take.js';

/** The most that the entries in a type may total: types travel with every task. */
export const MAX_ENTRIES_BYTES = 16 * 1024;
const FNV_BASIS = 0x811c9dc5 | 0;
const FNV_PRIME = 0x01000193;

/** Gives each distinct value an index, in order of first appearance. What it keeps is on the JS heap. */
export class DictionaryBuilder {
  length = 0;
  private bytes: Uint8Array = new Uint8Array(1024);
  /** Entry i is `bytes` from `ends[i]` up to `ends[i + 1]`. */
  private ends = new Int32Array(256);
  /** An open-addressing table of indices plus one, at most half full. */
  private slots = new Int32Array(512);
  /** Booleans and nested values are not compared: each row becomes an entry. */
  private readonly unmatched: Column[] = [];
  private taken = 0;

  constructor(readonly type: DataType) {
    for (const text of declaredOf(type).dictionary?.entries ?? []) {
      this.indexOf(Buffer.from(text, 'latin1'), 0, text.length);
    }
  }

  /** The index of each row's value, and 0 for a null. */
  add(column: Column): Int32Array {
    const { length, offsets, values } = column;
    const indices = allocateInt32(length);
    const width = widthOf(this.type);
    if (!isMatched(this.type)) {
      for (let row = 0; row < length; row++) indices[row] = row;
      this.unmatched.push(takeRows(column, indices));
      for (let row = 0; row < length; row++) indices[row] = this.length++;
      return indices;
    }
    for (let row = 0; row < length; row++) {
      if (!isValid(column, row)) indices[row] = 0;
      else if (width > 0) indices[row] = this.indexOf(values, row * width, (row + 1) * width);
      else indices[row] = this.indexOf(values, offsets[row], offsets[row + 1]);
    }
    return indices;
  }

  /** The entries that have been added since the last call. */
  takeNew(): Column {
    const [first, count] = [this.taken, this.length - this.taken];
    this.taken = this.length;
    if (count === 0) return nullColumn(this.type, 0);
    if (!isMatched(this.type)) return concatColumns(this.unmatched.splice(0));
    const values = this.bytes.subarray(this.ends[first], this.ends[this.length]);
    if (layoutOf(this.type) === 'fixed') return makeColumn(this.type, count, { values });
    const offsets = this.ends.slice(first, this.length + 1).map((end) => end - this.ends[first]);
    return makeColumn(this.type, count, { offsets, values });
  }

  private indexOf(values: Uint8Array, start: number, end: number): number {
    const { slots, ends, bytes } = this;
    const length = end - start;
    for (let slot = hashOf(values, start, end); ; slot++) {
      slot &= slots.length - 1;
      const index = slots[slot] - 1;
      if (index < 0) return this.insert(slot, values, start, length);
      const at = ends[index];
      if (ends[index + 1] - at !== length) continue;
      let same = 0;
      while (same < length && bytes[at + same] === values[start + same]) same++;
      if (same === length) return index;
    }
  }

  private insert(slot: number, values: Uint8Array, start: number, length: number): number {
    const at = this.ends[this.length];
    if (at + length > this.bytes.length) this.bytes = grown(this.bytes, 2 * (at + length));
    copyValue(values, start, length, this.bytes, at);
    this.ends[++this.length] = at + length;
    this.slots[slot] = this.length;
    if (this.length + 1 === this.ends.length) this.rehash();
    return this.length - 1;
  }

  private rehash(): void {
    this.ends = new Int32Array(grown(bytesOf(this.ends), 2 * this.ends.byteLength).buffer as ArrayBuffer);
    this.slots = new Int32Array(2 * this.ends.length);
    const { slots, ends, bytes } = this;
    for (let index = 0; index < this.length; index++) {
      let slot = hashOf(bytes, ends[index], ends[index + 1]) & (slots.length - 1);
      while (slots[slot] !== 0) slot = (slot + 1) & (slots.length - 1);
      slots[slot] = index + 1;
    }
  }
}

/** Whether a builder can tell equal values of a type. */
export function isMatched(type: DataType): boolean {
  return layoutOf(type) === 'fixed' || layoutOf(type) === 'bytes';
}

function hashOf(bytes: Uint8Array, start: number, end: number): number {
  let hash = FNV_BASIS;
  for (let i = start; i < end; i++) hash = Math.imul(hash ^ bytes[i], FNV_PRIME);
  return hash ^ (hash >>> 15);
}

function grown(bytes: Uint8Array, length: number): Uint8Array {
  const larger = new Uint8Array(length);
  larger.set(bytes);
  return larger;
}

/** The entries of a dictionary as `Declared` holds them, unless they are too long for that. */
export function entriesOf(entries: Column): string[] | undefined {
  const { type, length, offsets, values } = entries;
  if (!isMatched(type) || values.length + length > MAX_ENTRIES_BYTES) return undefined;
  const startOf = (row: number): number => (offsets.length > 0 ? offsets[row] : row * widthOf(type));
  const rows = Array.from({ length }, (_, row) => row).filter((row) => isValid(entries, row));
  return rows.map((row) => asBuffer(values).toString('latin1', startOf(row), startOf(row + 1)));
}
