// Windows over the whole table, without Spark's window operator, which would move every row to one task. The rows are
// sorted in parallel and numbered, and each function is arithmetic on that number, or a join on it.
import type { PlanOf } from '../../../../scheduler/operators/plan.js';
import type { SortKey } from '../../../../workers/core/sort-key.js';
import type { WindowCall } from '../../../../workers/core/window-call.js';
import type { Term } from '../../../../workers/functions/definition/spark.js';
import type { Ranking } from '../../../../workers/functions/definition/window-entry.js';
import { definitionOf } from '../../../../workers/functions/registry.js';
import type { Queries } from '../connect/queries.js';
import type { Relation } from '../connect/relation.js';
import { allOf, boolean, fn, long, named, ref } from '../connect/terms.js';
import { aggregateTerm, inTypeOf } from './aggregates.js';
import { literalTerm } from './casts.js';
import { SPARK_TERMS } from './expressions.js';
import { column, columns, IN_ORDER, ORDER, orderingOf, POSITION, shape } from './row-shape.js';
import { countPartitions, rowsIn, type Table, withoutGaps } from './table.js';
import { windowByGroup } from './windows.js';

/** A row's position in the window's order, from 0. */
export const PLACE = ref('place');
/** The places of the first and the last of a row's peers, and how many sets of peers come before them. */
const [FIRST_PEER, LAST_PEER] = [ref('first_peer'), ref('last_peer')];
export const EARLIER_KEYS = ref('earlier_keys');

function rankingOf({ name }: WindowCall): Ranking | undefined {
  const entry = definitionOf(name);
  return entry.kind === 'ranking' ? entry : undefined;
}

/** How far from its own row a call reads, if it reads just one. */
function shiftOf({ name, n }: WindowCall): number | undefined {
  const entry = definitionOf(name);
  return entry.kind === 'frame' ? entry.shift?.(n) : undefined;
}

function isTotal({ name, frame }: WindowCall): boolean {
  return definitionOf(name).kind === 'aggregate' && !Number.isFinite(frame.start) && !Number.isFinite(frame.end);
}

export async function globalWindow(input: Table, plan: PlanOf<'window'>, queries: Queries): Promise<Table> {
  const { calls, orderBy } = plan;
  // If one call needs all the rows in one task, the others may as well run there.
  if (!calls.every((call) => rankingOf(call) || shiftOf(call) !== undefined || isTotal(call)))
    return windowByGroup(input, plan);

  const table = orderBy.length > 0 ? input : withoutGaps(input);
  let placed = withPlaces(table, orderBy);
  const usesPeers = calls.some((call) => rankingOf(call)?.usesPeers);
  const usesRowCount = calls.some((call) => rankingOf(call)?.usesRowCount);
  const joinsItself = usesPeers || !calls.every(rankingOf);
  if (joinsItself || (usesRowCount && !table.sizes)) placed = (await queries.keep('keep', placed)).relation;
  const sizes = usesRowCount ? await countPartitions({ ...table, relation: placed }, queries) : table.sizes;

  const keys = orderBy.map((key) => column(key.column));
  let joined = usesPeers ? withPeers(placed, keys) : placed;
  for (const [i, call] of calls.entries()) joined = withOtherRows(joined, placed, call, i);
  const values = calls.map((call, i) => valueTerm(call, i, rowsIn({ sizes: sizes ?? [] })));
  return {
    ...table,
    relation: shape(joined, [...columns(table.width), ...values]),
    width: plan.schema.length,
    sorted: table.sorted && orderBy.length === 0 && !joinsItself,
    sizes,
  };
}

/** Adds `PLACE`. Without keys, the table must have no gaps. */
export function withPlaces({ relation }: Table, keys: readonly SortKey[]): Relation {
  if (keys.length === 0) return relation.append([named('place', ORDER)]);
  return relation.sort([...keys.map(orderingOf), IN_ORDER]).append([named('place', POSITION)]);
}

/** Adds what is known of each row's peers. A key that most rows share costs nothing extra: it is one row to join. */
export function withPeers(placed: Relation, keys: readonly Term[]): Relation {
  const keyNames = keys.map((_, i) => `key${i}`);
  const peers = placed
    .aggregate(keys, [fn('min', PLACE), fn('max', PLACE)])
    .toDf([...keyNames, 'first_peer', 'last_peer'])
    .sort([{ term: FIRST_PEER }])
    .append([named('earlier_keys', POSITION)]);
  return placed.join(peers, 'inner', allOf(keys.map((key, i) => fn('<=>', key, ref(keyNames[i])))));
}

/** Adds `value${i}` for a call that reads other rows, and for a shift `at${i}`, which is null if there is no such row. */
function withOtherRows(rows: Relation, placed: Relation, call: WindowCall, i: number): Relation {
  if (isTotal(call)) {
    const total = placed.aggregate([], [named(`value${i}`, inTypeOf(call, aggregateTerm(call, PLACE)))]);
    return rows.join(total.broadcast(), 'inner', boolean(true));
  }
  const shift = shiftOf(call);
  if (shift === undefined) return rows;
  const at = fn('-', PLACE, long(shift));
  const shifted = placed.select([named(`at${i}`, at), named(`value${i}`, column(call.args[0]))]);
  return rows.join(shifted, 'left', fn('==', PLACE, ref(`at${i}`)));
}

function valueTerm(call: WindowCall, i: number, rows: number): Term {
  const standing = { place: PLACE, firstPeer: FIRST_PEER, lastPeer: LAST_PEER, earlierKeys: EARLIER_KEYS, rows };
  const ranked = rankingOf(call)?.sparkGlobal({ ...SPARK_TERMS, ...standing }, call);
  if (ranked !== undefined || isTotal(call)) return ranked ?? ref(`value${i}`);
  const otherwise = call.args.length > 1 ? column(call.args[1]) : literalTerm(null, call.type);
  return fn('when', fn('isnull', ref(`at${i}`)), otherwise, ref(`value${i}`));
}
