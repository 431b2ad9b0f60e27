// Windows over the whole table, without Spark's window operator, which would move every row to one task. The rows are
// sorted in parallel and numbered, and each function is arithmetic on that number, or a join on it.
import type { PlanOf } from '../../../../scheduler/operators/plan.js';
import type { SortKey } from '../../../../workers/core/sort-key.js';
import type { WindowCall } from '../../../../workers/core/window-call.js';
import type { Relation } from '../connect/relation.js';
import { allOf, boolean, double, fn, long, named, ref, type Term } from '../connect/terms.js';
import type { Queries } from '../connect/queries.js';
import { aggregateTerm, inTypeOf } from './aggregates.js';
import { asDouble, literalTerm } from './casts.js';
import {
  column,
  columns,
  countPartitions,
  IN_ORDER,
  ORDER,
  orderingOf,
  POSITION,
  rowsIn,
  shape,
  type Table,
  withoutGaps,
} from './table.js';
import { windowByGroup } from './windows.js';

/** A row's position in the window's order, from 0. */
export const PLACE = ref('place');
/** The places of the first and the last of a row's peers, and how many sets of peers come before them. */
const [FIRST_PEER, LAST_PEER] = [ref('first_peer'), ref('last_peer')];
export const EARLIER_KEYS = ref('earlier_keys');

const BY_PEERS = ['rank', 'denseRank', 'percentRank', 'cumeDist'];
const BY_ROW_COUNT = ['percentRank', 'cumeDist', 'ntile'];

function isShift({ name, ignoreNulls }: WindowCall): boolean {
  return (name === 'lag' || name === 'lead') && !ignoreNulls;
}

function isTotal({ name, frame }: WindowCall): boolean {
  const isAggregate = ['sum', 'avg', 'min', 'max', 'count', 'first', 'last'].includes(name);
  return isAggregate && !Number.isFinite(frame.start) && !Number.isFinite(frame.end);
}

function runsInParallel(call: WindowCall): boolean {
  return ['rowNumber', 'ntile', ...BY_PEERS].includes(call.name) || isShift(call) || isTotal(call);
}

export async function globalWindow(input: Table, plan: PlanOf<'window'>, queries: Queries): Promise<Table> {
  const { calls, orderBy } = plan;
  // If one call needs all the rows in one task, the others may as well run there.
  if (!calls.every(runsInParallel)) return windowByGroup(input, plan);

  const table = orderBy.length > 0 ? input : withoutGaps(input);
  let placed = withPlaces(table, orderBy);
  const needs = (names: readonly string[]): boolean => calls.some(({ name }) => names.includes(name));
  const joinsItself = needs(BY_PEERS) || calls.some((call) => isShift(call) || isTotal(call));
  if (joinsItself || (needs(BY_ROW_COUNT) && !table.sizes)) placed = (await queries.keep('keep', placed)).relation;
  const sizes = needs(BY_ROW_COUNT) ? await countPartitions({ ...table, relation: placed }, queries) : table.sizes;

  const keys = orderBy.map((key) => column(key.column));
  let joined = needs(BY_PEERS) ? withPeers(placed, keys) : placed;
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
  if (!isShift(call)) return rows;
  const at = fn(call.name === 'lag' ? '+' : '-', PLACE, long(call.n));
  const shifted = placed.select([named(`at${i}`, at), named(`value${i}`, column(call.args[0]))]);
  return rows.join(shifted, 'left', fn('==', PLACE, ref(`at${i}`)));
}

function valueTerm(call: WindowCall, i: number, rows: number): Term {
  const next = (term: Term): Term => fn('+', term, long(1));
  const share = (term: Term, whole: number): Term => fn('/', asDouble(term), double(Math.max(1, whole)));
  switch (call.name) {
    case 'rowNumber':
      return next(PLACE);
    case 'rank':
      return next(FIRST_PEER);
    case 'denseRank':
      return next(EARLIER_KEYS);
    case 'percentRank':
      return share(FIRST_PEER, rows - 1);
    case 'cumeDist':
      return share(next(LAST_PEER), rows);
    case 'ntile':
      return next(bucketOf(rows, call.n));
    case 'lag':
    case 'lead': {
      const otherwise = call.args.length > 1 ? column(call.args[1]) : literalTerm(null, call.type);
      return fn('when', fn('isnull', ref(`at${i}`)), otherwise, ref(`value${i}`));
    }
    default:
      return ref(`value${i}`);
  }
}

/** From 0. The first buckets each have one of the rows left over. */
function bucketOf(rows: number, buckets: number): Term {
  const [size, leftOver] = [Math.floor(rows / buckets), rows % buckets];
  const isInLarger = fn('<', PLACE, long(leftOver * (size + 1)));
  const inSmaller = fn('div', fn('-', PLACE, long(leftOver)), long(Math.max(1, size)));
  return fn('when', isInLarger, fn('div', PLACE, long(size + 1)), inSmaller);
}
