// Steps that take several tables.

import type { PlanOf, ZipLengths } from '../../../../scheduler/operators/plan.js';
import { lengthMismatch } from '../../../../scheduler/operators/zip.js';
import { prefixSums } from '../../../../scheduler/runtime/row-counts.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import type { Queries } from '../connect/queries.js';
import { Relation } from '../connect/relation.js';
import { allOf, fn, int, ref } from '../connect/terms.js';
import { column, columns, IN_ORDER, namesFor, ORDER, PARTITION, shape } from './row-shape.js';
import { numberRows, rowsIn, type Table, withoutGaps, withSizes } from './table.js';

/** What the names of the right side of a join start with. */
const RIGHT = 'r';
const RIGHT_ORDER = ref(`${RIGHT}o`);

function onTheRight({ relation, width }: Table): Relation {
  return relation.toDf(namesFor(width, RIGHT));
}

/** A row with no left side goes to the left's last partition. */
function leftPartition(left: Table): Term {
  return fn('coalesce', PARTITION, int(left.partitions - 1));
}

export function union(inputs: readonly Table[]): Table {
  const values = columns(inputs[0].width);
  const firsts = prefixSums(inputs.map((input) => input.partitions));
  const moved = inputs.map(({ relation }, i) => shape(relation, values, ORDER, fn('+', PARTITION, int(firsts[i]))));
  const sorted = Relation.union(moved).sort([{ term: PARTITION }, IN_ORDER]);
  const sizes = inputs.every((input) => input.sizes) ? inputs.flatMap((input) => input.sizes ?? []) : undefined;
  return { ...numberRows(sorted, values, firsts[inputs.length]), sizes };
}

export function join(left: Table, right: Table, { leftKeys, rightKeys, how }: PlanOf<'join'>): Table {
  const rightColumns = columns(right.width, RIGHT);
  const matches = allOf(leftKeys.map((key, i) => fn('==', column(key), rightColumns[rightKeys[i]])));
  const joined = left.relation.join(onTheRight(right), how, matches);
  if (how === 'semi' || how === 'anti')
    return { ...left, relation: joined, gapFree: false, sorted: false, sizes: undefined };
  const sorted = joined.sort([{ term: ORDER, nullsFirst: false }, { term: RIGHT_ORDER }]);
  return numberRows(sorted, [...columns(left.width), ...rightColumns], left.partitions, leftPartition(left));
}

/** A join on the rows' positions. */
export async function zip(inputs: readonly Table[], lengths: ZipLengths, queries: Queries): Promise<Table> {
  let [left, right] = inputs.map(withoutGaps);
  if (lengths === 'equal') {
    const sized = [await withSizes(left, queries), await withSizes(right, queries)];
    const [ours, theirs] = sized.map(rowsIn);
    if (ours !== theirs) throw lengthMismatch(ours, theirs);
    [left, right] = sized;
  }
  const how = lengths === 'longest' ? 'full' : 'inner';
  const joined = left.relation.join(onTheRight(right), how, fn('==', ORDER, RIGHT_ORDER));
  const values = [...columns(left.width), ...columns(right.width, RIGHT)];
  return {
    relation: shape(joined, values, fn('coalesce', ORDER, RIGHT_ORDER), leftPartition(left)),
    width: values.length,
    partitions: left.partitions,
    gapFree: true,
    sorted: false,
    sizes: lengths === 'equal' ? left.sizes : undefined,
  };
}
