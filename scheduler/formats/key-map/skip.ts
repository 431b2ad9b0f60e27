// A part is sorted by its keys and has small row groups, so Parquet's own statistics are its index.
import { isValid } from '../../../workers/columns/column.js';
import { loadBatch } from '../../../workers/columns/stored.js';
import { scalarReader } from '../../../workers/columns/values/scalars.js';
import { firstWhere } from '../../../workers/core/binary-search.js';
import { sameType } from '../../../workers/core/type-traits.js';
import type { Schema } from '../../../workers/core/types.js';
import { type Bounds, type Comparable, comparable, compare } from '../../runtime/conditions.js';
import type { StoredDataset } from '../../runtime/dataset.js';
import { rowCount } from '../../runtime/row-counts.js';
import { totalWeight } from '../../runtime/sharding.js';
import type { MaySkip } from '../interface/format.js';

/** The driver sorts these keys. More of them would leave few row groups out. */
const MAX_KEYS = 2048;

/** Given a part's columns, tells which of its row groups have none of a load's keys. Undefined if the load is large. */
export function skipperFor(load: StoredDataset): ((schema: Schema) => MaySkip) | undefined {
  if (load.batches.length === 0) return () => () => true;
  if (rowCount(load) > MAX_KEYS || totalWeight(load.batches) > 1) return undefined;
  const keys = load.batches[0].stored.columns.map(({ type }, column) => ({ type, values: sortedValues(load, column) }));
  // Statistics are in the part's own units, which those of a wider type need not be.
  return (schema) => (_, boundsOf) =>
    keys.some(({ type, values }, column) => sameType(type, schema[column].type) && misses(values, boundsOf(column)));
}

/** Undefined for a type whose values cannot be compared with statistics. */
function sortedValues({ batches }: StoredDataset, index: number): Comparable[] | undefined {
  const values = batches.flatMap(({ stored }) => {
    const column = loadBatch(stored).column(index);
    const read = scalarReader(column);
    return [...new Array(stored.rows).keys()].filter((row) => isValid(column, row)).map((row) => comparable(read(row)));
  });
  return values.every((value) => value !== undefined) ? values.sort(compare) : undefined;
}

function misses(values: readonly Comparable[] | undefined, bounds: Bounds | undefined): boolean {
  if (values === undefined || bounds?.range === undefined) return false;
  const [least, greatest] = bounds.range;
  const first = firstWhere(0, values.length, (i) => compare(values[i], least) >= 0);
  return first === values.length || compare(values[first], greatest) > 0;
}
