import { childFields, type DataType, widthOf } from '../core/types.js';
import { type Batch, columnsOf, lazyBatch } from './batch.js';
import { bytesOf, type Column } from './column.js';
import { alignUp, copyExtent, type Extent, readExtent, type SlabWriter } from './memory/extent.js';
import { asInt32, inScratch } from './memory/scratch.js';
import { type StoredSequence, sequenceReader } from './sequence.js';
import { type ColumnReader, concatRows, readRows, type Stretch } from './slice.js';

/** Where a column's buffers start in its extent. A validity of -1 means that there is none. */
type Placement = readonly [validity: number, offsets: number, values: number, ...children: Placement[]];

interface ColumnInSlab extends Extent {
  readonly type: DataType;
  readonly placement: Placement;
}

/** This is what crosses between threads in place of rows. */
export type StoredColumn = ColumnInSlab | StoredSequence;

export interface StoredBatch {
  readonly rows: number;
  readonly columns: readonly StoredColumn[];
}

/** Columns that were loaded whole. Storing one again costs nothing: it keeps its place. */
const origins = new WeakMap<Column, StoredColumn>();

export async function storeBatch(batch: Batch, writer: SlabWriter): Promise<StoredBatch> {
  const columns = columnsOf(batch);
  const parts: Uint8Array[] = [];
  let size = 0;

  const fresh = [...new Set(columns)].filter((column) => !origins.has(column));
  const placed = fresh.map((column) => {
    const start = size;
    const add = (part: Uint8Array): number => {
      const at = size - start;
      parts.push(part);
      size += alignUp(part.length);
      return at;
    };
    const place = ({ validity, offsets, values, children }: Column): Placement => [
      validity === null ? -1 : add(validity),
      add(bytesOf(offsets)),
      add(values),
      ...children.map(place),
    ];
    return { start, placement: place(column), length: size - start };
  });

  const stored = new Map<Column, StoredColumn>();
  if (fresh.length > 0) {
    const { slab, home, at } = await writer.write(parts);
    for (const [i, { start, placement, length }] of placed.entries()) {
      stored.set(fresh[i], { slab, home, at: at + start, length, type: fresh[i].type, placement });
    }
  }
  return {
    rows: batch.length,
    columns: columns.map((column) => (origins.get(column) ?? stored.get(column)) as StoredColumn),
  };
}

/** Rows `start` up to `end`. Unless they were spilled, the columns are views of the slab, valid only while it is. */
export function loadBatch({ rows, columns }: StoredBatch, start = 0, end = rows): Batch {
  return lazyBatch(end - start, columns.length, (index) => {
    const stored = columns[index];
    const column = readRows(readerOf(stored), start, end);
    if (end - start === rows) origins.set(column, stored);
    return column;
  });
}

function readerOf(stored: StoredColumn): ColumnReader {
  return 'firstId' in stored ? sequenceReader(stored) : slabReader(stored, stored.type, stored.placement);
}

function slabReader(extent: Extent, type: DataType, [validity, offsets, values, ...children]: Placement): ColumnReader {
  return {
    type,
    validity: (start, end) => (validity < 0 ? null : readExtent(extent, validity + start, validity + end)),
    offsets: (start, end) => asInt32(readExtent(extent, offsets + 4 * start, offsets + 4 * end)),
    values: (start, end) => readExtent(extent, values + start, values + end),
    copyValues: (start, end, target, at) => copyExtent(extent, values + start, values + end, target, at),
    children: childFields(type).map((field, i) => slabReader(extent, field.type, children[i])),
  };
}

/** What the batch takes once it is loaded. */
export function storedBytes({ rows, columns }: StoredBatch): number {
  return columns.reduce((sum, column) => sum + ('firstId' in column ? rows * widthOf(column.type) : column.length), 0);
}

export function mayHoldNulls(column: StoredColumn): boolean {
  return 'placement' in column && column.placement[0] >= 0;
}

/** Stretches of stored batches, to be read as one batch: rows `bounds[2i]` up to `bounds[2i + 1]` of `batches[i]`. */
export interface Pieces {
  readonly batches: StoredBatch[];
  readonly bounds: number[];
}

export function loadPieces({ batches, bounds }: Pieces): Batch {
  if (batches.length === 1) return loadBatch(batches[0], bounds[0], bounds[1]);
  const rows = batches.reduce((sum, _, i) => sum + bounds[2 * i + 1] - bounds[2 * i], 0);
  const stretchOf = (stored: StoredColumn, i: number): Stretch => ({
    reader: readerOf(stored),
    start: bounds[2 * i],
    end: bounds[2 * i + 1],
  });
  return lazyBatch(rows, batches[0].columns.length, (index) =>
    concatRows(batches.map(({ columns }, i) => stretchOf(columns[index], i))),
  );
}

/** Keeps an int32 array, such as a permutation. */
export function storeIntegers(integers: Int32Array, writer: SlabWriter): Promise<Extent> {
  return writer.write([bytesOf(integers)]);
}

/** In scratch space, since kernels will read it once for each column. */
export function loadIntegers(extent: Extent): Int32Array {
  return asInt32(inScratch(readExtent(extent)));
}
