import { printInterval } from '../../workers/core/intervals.js';
import type { WindowFunction } from '../../workers/functions/definition/window-entry.js';
import type { ExpressionNode, WindowNode } from '../plan/expression-nodes.js';
import { notationOf } from '../plan/notation.js';
import { intervalOf } from './dates.js';
import { sqlError, unsupported } from './errors.js';
import { lowerExpression, type Scope } from './expressions.js';
import { expect, firstToken, only, open } from './read-syntax.js';
import { sortKey, splitSortClauses } from './sort-clauses.js';
import type { Bound, Expr, Name, Window, WindowFrame } from './syntax.js';

/** The window that a function runs over. */
export function lowerWindow(syntax: Window, entry: WindowFunction, scope: Scope): WindowNode {
  const window = lowerSpecification(syntax, scope);
  const { frame } = window;
  const readsFrame = entry.kind === 'aggregate' || (entry.kind === 'frame' && !entry.shift);
  if (frame === undefined || readsFrame) return window;
  const own = entry.kind === 'ranking' && entry.frameUnit;
  if (frame.unit === own && frame.start === -Infinity && frame.end === 0) return window;
  const message = 'A frame means nothing to a ranking function, lag() or lead(). Use a window without one.';
  throw sqlError('INVALID_WINDOW', message, firstToken(syntax));
}

function lowerSpecification(syntax: Window, scope: Scope): WindowNode {
  const { tag, body } = open(syntax);
  if (tag === 'NamedWindow') return lowerNamed(body, scope);
  const specification = only(expect(syntax, 'WindowSpec'), ['window_name', 'partition_by', 'order_by', 'window_frame']);
  const { window_name, partition_by, order_by, window_frame } = specification;
  const { distribute, sort } = splitSortClauses(order_by);
  // In a window, CLUSTER BY only partitions.
  const sorted = sort.filter(({ expr }) => !distribute.includes(expr));
  const partitionBy = [...partition_by, ...distribute].map((key) => lowerExpression(key, scope));
  const orderBy = sorted.map((item) => sortKey(lowerExpression(item.expr, scope), item));

  const own = { partitionBy, orderBy };
  const window = window_name ? buildOn(window_name, own, window_frame !== undefined, scope) : own;
  return window_frame ? withFrame(window, window_frame, scope) : window;
}

function buildOn(name: Name, { partitionBy, orderBy }: WindowNode, addsFrame: boolean, scope: Scope): WindowNode {
  const base = lowerNamed(name, scope);
  const addsOrder = orderBy.length > 0;
  const clashes = (addsOrder && base.orderBy.length > 0) || (base.frame !== undefined && (addsOrder || addsFrame));
  if (partitionBy.length === 0 && !clashes) return addsOrder ? { ...base, orderBy } : base;
  const message = `A window built on ${name.value} may only add an order or a frame that it lacks.`;
  throw sqlError('INVALID_WINDOW', message, name.at);
}

function withFrame(window: WindowNode, syntax: WindowFrame, scope: Scope): WindowNode {
  const { units, start_bound, end_bound } = only(syntax, ['units', 'start_bound', 'end_bound']);
  if (units !== 'Rows' && units !== 'Range') throw unsupported(`A ${units.toUpperCase()} frame`, firstToken(syntax));
  const [start, end] = [start_bound, end_bound ?? ('CurrentRow' as Bound)].map((bound) => lowerBound(bound, scope));
  return { ...window, frame: { unit: units === 'Rows' ? 'rows' : 'range', start, end } };
}

/** A definition sees only the others, so one that leads back to itself is not found. */
function lowerNamed(name: Name, scope: Scope): WindowNode {
  const windows = scope.windows ?? [];
  const found = windows.filter(([{ value }]) => value.toLowerCase() === name.value.toLowerCase());
  if (found.length === 1)
    return lowerSpecification(found[0][1], { ...scope, windows: windows.filter((other) => other !== found[0]) });
  const problem = found.length > 1 ? 'is defined twice' : 'is not defined. Add it to a WINDOW clause';
  throw sqlError('INVALID_WINDOW', `The window ${name.value} ${problem}.`, name.at);
}

function lowerBound(bound: Bound, scope: Scope): number | string {
  const { tag, body } = open(bound);
  if (tag === 'CurrentRow') return 0;
  const isBefore = tag === 'Preceding';
  if (body === undefined) return isBefore ? -Infinity : Infinity;
  const node = lowerExpression(body, scope);
  const interval = intervalOf(node);
  if (interval !== undefined) return printInterval(isBefore ? { ...interval, amount: -interval.amount } : interval);
  return isBefore ? 0 - sizeOf(node, body) : sizeOf(node, body);
}

function sizeOf(node: ExpressionNode, syntax: Expr): number {
  const isNumber = node.kind === 'literal' && ['number', 'bigint', 'string'].includes(typeof node.value);
  const size = isNumber && node.value !== '' ? Number(node.value) : Number.NaN;
  if (Math.abs(size) <= Number.MAX_SAFE_INTEGER) return size;
  const message = `A frame's bound must be a number below 2^53, as a literal or a parameter, not ${notationOf(node)}.`;
  throw sqlError('INVALID_WINDOW', message, firstToken(syntax));
}
