import type { Scalar } from '../../core/expression.js';
import type { DataType } from '../../core/types.js';
import { getBit } from '../bitmap.js';
import type { Column } from '../column.js';
import { columnOfScalars } from './scalars.js';

/** Builds the error for a row that a kernel refused. */
export type Refusal = (row: number) => Error;

/** The slow way, for work that has no kernel. `compute` sees only valid rows, and gives undefined to refuse one. */
export function mapRows(
  type: DataType,
  length: number,
  validity: Uint8Array | null,
  compute: (row: number) => Scalar | undefined,
  refuse: Refusal = () => new Error('A total function gave no value'),
): Column {
  const scalars = new Array<Scalar>(length);
  for (let row = 0; row < length; row++) {
    const scalar = validity === null || getBit(validity, row) ? compute(row) : null;
    if (scalar === undefined) throw refuse(row);
    scalars[row] = scalar;
  }
  return columnOfScalars(type, scalars);
}
