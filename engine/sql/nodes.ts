// Short ways to make and inspect expression nodes.
import { fold } from '../../workers/core/graph.js';
import type { Shorthand } from '../../workers/functions/definition/entry.js';
import { FUNCTIONS, type FunctionName } from '../../workers/functions/registry.js';
import type { ExpressionNode, Literal } from '../plan/expression-nodes.js';
import { allExpressions, childrenOf, withChildren } from '../plan/expression-walks.js';
import { identify } from '../plan/identity.js';
import { notationOf } from '../plan/notation.js';

export function column(name: string): ExpressionNode {
  return { kind: 'column', name };
}

export function literal(value: Literal, type?: string): ExpressionNode {
  return type === undefined ? { kind: 'literal', value } : { kind: 'literal', value, type };
}

export function call(name: FunctionName, ...args: ExpressionNode[]): ExpressionNode {
  return { kind: 'call', name, args };
}

/** An alias at any depth changes no value: it is what errors, and the names of unnamed columns, call that part. */
export function named(name: string, input: ExpressionNode): ExpressionNode {
  return { kind: 'alias', name, input: unnamed(input) };
}

export function unnamed(node: ExpressionNode): ExpressionNode {
  return node.kind === 'alias' ? unnamed(node.input) : node;
}

/** The operator that gives the same with its operands swapped, so that `a + 1` in GROUP BY matches `1 + a`. */
const MIRRORS: Partial<Record<FunctionName, FunctionName>> = {
  plus: 'plus',
  times: 'times',
  eq: 'eq',
  neq: 'neq',
  lt: 'gt',
  gt: 'lt',
  lte: 'gte',
  gte: 'lte',
};

const identities = new WeakMap<ExpressionNode, string>();

/** Equal for expressions that compute the same thing in the same way, whatever their parts are called. */
export function identityOf(node: ExpressionNode): string {
  const combine = (part: ExpressionNode, children: string[]): string => {
    if (part.kind === 'alias') return children[0];
    const mirror = part.kind === 'call' && children.length === 2 ? MIRRORS[part.name] : undefined;
    const spellings = [withChildren(part, children.map(column))];
    if (mirror) spellings.push(call(mirror, column(children[1]), column(children[0])));
    return spellings.map(identify).sort()[0];
  };
  return fold(node, childrenOf, combine, identities);
}

export function columnsIn(node: ExpressionNode): string[] {
  return allExpressions([node]).flatMap((part) => (part.kind === 'column' ? [part.name] : []));
}

/** The terms that AND joins. */
export function conjuncts(condition: ExpressionNode): ExpressionNode[] {
  const node = unnamed(condition);
  return node.kind === 'call' && node.name === 'and' ? node.args.flatMap(conjuncts) : [condition];
}

/** Joins terms with AND, in a tree of little height. */
export function allOf(terms: readonly ExpressionNode[]): ExpressionNode {
  if (terms.length <= 1) return terms[0] ?? literal(true);
  const half = terms.length >> 1;
  return call('and', allOf(terms.slice(0, half)), allOf(terms.slice(half)));
}

/** True if both are equal or both are null, and never null itself. */
export function nullSafeEqual(left: ExpressionNode, right: ExpressionNode): ExpressionNode {
  return named(`(${notationOf(left)} <=> ${notationOf(right)})`, expand(FUNCTIONS.equalNull, [left, right]));
}

export function expand(shorthand: Shorthand, args: readonly ExpressionNode[]): ExpressionNode {
  return shorthand.expand(args, { call, nothing: literal(null) });
}

/** The two sides, if `nullSafeEqual` made the node. */
export function nullSafeOperands(node: ExpressionNode): readonly ExpressionNode[] | undefined {
  const outer = unnamed(node);
  const inner = outer.kind === 'call' && outer.name === 'coalesce' ? unnamed(outer.args[0]) : undefined;
  if (inner?.kind !== 'call' || inner.name !== 'eq') return undefined;
  return identityOf(nullSafeEqual(inner.args[0], inner.args[1])) === identityOf(node) ? inner.args : undefined;
}
