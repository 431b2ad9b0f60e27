// Scalar, IN and EXISTS subqueries. Each is planned once, for all the values of its correlated keys together, and the
// expression that holds it looks up the rows for its own: see look-ups.ts.
import type { ExpressionNode } from '../plan/expression-nodes.js';
import type { PlanNode } from '../plan/nodes.js';
import { notationOf } from '../plan/notation.js';
import type { Correlation } from './correlation.js';
import { sqlError, unsupported } from './errors.js';
import type { Scope } from './expressions.js';
import { type InnerKey, LookUp } from './look-ups.js';
import { call, column, literal, named } from './nodes.js';
import { lowerQuery } from './query.js';
import { firstToken } from './read-syntax.js';
import { type Binding, type Catalog, type Relation, visible } from './relation.js';
import type { Query } from './syntax.js';

/** The rows of a query. In a correlated one, those for all keys. */
export interface QueryRows extends Relation {
  readonly correlation?: Correlation;
  /** An aggregate without GROUP BY gives a row even for a key that no row of `input` has: that of `ofNoRows`. */
  readonly total?: { readonly input: PlanNode; readonly ofNoRows: Relation };
}

/** Plans the subqueries in `clauses`, whose WHERE may refer to `outer`. Gives the catalog for lowering those clauses. */
export async function withSubqueries(clauses: unknown, outer: readonly Binding[], catalog: Catalog): Promise<Catalog> {
  const subqueries = new Map<Query, QueryRows>();
  for (const query of queriesIn(clauses)) {
    const inside = { ...catalog, enclosing: [outer, ...catalog.enclosing] };
    subqueries.set(query, await lowerQuery(query, inside, outer));
  }
  return { ...catalog, subqueries };
}

/** The outermost queries in a part of the syntax tree. */
function queriesIn(syntax: unknown): Query[] {
  const queries: Query[] = [];
  const parts = [syntax];
  for (const part of parts) {
    if (typeof part !== 'object' || part === null) continue;
    for (const [field, child] of Object.entries(part)) {
      if (field === 'Subquery' || field === 'subquery') queries.push(child);
      else if (field !== 'at') parts.push(child);
    }
  }
  return queries;
}

const COUNT = call('count');

export function lowerScalar(query: Query, scope: Scope): ExpressionNode {
  const answer = ask(query, scope, (rows) => {
    const find = finder(rows);
    const first = call('first', onlyColumn(rows, query, 'A subquery that stands for a value'));
    return call('onlyRow', find(first), call('gt', find(COUNT), literal(1)));
  });
  return named('scalarsubquery()', answer);
}

export function lowerExists(query: Query, scope: Scope): ExpressionNode {
  return named('exists()', ask(query, scope, hasRows));
}

/** As with a list: true if a value is equal, and otherwise null if a null on either side leaves that open. */
export function lowerIn(value: ExpressionNode, query: Query, scope: Scope): ExpressionNode {
  const answer = ask(query, scope, (rows) => {
    const candidate = onlyColumn(rows, query, 'The subquery of IN');
    const find = finder(rows);
    const findEqual = finder(rows, [{ inner: candidate, nullSafe: false, outer: value }]);
    const isOpen = call('or', call('isNull', value), call('lt', find(call('count', candidate)), find(COUNT)));
    const unmatched = call('and', isPositive(find(COUNT)), call('and', isOpen, literal(null, 'boolean')));
    return call('or', isPositive(findEqual(COUNT)), unmatched);
  });
  return named(`(${notationOf(value)} IN (listquery()))`, answer);
}

function ask(query: Query, { subqueries }: Scope, question: (rows: QueryRows) => ExpressionNode): ExpressionNode {
  const rows = subqueries?.get(query);
  if (rows === undefined)
    throw unsupported(
      'A subquery in this place',
      firstToken(query),
      'Put it among the columns of a SELECT, or in WHERE.',
    );
  if (rows.total === undefined) return question(rows);
  return call('when', hasRows({ ...rows, plan: rows.total.input }), question(rows), question(rows.total.ofNoRows));
}

function hasRows(rows: QueryRows): ExpressionNode {
  return isPositive(finder(rows)(COUNT));
}

function isPositive(count: ExpressionNode): ExpressionNode {
  return call('coalesce', call('gt', count, literal(0)), literal(false));
}

/** Gives a function that looks up an aggregate of the rows which match the correlated keys, and any `more`. */
function finder(
  { plan, correlation = [] }: QueryRows,
  more: ReadonlyArray<InnerKey & { readonly outer: ExpressionNode }> = [],
): (aggregate: ExpressionNode) => ExpressionNode {
  const keys = [...correlation.map((key) => ({ ...key, inner: named(key.text, column(key.column)) })), ...more];
  const lookUp = new LookUp(plan, keys);
  const outer = keys.map((key) => key.outer);
  return (aggregate) => lookUp.find(aggregate, outer);
}

function onlyColumn({ bindings }: Relation, query: Query, what: string): ExpressionNode {
  const shown = visible(bindings);
  if (shown.length === 1) return named(shown[0].name, column(shown[0].column));
  throw sqlError('SCHEMA_MISMATCH', `${what} must have one column, and this has ${shown.length}.`, firstToken(query));
}
