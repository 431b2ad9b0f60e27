// Takes the references to an outer query out of a subquery's WHERE, as keys by which the outer query finds its rows.
import type { ExpressionNode } from '../plan/expression-nodes.js';
import { replaceParts } from '../plan/expression-walks.js';
import { notationOf } from '../plan/notation.js';
import { unsupported } from './errors.js';
import { lowerRowWise } from './expressions.js';
import { qualified, scopeOf } from './names.js';
import { column, columnsIn, conjuncts, literal, named, nullSafeOperands, unnamed } from './nodes.js';
import { firstToken } from './read-syntax.js';
import { type Binding, type Catalog, ColumnNames, columnsOf } from './relation.js';
import type { Expr } from './syntax.js';

interface CorrelatedKey {
  /** The column of the subquery's plan that holds its side of the equality, and what the query calls that side. */
  readonly column: string;
  readonly text: string;
  readonly outer: ExpressionNode;
  readonly nullSafe: boolean;
}

export type Correlation = readonly CorrelatedKey[];

interface Where {
  /** The terms of the condition that refer to the query's own tables alone. */
  readonly terms: readonly ExpressionNode[];
  readonly correlation: Correlation;
  /** What computes the columns of the keys. */
  readonly keys: readonly ExpressionNode[];
}

/** A name is one of the query's `own` if it can be, and otherwise one of the `outer` query's. */
export function lowerWhere(syntax: Expr, own: readonly Binding[], outer: readonly Binding[], catalog: Catalog): Where {
  const names = new ColumnNames(columnsOf(own));
  const apart = outer.map((binding) => ({ ...binding, column: names.fresh(qualified(binding)) }));
  const originals = new Map(apart.map((binding, i) => [binding.column, column(outer[i].column)]));
  const restore = (node: ExpressionNode): ExpressionNode =>
    replaceParts(node, (part) => (part.kind === 'column' ? originals.get(part.name) : undefined));
  const readsOuter = (node: ExpressionNode): boolean => columnsIn(node).some((name) => originals.has(name));
  const readsOwn = (node: ExpressionNode): boolean => columnsIn(node).some((name) => !originals.has(name));

  const sidesOf = (term: ExpressionNode): { inner: ExpressionNode; outer: ExpressionNode; nullSafe: boolean } => {
    // A condition on the outer row alone must equal TRUE.
    if (!readsOwn(term)) return { inner: literal(true), outer: term, nullSafe: false };
    const node = unnamed(term);
    const isEquality = node.kind === 'call' && node.name === 'eq';
    const operands = (isEquality ? node.args : nullSafeOperands(node)) ?? [];
    const [inner, other] = [operands.find((side) => !readsOuter(side)), operands.find((side) => !readsOwn(side))];
    if (inner && other) return { inner, outer: other, nullSafe: !isEquality };
    const remedy = 'A subquery may compare its rows with the outer row only by = and <=>. Use a join or a window.';
    throw unsupported(`The correlated condition ${notationOf(term)}`, firstToken(syntax), remedy);
  };

  const terms = conjuncts(lowerRowWise(syntax, scopeOf(catalog, own, apart), 'WHERE'));
  const sides = terms.filter(readsOuter).map(sidesOf);
  const correlation = sides.map(({ inner, outer, nullSafe }) => ({
    column: names.fresh('correlated key'),
    text: notationOf(inner),
    outer: restore(outer),
    nullSafe,
  }));
  const keys = sides.map(({ inner }, i) => named(correlation[i].column, inner));
  return { terms: terms.filter((term) => !readsOuter(term)), correlation, keys };
}
