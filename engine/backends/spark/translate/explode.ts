import type { PlanOf } from '../../../../scheduler/operators/plan.js';
import { fn, ref } from '../connect/terms.js';
import { column, columns, IN_ORDER } from './row-shape.js';
import { numberRows, type Table } from './table.js';
import { asType } from './types.js';

/** The items of one row all have its place in the order, so they are sorted by their positions and numbered afresh. */
export function explode({ relation, width, partitions }: Table, { input, outer, schema }: PlanOf<'explode'>): Table {
  const last = width - 1;
  const isMap = input.schema[last].type.kind === 'map';
  const lists = isMap ? fn('map_entries', column(last)) : column(last);
  const items = relation.append([fn(outer ? 'posexplode_outer' : 'posexplode', lists)]);
  // A file may have other names than Spark's for the two fields of a map's entry.
  const item = isMap ? asType(ref('col'), schema[width].type) : ref('col');
  return numberRows(items.sort([IN_ORDER, { term: ref('pos') }]), [...columns(last), ref('pos'), item], partitions);
}
