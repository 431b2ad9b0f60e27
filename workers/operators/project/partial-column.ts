import { countSetBits } from '../../columns/bitmap.js';
import type { Column } from '../../columns/column.js';
import { copyColumn } from '../../columns/copy.js';
import { choose, intersect } from '../../functions/compute/logic.js';

/**
 * A computed column that has a bad row, and so is computed only for the rows that are asked for. It remembers them,
 * so that all its readers see the same result of a udf, and a column that is read twice at each step costs no more.
 */
export class PartialColumn {
  /** On the JS heap, because readers come from scratch scopes of any lifetime. */
  private known: { readonly rows: Uint8Array; readonly column: Column } | undefined;

  constructor(
    private readonly length: number,
    private readonly compute: (rows: Uint8Array) => Column,
  ) {}

  valuesFor(needed: Uint8Array): Column {
    const { known, length } = this;
    if (known === undefined) return this.remember(needed, this.compute(needed));
    const missing = intersect(needed, known.rows, length, false);
    if (countSetBits(missing, length) === 0) return known.column;
    const merged = choose([known, { rows: null, column: this.compute(missing) }], length);
    return this.remember(
      known.rows.map((byte, i) => byte | missing[i]),
      merged,
    );
  }

  private remember(rows: Uint8Array, column: Column): Column {
    this.known = { rows: Uint8Array.from(rows), column: copyColumn(column) };
    return this.known.column;
  }
}
