// Spark SQL becomes the same nodes that the DataFrame API builds: text, tokens, the library's syntax tree, the plan.

import { namesOf, requireDistinct } from '../../workers/core/names.js';
import type { Schema } from '../../workers/core/types.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import type { NodeOf, PlanNode } from '../plan/nodes.js';
import { writePath } from '../plan/paths.js';
import { arrange, lowerArrangement } from './arrangement.js';
import { sqlError } from './errors.js';
import { lowerExpression, lowerInteger, type Scope } from './expressions.js';
import { withAlias } from './from.js';
import { scopeOf } from './names.js';
import { column, named } from './nodes.js';
import { loadParser, parseExpression, parseQuery } from './parse.js';
import { expect, firstToken, only, open, refuse } from './read-syntax.js';
import { type Catalog, compact, type Relation } from './relation.js';
import { lowerSelect } from './select.js';
import { type SortClauses, splitSortClauses } from './sort-clauses.js';
import type { Expr, Query, QueryBody } from './syntax.js';
import { lowerValues } from './values.js';

const UNSORTED = splitSortClauses([]);

/** The steps that a query stands for. `schemaOf` resolves any node, a table or one made here, and remembers it. */
export async function planQuery(
  { text, tables, params }: NodeOf<'sql'>,
  schemaOf: (node: PlanNode) => Promise<Schema>,
): Promise<PlanNode> {
  await loadParser();
  const result = await lowerQuery(parseQuery(text), { tables, views: new Map(), parameters: params, schemaOf });
  requireDistinct(namesOf(result.bindings), 'Give one of them another name with AS, or join with USING.');
  return compact(result).plan;
}

/** Gives a function that reads the text of `expr()` and `filter()`. Its columns are resolved later, like any others. */
export async function loadExpressionParser(): Promise<(text: string) => ExpressionNode> {
  await loadParser();
  const scope: Scope = {
    parameters: new Map(),
    column: (path) => column(path.length === 1 ? path[0].value : writePath(path.map(({ value }) => value))),
  };
  return (text) => {
    const item = parseExpression(text);
    const { tag, body } = open(item);
    if (tag === 'Wildcard' && only(body, [])) return column('*');
    const node = lowerExpression(tag === 'ExprWithAlias' ? body.expr : expect(item, 'UnnamedExpr'), scope);
    return tag === 'ExprWithAlias' ? named(body.alias.value, node) : node;
  };
}

export async function lowerQuery(query: Query, outer: Catalog): Promise<Relation> {
  const { order_by, limit_clause } = only(query, ['with', 'body', 'order_by', 'limit_clause']);
  const catalog = await withViews(query.with, outer);
  const clauses = order_by ? splitSortClauses(expect(only(order_by, ['kind']).kind, 'Expressions')) : UNSORTED;
  let { plan, bindings } = await lowerBody(query.body, clauses, catalog);
  if (limit_clause === undefined) return { plan, bindings };

  const { limit, offset } = only(expect(limit_clause, 'LimitOffset'), ['limit', 'offset']);
  const rows = (syntax: Expr, clause: string): number => {
    const count = lowerInteger(syntax, scopeOf(catalog), clause);
    if (count < 0n)
      throw sqlError('INVALID_ARGUMENT', `${clause} must be 0 or more, not ${count}.`, firstToken(syntax));
    return Math.min(Number(count), Number.MAX_SAFE_INTEGER);
  };
  if (offset) plan = { op: 'offset', input: plan, rows: rows(offset.value, 'OFFSET') };
  if (limit) plan = { op: 'limit', input: plan, rows: rows(limit, 'LIMIT') };
  return { plan, bindings };
}

async function withViews(clause: Query['with'], outer: Catalog): Promise<Catalog> {
  if (clause === undefined) return outer;
  const views = new Map(outer.views);
  const catalog = { ...outer, views };
  const defined = new Set<string>();
  for (const definition of only(clause, ['cte_tables']).cte_tables) {
    const { alias, query } = only(definition, ['alias', 'query']);
    const name = alias.name.value.toLowerCase();
    if (defined.has(name)) throw sqlError('INVALID_PLAN', `WITH defines ${alias.name.value} twice.`, alias.name.at);
    defined.add(name);
    views.set(name, withAlias(await lowerQuery(query, catalog), alias));
  }
  return catalog;
}

async function lowerBody(syntax: QueryBody, clauses: SortClauses, catalog: Catalog): Promise<Relation> {
  const { tag, body } = open(syntax);
  if (tag === 'Select') return lowerSelect(body, clauses, catalog);
  const { plan, bindings } = await lowerUnsorted(syntax, catalog);
  return { plan: arrange(plan, lowerArrangement(clauses, bindings, scopeOf(catalog, bindings))), bindings };
}

async function lowerUnsorted(syntax: QueryBody, catalog: Catalog): Promise<Relation> {
  const { tag, body } = open(syntax);
  switch (tag) {
    case 'Select':
      return lowerSelect(body, UNSORTED, catalog);
    case 'Query':
      return lowerQuery(body, catalog);
    case 'Values':
      return lowerValues(only(body, ['rows']).rows, catalog);
    case 'SetOperation': {
      const { op, set_quantifier } = only(body, ['op', 'set_quantifier', 'left', 'right']);
      if (op !== 'Union') throw refuse(op, body.right);
      if (!['All', 'Distinct', 'None'].includes(set_quantifier)) throw refuse(`Union${set_quantifier}`, body.right);
      const left = compact(await lowerUnsorted(body.left, catalog));
      const right = compact(await lowerUnsorted(body.right, catalog));
      const all: PlanNode = { op: 'union', left: left.plan, right: right.plan };
      return { plan: set_quantifier === 'All' ? all : { op: 'dropDuplicates', input: all }, bindings: left.bindings };
    }
    default:
      throw refuse(syntax);
  }
}
