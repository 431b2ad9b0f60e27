// Builders of Spark's expressions.

import type { Term } from '../../../../workers/functions/definition/spark.js';
import { enumValues, type Message } from './protocol.js';

export interface Ordering {
  readonly term: Term;
  readonly descending?: boolean;
  readonly nullsFirst?: boolean;
}

export interface WindowSpec {
  readonly partitionBy: readonly Term[];
  readonly orderBy: readonly Ordering[];
  readonly frame?: { readonly unit: 'rows' | 'range'; readonly start: Bound; readonly end: Bound };
}

export type Bound = 'unbounded' | 'currentRow' | Term;

const DIRECTIONS = enumValues('SortDirection');
const NULL_ORDERINGS = enumValues('NullOrdering');
const FRAME_TYPES = enumValues('FrameType');

/** Spark parses the name, so it must be one of ours. For a user's, see `toDf` and `fieldOf`. */
export function ref(name: string): Term {
  return { unresolvedAttribute: { unparsedIdentifier: name } };
}

export const ALL_COLUMNS: Term = { unresolvedStar: {} };
export const NULL_TERM: Term = { literal: { null: { null: {} } } };

export function fn(functionName: string, ...args: Term[]): Term {
  return fnOf(functionName, args);
}

/** For more arguments than a JS call can take. */
export function fnOf(functionName: string, args: readonly Term[]): Term {
  return { unresolvedFunction: { functionName, arguments: args } };
}

export function named(name: string, expr: Term): Term {
  return { alias: { expr, name: [name] } };
}

export function fieldOf(child: Term, name: string): Term {
  return partOf(child, string(name));
}

export function partOf(child: Term, extraction: Term): Term {
  return { unresolvedExtractValue: { child, extraction } };
}

export function boolean(value: boolean): Term {
  return { literal: { boolean: value } };
}

export function int(value: number): Term {
  return { literal: { integer: value } };
}

export function long(value: number | bigint): Term {
  return { literal: { long: String(value) } };
}

export function longs(values: readonly number[]): Term {
  return { literal: { array: { elementType: { long: {} }, elements: values.map((value) => ({ long: value })) } } };
}

export function double(value: number): Term {
  return { literal: { double: value } };
}

export function string(value: string): Term {
  return { literal: { string: value } };
}

export function bytes(value: Uint8Array): Term {
  return { literal: { binary: value } };
}

/** Joins conditions in a balanced tree, so that many of them do not nest deeply. */
export function allOf(conditions: readonly Term[]): Term {
  return conditions.length === 0 ? boolean(true) : balanced(conditions, (left, right) => fn('and', left, right));
}

export function balanced<Item>(items: readonly Item[], combine: (left: Item, right: Item) => Item): Item {
  if (items.length === 1) return items[0];
  const middle = items.length >> 1;
  return combine(balanced(items.slice(0, middle), combine), balanced(items.slice(middle), combine));
}

export function sortOrder({ term, descending = false, nullsFirst = !descending }: Ordering): Message {
  return {
    child: term,
    direction: descending ? DIRECTIONS.SORT_DIRECTION_DESCENDING : DIRECTIONS.SORT_DIRECTION_ASCENDING,
    nullOrdering: nullsFirst ? NULL_ORDERINGS.SORT_NULLS_FIRST : NULL_ORDERINGS.SORT_NULLS_LAST,
  };
}

export function over(windowFunction: Term, { partitionBy, orderBy, frame }: WindowSpec): Term {
  const boundary = (bound: Bound): Message => (typeof bound === 'string' ? { [bound]: true } : { value: bound });
  const frameSpec = frame && {
    frameType: frame.unit === 'rows' ? FRAME_TYPES.FRAME_TYPE_ROW : FRAME_TYPES.FRAME_TYPE_RANGE,
    lower: boundary(frame.start),
    upper: boundary(frame.end),
  };
  return { window: { windowFunction, partitionSpec: partitionBy, orderSpec: orderBy.map(sortOrder), frameSpec } };
}
