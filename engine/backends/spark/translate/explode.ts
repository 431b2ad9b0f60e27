import type { PlanOf } from '../../../../scheduler/operators/plan.js';
import { fn, ref } from '../connect/terms.js';
import { column, columns, IN_ORDER } from './row-shape.js';
import { numberRows, type Table } from './table.js';

/** The items of one row all have its place in the order, so they are sorted by their positions and numbered afresh. */
export function explode({ relation, width, partitions }: Table, { input, outer }: PlanOf<'explode'>): Table {
  const last = width - 1;
  const lists = input.schema[last].type.kind === 'map' ? fn('map_entries', column(last)) : column(last);
  const items = relation.append([fn(outer ? 'posexplode_outer' : 'posexplode', lists)]);
  return numberRows(
    items.sort([IN_ORDER, { term: ref('pos') }]),
    [...columns(last), ref('pos'), ref('col')],
    partitions,
  );
}
