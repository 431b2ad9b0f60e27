// The row groups of a footer, as a table of numbers with a row for each chunk. A file may have thousands of chunks, of
// which a job wants few. As objects, they would take longer to make and to send to the driver than those few to read.

import type { Chunk, Statistics } from './metadata.js';

/**
 * Where each number lies in a chunk's row. One that the file leaves out is NaN. Integers come first, then booleans,
 * which are 1 if true, and then bytes, which take two slots: a start and an end.
 */
export const SLOTS = {
  dataAt: 0,
  dictionaryAt: 1,
  length: 2,
  plainLength: 3,
  codec: 4,
  values: 5,
  /** A bit for each. */
  encodings: 6,
  textLength: 7,
  offsetIndexAt: 8,
  offsetIndexLength: 9,
  columnIndexAt: 10,
  columnIndexLength: 11,
  nulls: 12,
  isMinExact: 13,
  isMaxExact: 14,
  min: 15,
  max: 17,
  filePath: 19,
} as const;
export const SLOTS_PER_CHUNK = 21;

export interface ChunkTable {
  /** Of each row group. Empty ones are left out. */
  readonly rows: readonly number[];
  /** Group by group, and within one leaf by leaf. */
  readonly slots: Float64Array;
  /** The bytes that slots point into, a character to a byte. */
  readonly text: string;
  /** Where each column's leaves start among those of a group, and last how many they all are. */
  readonly firstLeaves: readonly number[];
  /** By leaf. Minima and maxima mean something only in the order that their type defines. */
  readonly isTypeOrdered: readonly boolean[];
}

export function chunksOf(table: ChunkTable, group: number, column: number): Chunk[] {
  const [first, end] = [table.firstLeaves[column], table.firstLeaves[column + 1]];
  return Array.from({ length: end - first }, (_, leaf) => chunkOf(table, group, first + leaf));
}

/** Those of a column's first leaf. */
export function statisticsOf(table: ChunkTable, group: number, column: number): Statistics {
  return leafStatistics(table, group, table.firstLeaves[column]);
}

/** Where the chunk whose row starts at `row` lies in the file. */
export function startOf(slots: Float64Array, row: number): number {
  const [dictionaryAt, dataAt] = [slots[row + SLOTS.dictionaryAt], slots[row + SLOTS.dataAt]];
  return dictionaryAt > 0 && dictionaryAt < dataAt ? dictionaryAt : dataAt;
}

function rowOf({ firstLeaves }: ChunkTable, group: number, leaf: number): number {
  return (group * firstLeaves[firstLeaves.length - 1] + leaf) * SLOTS_PER_CHUNK;
}

function chunkOf(table: ChunkTable, group: number, leaf: number): Chunk {
  const [{ slots }, row] = [table, rowOf(table, group, leaf)];
  const get = (slot: number): number => slots[row + slot];
  const range = (at: number, length: number): [number, number] | undefined =>
    countOrNone(get(at)) && countOrNone(get(length)) ? [get(at), get(at) + get(length)] : undefined;
  const at = startOf(slots, row);
  return {
    at,
    length: get(SLOTS.length),
    dictionaryLength: get(SLOTS.dataAt) - at,
    plainLength: get(SLOTS.plainLength),
    codec: get(SLOTS.codec),
    values: get(SLOTS.values),
    encodings: setBits(get(SLOTS.encodings)),
    offsetIndex: range(SLOTS.offsetIndexAt, SLOTS.offsetIndexLength),
    columnIndex: table.isTypeOrdered[leaf] ? range(SLOTS.columnIndexAt, SLOTS.columnIndexLength) : undefined,
    textLength: countOrNone(get(SLOTS.textLength)),
    statistics: leafStatistics(table, group, leaf),
  };
}

function leafStatistics(table: ChunkTable, group: number, leaf: number): Statistics {
  const [{ slots, text }, row] = [table, rowOf(table, group, leaf)];
  const nulls = countOrNone(slots[row + SLOTS.nulls]);
  const [min, max] = [row + SLOTS.min, row + SLOTS.max];
  if (!table.isTypeOrdered[leaf] || Number.isNaN(slots[min] + slots[max])) return { nulls };
  return {
    nulls,
    min: text.slice(slots[min], slots[min + 1]),
    max: text.slice(slots[max], slots[max + 1]),
    isMinExact: slots[row + SLOTS.isMinExact] === 1,
    isMaxExact: slots[row + SLOTS.isMaxExact] === 1,
  };
}

function countOrNone(value: number): number | undefined {
  return Number.isSafeInteger(value) && value >= 0 ? value : undefined;
}

function setBits(mask: number): number[] {
  const bits: number[] = [];
  for (let left = mask; left !== 0; left &= left - 1) bits.push(31 - Math.clz32(left & -left));
  return bits;
}
