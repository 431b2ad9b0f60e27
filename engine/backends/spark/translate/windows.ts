// Windows by Spark's own operator, which sorts each group in one task and leaves ties in no particular order.
import type { PlanOf } from '../../../../scheduler/operators/plan.js';
import { refusal } from '../../../../workers/core/spark-refusal.js';
import { isFloat } from '../../../../workers/core/type-traits.js';
import { type DataType, INT64, MAX_DECIMAL_DIGITS, TIMESTAMP, widthOf } from '../../../../workers/core/types.js';
import { type Frame, measuresKey, type WindowCall } from '../../../../workers/core/window-call.js';
import type { SparkWindow, Term } from '../../../../workers/functions/definition/spark.js';
import type { WindowFunction } from '../../../../workers/functions/definition/window-entry.js';
import { definitionOf } from '../../../../workers/functions/registry.js';
import {
  type Bound,
  boolean,
  double,
  fn,
  int,
  named,
  type Ordering,
  over,
  ref,
  type WindowSpec,
} from '../connect/terms.js';
import { aggregateTerm, inTypeOf } from './aggregates.js';
import { asDouble, castTerm, countOf, literalTerm } from './casts.js';
import { SPARK_TERMS } from './expressions.js';
import { column, columns, IN_ORDER, orderingOf, shape } from './row-shape.js';
import type { Table } from './table.js';
import { asType } from './types.js';

/** Spark adds distances in rows as int32. No group that one task can sort is longer than this. */
const MAX_ROW_DISTANCE = 2 ** 30;
/** A row's place in its group, with ties broken. */
const PLACE = ref('place');

export function windowByGroup(input: Table, plan: PlanOf<'window'>): Table {
  const values = plan.calls.map((call) => inTypeOf(call, windowTerm(call, plan)));
  // Spark drops this again if no call reads it.
  const placed = input.relation.append([named('place', over(fn('row_number'), rowByRow(plan)))]);
  const relation = shape(placed, [...columns(input.width), ...values]);
  return { ...input, relation, width: plan.schema.length, sorted: false };
}

/** The window with ties broken by row order. */
function rowByRow({ partitionBy, orderBy }: PlanOf<'window'>): WindowSpec {
  return { partitionBy: partitionBy.map(column), orderBy: [...orderBy.map(orderingOf), IN_ORDER] };
}

/** The window with ties as peers. Spark wants a key, and without one all rows are peers. */
function peerByPeer({ partitionBy, orderBy }: PlanOf<'window'>): WindowSpec {
  const keys = orderBy.length > 0 ? orderBy.map(orderingOf) : [{ term: boolean(true) }];
  return { partitionBy: partitionBy.map(column), orderBy: keys };
}

function rowDistance(rows: number): Term {
  return int(Math.max(-MAX_ROW_DISTANCE, Math.min(MAX_ROW_DISTANCE, rows)));
}

function windowTerm(call: WindowCall, plan: PlanOf<'window'>): Term {
  const entry = definitionOf<WindowFunction>(call.name);
  const window: SparkWindow = {
    ...SPARK_TERMS,
    args: call.args.map(column),
    place: PLACE,
    distance: rowDistance,
    overRows: (term) => over(term, rowByRow(plan)),
    overPeers: (term) => over(term, peerByPeer(plan)),
    overFrame: (term, frame) => over(term, framed(frame, plan)),
  };
  return entry.kind === 'aggregate'
    ? aggregateTerm(call, PLACE, (term) => window.overFrame(term, call.frame))
    : entry.spark(window, call);
}

function framed({ unit, start, end, inMonths }: Frame, plan: PlanOf<'window'>): WindowSpec {
  const frameWith = (distance: (amount: number) => Term): WindowSpec['frame'] => {
    const bound = (at: number): Bound => (at === 0 ? 'currentRow' : Number.isFinite(at) ? distance(at) : 'unbounded');
    return { unit, start: bound(start), end: bound(end) };
  };
  if (unit === 'rows') return { ...rowByRow(plan), frame: frameWith(rowDistance) };
  if (!measuresKey({ unit, start, end })) return { ...peerByPeer(plan), frame: frameWith(rowDistance) };

  const [key] = plan.orderBy;
  if (inMonths) {
    const { name, type } = plan.schema[key.column];
    if ('unit' in type && type.unit === 'ns') throw refusal(`A frame of months over the nanoseconds of "${name}"`);
    const term = 'unit' in type ? castTerm(column(key.column), type, TIMESTAMP, name) : column(key.column);
    const frame = frameWith((months) => fn('make_ym_interval', int(0), int(months)));
    return { ...peerByPeer(plan), orderBy: [{ ...orderingOf(key), term }], frame };
  }
  const farthest = Math.max(...[start, end].filter(Number.isFinite).map(Math.abs));
  const { term, distance } = measured(column(key.column), plan.schema[key.column].type, farthest);
  const orderBy: Ordering[] = [{ ...orderingOf(key), term }];
  return { ...peerByPeer(plan), orderBy, frame: frameWith(distance) };
}

/** An order key as a number, in a type that adding a distance of up to `farthest` cannot overflow. */
function measured(key: Term, type: DataType, farthest: number): { term: Term; distance: (amount: number) => Term } {
  if (isFloat(type)) return { term: asDouble(key), distance: double };
  const scale = type.kind === 'decimal' ? type.scale : 0;
  const wide: DataType =
    widthOf(type) <= 4 && farthest < 2 ** 62 ? INT64 : { kind: 'decimal', precision: MAX_DECIMAL_DIGITS, scale };
  const number = 'unit' in type ? countOf(key, type) : type.kind === 'date' ? fn('unix_date', key) : key;
  return { term: asType(number, wide), distance: (amount) => literalTerm(BigInt(amount), wide) };
}
