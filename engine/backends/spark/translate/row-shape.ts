// Spark keeps neither an order nor partitions through a shuffle, and its optimiser may rearrange both. So they travel
// as data: beside its columns `c0`, `c1`, ..., every row has its place in the order and the number of its partition.
// Each step computes those from values alone, so Spark may evaluate it twice, or retry it, and get the same rows.

import type { SortKey } from '../../../../workers/core/sort-key.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import type { Relation } from '../connect/relation.js';
import { fn, named, type Ordering, ref } from '../connect/terms.js';

/** An int64 that rises with the row order, and that no two rows share. */
export const ORDER = ref('o');
/** An int32 that never falls as `ORDER` rises. */
export const PARTITION = ref('p');
export const IN_ORDER: Ordering = { term: ORDER };

/** Numbers rows as they lie, from 0: executors count their partitions, and then fill from their offsets. */
export const POSITION = fn('distributed_sequence_id');

export function column(index: number): Term {
  return ref(`c${index}`);
}

export function columns(width: number, prefix = ''): Term[] {
  return Array.from({ length: width }, (_, index) => ref(`${prefix}c${index}`));
}

export function namesFor(width: number, prefix = ''): string[] {
  return [...Array.from({ length: width }, (_, index) => `c${index}`), 'o', 'p'].map((name) => prefix + name);
}

export function orderingOf({ column: index, descending, nullsFirst }: SortKey): Ordering {
  return { term: column(index), descending, nullsFirst };
}

/** Gives a relation a table's shape. */
export function shape(relation: Relation, values: readonly Term[], order = ORDER, partition = PARTITION): Relation {
  const names = namesFor(values.length);
  return relation.select([...values, order, partition].map((term, i) => named(names[i], term)));
}
