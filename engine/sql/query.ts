// Spark SQL becomes the same nodes that the DataFrame API builds: text, tokens, the library's syntax tree, the plan.
import { namesOf, numberRepeats } from '../../workers/core/names.js';
import type { Schema } from '../../workers/core/types.js';
import type { ExpressionNode, ExpressionOfKind } from '../plan/expression-nodes.js';
import type { NodeOf, PlanNode } from '../plan/nodes.js';
import { writePath } from '../plan/paths.js';
import { arrange, lowerArrangement } from './arrangement.js';
import { sqlError } from './errors.js';
import { lowerExpression, lowerInteger, type Scope } from './expressions.js';
import { withAlias } from './from.js';
import { scopeOf } from './names.js';
import { allOf, call, column, literal, named, unnamed } from './nodes.js';
import { loadParser, parseExpression, parseQuery } from './parse.js';
import { expect, firstToken, only, open, refuse } from './read-syntax.js';
import { type Binding, type Catalog, compact, type Relation } from './relation.js';
import { lowerSelect } from './select.js';
import { combine } from './set-operations.js';
import { type SortClauses, splitSortClauses } from './sort-clauses.js';
import type { QueryRows } from './subqueries.js';
import type { Expr, Query, QueryBody } from './syntax.js';
import { userFunctionsOf } from './user-functions.js';
import { lowerValues } from './values.js';

const UNSORTED = splitSortClauses([]);

/** The steps that a query stands for. `schemaOf` resolves any node, a table or one made here, and remembers it. */
export async function planQuery(
  { text, tables, params, functions }: NodeOf<'sql'>,
  schemaOf: (node: PlanNode) => Promise<Schema>,
): Promise<PlanNode> {
  await loadParser();
  const query = parseQuery(text);
  const given = { tables, parameters: params, functions: userFunctionsOf(functions) };
  const { plan, bindings } = await lowerQuery(query, { ...given, views: new Map(), enclosing: [], schemaOf });
  const names = numberRepeats(namesOf(bindings));
  return compact({ plan, bindings: bindings.map((binding, i) => ({ ...binding, name: names[i] })) }).plan;
}

/** Gives a function that reads the text of `expr()` and `filter()`. Its columns are resolved later, like any others. */
export async function loadExpressionParser(): Promise<(node: ExpressionOfKind<'sql'>) => ExpressionNode> {
  await loadParser();
  const scope: Scope = {
    parameters: new Map(),
    column: (path) => column(path.length === 1 ? path[0].value : writePath(path.map(({ value }) => value))),
  };
  return ({ text, isKey }) => {
    const item = parseExpression(text);
    const { tag, body } = open(item);
    // Otherwise a misspelt `unit prise` would be the column `unit` under an alias.
    if (isKey && tag !== 'UnnamedExpr')
      throw sqlError('SQL_SYNTAX', 'Expected one value, without an alias.', undefined);
    if (tag === 'Wildcard' && only(body, [])) return column('*');
    const node = lowerExpression(tag === 'ExprWithAlias' ? body.expr : expect(item, 'UnnamedExpr'), scope);
    if (isKey && unnamed(node).kind === 'literal')
      throw sqlError('SQL_SYNTAX', 'This is a constant. In SQL, names go in backticks and text in quotes.', undefined);
    return tag === 'ExprWithAlias' ? named(body.alias.value, node) : node;
  };
}

/** In a subquery, `outer` has the columns that its WHERE may refer to. */
export async function lowerQuery(query: Query, around: Catalog, outer: readonly Binding[] = []): Promise<QueryRows> {
  const { order_by, limit_clause } = only(query, ['with', 'body', 'order_by', 'limit_clause']);
  const catalog = await withViews(query.with, around);
  const clauses = order_by ? splitSortClauses(expect(only(order_by, ['kind']).kind, 'Expressions')) : UNSORTED;
  const result = await lowerBody(query.body, clauses, catalog, outer);
  if (limit_clause === undefined) return result;

  const { limit, offset } = only(expect(limit_clause, 'LimitOffset'), ['limit', 'offset']);
  const rows = (syntax: Expr, clause: string): number => {
    const count = lowerInteger(syntax, scopeOf(catalog), clause);
    if (count < 0n)
      throw sqlError('INVALID_ARGUMENT', `${clause} must be 0 or more, not ${count}.`, firstToken(syntax));
    return Math.min(Number(count), Number.MAX_SAFE_INTEGER);
  };
  return slice(result, offset && rows(offset.value, 'OFFSET'), limit && rows(limit, 'LIMIT'));
}

/** In a correlated subquery, the rows are counted for each key apart. */
function slice(rows: QueryRows, offset: number | undefined, limit: number | undefined): QueryRows {
  let { plan, correlation, total } = rows;
  if (correlation === undefined) {
    if (offset !== undefined) plan = { op: 'offset', input: plan, rows: offset };
    if (limit !== undefined) plan = { op: 'limit', input: plan, rows: limit };
    return { ...rows, plan };
  }
  const over = { partitionBy: correlation.map((key) => column(key.column)), orderBy: [] };
  const place: ExpressionNode = { kind: 'call', name: 'rowNumber', args: [], over };
  const skipped = BigInt(offset ?? 0);
  const terms = [call('gt', place, literal(skipped))];
  if (limit !== undefined) terms.push(call('lte', place, literal(skipped + BigInt(limit))));
  total &&= { ...total, ofNoRows: slice(total.ofNoRows, offset, limit) };
  return { ...rows, plan: { op: 'filter', input: plan, condition: allOf(terms) }, total };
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

async function lowerBody(
  syntax: QueryBody,
  clauses: SortClauses,
  catalog: Catalog,
  outer: readonly Binding[],
): Promise<QueryRows> {
  const { tag, body } = open(syntax);
  if (tag === 'Select') return lowerSelect(body, clauses, catalog, outer);
  if (tag === 'Query' && clauses === UNSORTED) return lowerQuery(body, catalog, outer);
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
      if (!['All', 'Distinct', 'None'].includes(set_quantifier)) throw refuse(op + set_quantifier, body.right);
      const sides = [await lowerUnsorted(body.left, catalog), await lowerUnsorted(body.right, catalog)];
      return combine(op, set_quantifier === 'All', sides, firstToken(body.right));
    }
    default:
      throw refuse(syntax);
  }
}
