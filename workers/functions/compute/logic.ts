import { bitmapBytes, getBit, type RowSet } from '../../columns/bitmap.js';
import { type Column, makeColumn } from '../../columns/column.js';
import { gatherColumn } from '../../columns/gather.js';
import { allocate, allocateInt32 } from '../../columns/memory/scratch.js';
import { concatColumns } from '../../columns/slice.js';
import { BOOLEAN } from '../../core/types.js';

/** The rows of `rows` that are in `other`, or with `keep` false those that are not. */
export function intersect(rows: RowSet, other: RowSet, length: number, keep = true): Uint8Array {
  const out = allocate(bitmapBytes(length));
  const flip = keep ? 0 : 0xff;
  for (let i = 0; i < out.length; i++)
    out[i] = (rows === null ? 0xff : rows[i]) & ((other === null ? 0xff : other[i]) ^ flip);
  return out;
}

/** The rows where a boolean column has this value, and so is not null. */
export function rowsWhere(column: Column, value: boolean): Uint8Array {
  return intersect(column.validity, column.values, column.length, value);
}

export function booleanColumn(length: number, values: Uint8Array, validity: RowSet = null): Column {
  return makeColumn(BOOLEAN, length, { values, validity });
}

/** Three-valued logic: `decisive` (false for AND, true for OR) on either side settles it, even against a null. */
export function connect(left: Column, right: Column, decisive: boolean): Column {
  const { length } = left;
  const [a, b] = [rowsWhere(left, decisive), rowsWhere(right, decisive)];
  const values = allocate(a.length);
  const validity =
    left.validity === null && right.validity === null ? null : intersect(left.validity, right.validity, length);
  for (let i = 0; i < values.length; i++) {
    const settled = a[i] | b[i];
    values[i] = decisive ? settled : ~settled;
    if (validity !== null) validity[i] |= settled;
  }
  return booleanColumn(length, values, validity);
}

export interface Choice {
  readonly rows: RowSet;
  /** A value for each row, or a single one for them all. */
  readonly column: Column;
}

/** For each row, the value of the first choice that has the row, or null if none has. */
export function choose(choices: readonly Choice[], length: number): Column {
  const picks = allocateInt32(length).fill(-1);
  let start = choices.reduce((sum, { column }) => sum + column.length, 0);
  for (const { rows, column } of choices.toReversed()) {
    start -= column.length;
    const step = column.length === length ? 1 : 0;
    for (let row = 0; row < length; row++) {
      if (rows !== null && rows[row >> 3] === 0) row |= 7;
      else if (rows === null || getBit(rows, row)) picks[row] = start + step * row;
    }
  }
  const all = concatColumns(choices.map((choice) => choice.column));
  return gatherColumn(
    all,
    picks,
    choices.every((choice) => choice.rows !== null),
  );
}
