import type { PlanOf } from '../../../../scheduler/operators/plan.js';
import { evenBounds } from '../../../../scheduler/runtime/sharding.js';
import type { SortKey } from '../../../../workers/core/sort-key.js';
import { INT32 } from '../../../../workers/core/types.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import type { Queries } from '../connect/queries.js';
import type { Relation } from '../connect/relation.js';
import { fn, fnOf, int, long, longs, named, ref } from '../connect/terms.js';
import { hashable } from './expressions.js';
import { EARLIER_KEYS, PLACE, withPeers, withPlaces } from './global-windows.js';
import { column, columns, IN_ORDER, ORDER, PARTITION, shape } from './row-shape.js';
import { countPartitions, evenPart, numberRows, rowsIn, type Table, withoutGaps } from './table.js';
import { asType } from './types.js';

export function coalesce(input: Table, partitions: number): Table {
  if (partitions >= input.partitions) return input;
  const merged = evenPart(PARTITION, long(input.partitions), long(partitions));
  const firsts = evenBounds(input.partitions, partitions);
  const given = input.sizes;
  const sizes = given && firsts.slice(1).map((end, i) => rowsIn({ sizes: given.slice(firsts[i], end) }));
  return { ...input, relation: shape(input.relation, columns(input.width), ORDER, merged), partitions, sizes };
}

export async function repartition(input: Table, plan: PlanOf<'repartition'>, queries: Queries): Promise<Table> {
  const { partitions, partitioning, schema } = plan;
  switch (partitioning.by) {
    case 'roundRobin':
      return moveRows(withoutGaps(input).relation, input.width, fn('%', ORDER, long(partitions)), partitions);
    case 'hash': {
      const keys = partitioning.columns.map((key) => hashable(column(key), schema[key].type));
      return moveRows(input.relation, input.width, fn('pmod', fnOf('hash', keys), int(partitions)), partitions);
    }
    case 'range':
      return byRange(input, partitioning.keys, partitions, queries);
  }
}

function moveRows(relation: Relation, width: number, partition: Term, partitions: number): Table {
  const moved = shape(relation, columns(width), ORDER, asType(partition, INT32));
  return numberRows(moved.sort([{ term: PARTITION }, IN_ORDER]), columns(width), partitions);
}

/**
 * Spark's rule for bounds, applied to all the keys, because its own sample differs from run to run. A key is known
 * here only by how many distinct keys come before it, so no value has to visit the driver.
 */
async function byRange(input: Table, keys: readonly SortKey[], wanted: number, queries: Queries): Promise<Table> {
  const placed = (await queries.keep('keep', withPlaces(input, keys))).relation;
  const ranked = withPeers(
    placed,
    keys.map((key) => column(key.column)),
  );
  const rows = rowsIn({ sizes: await countPartitions({ ...input, relation: placed }, queries) });
  const targets = boundPlaces(rows, wanted);
  const isTarget = fn('>=', search([...targets, rows - 1], PLACE), int(0));
  const found = await queries.rows('bounds', ranked.filter(isTarget).select([PLACE, EARLIER_KEYS]));
  const keyIdentity = new Map(found.map(([place, key]) => [Number(place), Number(key)]));

  const bounds: number[] = [];
  for (const place of targets) {
    const key = Math.max(keyIdentity.get(place) as number, (bounds.at(-1) ?? -1) + 1);
    if (key <= (keyIdentity.get(rows - 1) as number)) bounds.push(key);
  }
  // Bounds are inclusive upper limits.
  const at = ref('at');
  const partition = fn('when', fn('>=', at, int(0)), at, fn('-', int(-1), at));
  return moveRows(
    ranked.append([named('at', search(bounds, EARLIER_KEYS))]),
    input.width,
    partition,
    bounds.length + 1,
  );
}

/** The earliest place that each bound may have. The step is added up, as in Spark: a product rounds differently. */
function boundPlaces(rows: number, partitions: number): number[] {
  const parts = Math.min(partitions, rows);
  const places: number[] = [];
  for (let target = rows / parts; places.length < parts - 1; target += rows / parts) places.push(Math.ceil(target) - 1);
  return places;
}

/** The index of `value` among the ascending `values`, or else -1 less the number of those below it. */
function search(values: readonly number[], value: Term): Term {
  return fn('array_binary_search', longs(values), value);
}
