// Gives a row for each item of a batch's last column, which is a list or a map.
import { type Batch, columnsOf, lazyBatch } from '../columns/batch.js';
import { emptyBitmap, setBit } from '../columns/bitmap.js';
import { bytesOfRows, type Column, isValid, makeColumn } from '../columns/column.js';
import { gatherColumn } from '../columns/gather.js';
import { allocateInt32 } from '../columns/memory/scratch.js';
import { loadBatch, type StoredBatch } from '../columns/stored.js';
import { INT32 } from '../core/types.js';

/** A stretch of the result. It comes from input rows `start` up to `end`, less the first `skipped` items of the first. */
export interface ExplodedPiece {
  readonly start: number;
  readonly end: number;
  readonly skipped: number;
  readonly rows: number;
  readonly bytes: number;
}

interface Input {
  readonly stored: StoredBatch;
  /** Whether a row without items still gives one row, of nulls. */
  readonly outer: boolean;
}

function itemCount(lists: Column, row: number): number {
  return isValid(lists, row) ? lists.offsets[row + 1] - lists.offsets[row] : 0;
}

/** Each item repeats its row's other values, so one batch, or even one row, may give many full batches. */
export function cut({
  stored,
  outer,
  batchRows,
  batchBytes,
}: Input & { batchRows: number; batchBytes: number }): ExplodedPiece[] {
  const repeated = columnsOf(loadBatch(stored));
  const lists = repeated.pop() as Column;
  const pieces: ExplodedPiece[] = [];
  let [start, end, skipped, rows, bytes] = [0, 0, 0, 0, 0];
  for (let row = 0; row < lists.length; row++) {
    const count = Math.max(itemCount(lists, row), Number(outer));
    if (count === 0) continue;
    let rowBytes = bytesOfRows(lists, row, row + 1) / count;
    for (const column of repeated) rowBytes += bytesOfRows(column, row, row + 1);
    for (let item = 0; item < count; ) {
      if (rows === 0) {
        start = row;
        skipped = item;
      }
      const taken = Math.ceil(Math.min(count - item, batchRows - rows, (batchBytes - bytes) / rowBytes));
      item += taken;
      rows += taken;
      bytes += taken * rowBytes;
      end = row + 1;
      if (rows < batchRows && bytes < batchBytes) continue;
      pieces.push({ start, end, skipped, rows, bytes });
      rows = bytes = 0;
    }
  }
  return rows > 0 ? [...pieces, { start, end, skipped, rows, bytes }] : pieces;
}

/** The other columns, then each item's position from 0, then the item. */
export function explode({ stored, outer, piece }: Input & { piece: ExplodedPiece }): Batch {
  const { rows } = piece;
  const input = loadBatch(stored, piece.start, piece.end);
  const others = input.width - 1;
  const lists = input.column(others);
  const [sources, positions, items] = [allocateInt32(rows), allocateInt32(rows), allocateInt32(rows)];
  const hasItem = emptyBitmap(rows);
  for (let row = 0, at = 0; at < rows; row++) {
    const count = itemCount(lists, row);
    if (count === 0 && outer) {
      sources[at] = row;
      items[at++] = -1;
    }
    for (let position = row === 0 ? piece.skipped : 0; position < count && at < rows; position++, at++) {
      sources[at] = row;
      positions[at] = position;
      items[at] = lists.offsets[row] + position;
      setBit(hasItem, at);
    }
  }
  return lazyBatch(rows, others + 2, (index) => {
    if (index < others) return gatherColumn(input.column(index), sources);
    if (index > others) return gatherColumn(lists.children[0], items, outer);
    return makeColumn(INT32, rows, { values: positions, validity: outer ? hasItem : null });
  });
}
