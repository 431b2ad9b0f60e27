// The clauses run in this order: FROM, WHERE, GROUP BY, HAVING, the outputs with their windows, QUALIFY, DISTINCT,
// hints, then ORDER BY and its relatives. The input's columns travel beside the outputs, for the clauses that see both.

import { definitionOf } from '../../workers/functions/registry.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import { allExpressions, hasAggregate, isAggregate, readsOtherRows, replaceParts } from '../plan/expression-walks.js';
import type { PlanNode } from '../plan/nodes.js';
import { describe } from '../plan/notation.js';
import { arrange, lowerArrangement, mapKeys } from './arrangement.js';
import { sqlError, unsupported } from './errors.js';
import { lowerExpression, requireRowWise, type Scope } from './expressions.js';
import { lowerFrom } from './from.js';
import { hoistGenerators } from './generators.js';
import { Grouping } from './grouping.js';
import { applyHints } from './hints.js';
import { checkCount, checkSize, MAX_CHAIN } from './limits.js';
import { joinLookUps } from './look-ups.js';
import { findBinding, scopeOf } from './names.js';
import { column, columnsIn, identityOf, named, unnamed } from './nodes.js';
import { byOrdinal, computeOutputs, isComputed, lowerOutputs, type Output } from './outputs.js';
import { firstToken, only, open, refuse } from './read-syntax.js';
import { type Binding, type Catalog, ColumnNames, columnsOf, type Relation } from './relation.js';
import type { SortClauses } from './sort-clauses.js';
import { type QueryRows, withSubqueries } from './subqueries.js';
import type { Expr, Select } from './syntax.js';

const CLAUSES = ['distinct', 'projection', 'from', 'selection', 'group_by', 'having', 'named_window', 'qualify'];

/** What the clauses after the outputs can refer to. */
interface Names {
  readonly input: readonly Binding[];
  readonly outputs: readonly Output[];
  readonly catalog: Catalog;
  readonly select: Select;
}

/** In a subquery, `outer` has the columns that WHERE may refer to besides its own. */
export async function lowerSelect(
  written: Select,
  clauses: SortClauses,
  catalog: Catalog,
  outer: readonly Binding[] = [],
): Promise<QueryRows> {
  const { at } = only(written, [...CLAUSES, 'lateral_views', 'flavor', 'window_before_qualify']).select_token;
  checkCount(written.from.length + written.lateral_views.length, MAX_CHAIN, 'tables', at);
  checkCount(written.named_window.length, MAX_CHAIN, 'named windows', at);
  const { correlation, ...from } = await lowerFrom(
    written.from,
    written.lateral_views,
    written.selection,
    outer,
    catalog,
  );
  const [select, source] = await hoistGenerators(written, from, catalog);
  if (correlation.length > 0 && source !== from)
    throw unsupported('A generator among the columns of a correlated subquery', at, 'Use LATERAL VIEW.');
  const later = await withSubqueries([{ ...select, from: [], selection: [] }, clauses], source.bindings, catalog);
  const apart = correlation.map((key) => key.column);
  const { isTotal, ...rows } = await selectRows(source, apart, select, clauses, later);
  if (apart.length === 0) return rows;
  if (!isTotal) return { ...rows, correlation };
  const none: Relation = { ...source, plan: { op: 'limit', input: source.plan, rows: 0 } };
  const { plan, bindings } = await selectRows(none, [], select, clauses, later);
  return { ...rows, correlation, total: { input: source.plan, ofNoRows: { plan, bindings } } };
}

/**
 * The clauses after WHERE. Rows that differ in the columns `apart` are never merged, and the result keeps those columns.
 * It `isTotal` if it aggregates without keys of its own.
 */
async function selectRows(
  source: Relation,
  apart: readonly string[],
  select: Select,
  clauses: SortClauses,
  catalog: Catalog,
): Promise<Relation & { readonly isTotal: boolean }> {
  const { at } = select.select_token;
  const input = source.bindings;
  const inputColumns = [...columnsOf(input), ...apart];
  const columnNames = new ColumnNames(inputColumns);
  const outputs = lowerOutputs(select, input, columnNames, catalog);
  const names = { input, outputs, catalog, select };

  const keys = lowerGroupKeys(names);
  const having = select.having && lowerHaving(select.having, keys ?? [], names);
  const qualify = select.qualify && lowerExpression(select.qualify, scopeFor(names, input, outputs));
  const arrangement = lowerArrangement(clauses, outputs, scopeFor(names, outputs, input), input);

  const later = [
    ...outputs.map(({ expression }) => expression),
    ...arrangement.sort.map(({ expression }) => expression),
    ...(qualify ? [qualify] : []),
  ];
  if (apart.length > 0 && allExpressions(later).some((part) => readsOtherRows(part) && !isAggregate(part)))
    throw unsupported('A window function in a correlated subquery', at, 'Compute it in a subquery in FROM.');
  const isGrouped = keys !== undefined || having !== undefined || hasAggregate(later);
  const groupKeys = [...apart.map(column), ...(keys ?? [])];
  const grouping = isGrouped ? new Grouping(inputColumns, groupKeys, columnNames, at) : undefined;
  const rewrite = grouping?.rewrite ?? ((node: ExpressionNode): ExpressionNode => node);
  const computed = outputs.map((output) => ({ ...output, expression: rewrite(output.expression) }));
  const [groupFilter, windowFilter] = [having, qualify].map((condition) => condition && rewrite(condition));
  const isDistinct = isDistinctSelect(select);
  const arranged = mapKeys(
    arrangement,
    isDistinct ? (key) => replaceParts(key, (part) => amongOutputs(part, names)) : rewrite,
  );

  let plan = filter(grouping?.plan(source.plan) ?? source.plan, groupFilter);
  plan = filter(computeOutputs(plan, grouping?.columns ?? inputColumns, computed), windowFilter);
  if (isDistinct) plan = { op: 'dropDuplicates', input: plan, names: [...apart, ...columnsOf(outputs)] };
  const bindings = outputs.map(({ name, column }) => ({ name, column }));
  plan = arrange(applyHints({ plan, bindings }, at.hints ?? [], catalog), arranged);
  return { plan: await joinLookUps(plan, source.plan, catalog), bindings, isTotal: isGrouped && !keys?.length };
}

function filter(input: PlanNode, condition: ExpressionNode | undefined): PlanNode {
  return condition ? { op: 'filter', input, condition } : input;
}

function isDistinctSelect({ distinct }: Select): boolean {
  const tag = distinct ? open(distinct).tag : 'All';
  if (tag !== 'All' && tag !== 'Distinct') throw refuse(distinct);
  return tag === 'Distinct';
}

/** An aggregate reads the input's rows, so in its arguments the input's names always come first. */
function scopeFor(names: Names, first: readonly Binding[], second: readonly Binding[]): Scope {
  const { catalog, input, outputs, select } = names;
  const [outside, inside] = [scopeOf(catalog, first, second), scopeOf(catalog, input, outputs)];
  return {
    ...outside,
    windows: select.named_window,
    column: (path, inAggregate) => (inAggregate ? inlineOutputs(inside.column(path), names) : outside.column(path)),
  };
}

/** Puts their expressions in the place of outputs, for a clause that runs before those exist. */
function inlineOutputs(root: ExpressionNode, { outputs, select }: Names): ExpressionNode {
  const inlined = new Map<string, ExpressionNode>();
  const inline = (node: ExpressionNode): ExpressionNode =>
    replaceParts(node, (part) => (part.kind === 'column' ? inlined.get(part.name) : undefined));
  for (const { column, expression } of outputs.filter(isComputed)) inlined.set(column, inline(expression));
  return checkSize(inline(root), () => select.select_token.at);
}

/** Nothing if the query has no GROUP BY. */
function lowerGroupKeys(names: Names): ExpressionNode[] | undefined {
  const { select, input, outputs } = names;
  const { tag, body } = open(select.group_by);
  const [modifier] = tag === 'All' ? body : body[1];
  if (modifier !== undefined) throw refuse(modifier, [body, select]);
  if (tag === 'All') {
    // A column that is called `all` wins over the keyword.
    const path = [{ value: 'all', at: select.select_token.at }];
    if (findBinding(input, path) ?? findBinding(outputs, path))
      return [requireRowWise(inlineOutputs(scopeFor(names, input, outputs).column(path), names), select, 'GROUP BY')];
    const isKey = (node: ExpressionNode): boolean =>
      columnsIn(node).length > 0 && allExpressions([node]).every((part) => !readsOtherRows(part));
    return outputs.map(({ expression }) => inlineOutputs(expression, names)).filter(isKey);
  }
  if (body[0].length === 0) return undefined;
  return body[0].map((key) => {
    const node = byOrdinal(key, outputs)?.expression ?? lowerExpression(key, scopeFor(names, input, outputs));
    return requireRowWise(inlineOutputs(node, names), key, 'GROUP BY');
  });
}

/** A name in HAVING is a grouping column if there is one of that name, and otherwise an output. */
function lowerHaving(syntax: Expr, keys: readonly ExpressionNode[], names: Names): ExpressionNode {
  const { input, outputs } = names;
  const grouped = new Set(keys.map(unnamed).flatMap((key) => (key.kind === 'column' ? [key.name] : [])));
  const [keysFirst, outputsFirst] = [scopeFor(names, input, outputs), scopeFor(names, outputs, input)];
  const groupingColumns = input.filter(({ column }) => grouped.has(column));
  const scope: Scope = {
    ...keysFirst,
    column: (path, inAggregate) =>
      (findBinding(groupingColumns, path) ? keysFirst : outputsFirst).column(path, inAggregate),
  };
  const condition = inlineOutputs(lowerExpression(syntax, scope), names);
  const parts = allExpressions([condition]);
  if (parts.some((part) => readsOtherRows(part) && !isAggregate(part)))
    throw sqlError('INVALID_PLAN', 'HAVING cannot hold a window function. Use QUALIFY.', firstToken(syntax));
  // It would be drawn once for HAVING, and again for the output.
  if (parts.some((part) => part.kind === 'call' && definitionOf(part.name).kind === 'id'))
    throw unsupported('An id function in HAVING', firstToken(syntax), 'Use a subquery.');
  return condition;
}

/** After DISTINCT, a row no longer stands for one input row, so a sort key must be made of the outputs. */
function amongOutputs(key: ExpressionNode, names: Names): ExpressionNode | undefined {
  const { outputs, select } = names;
  const plain = unnamed(key);
  if (plain.kind === 'literal') return key;
  const identity = identityOf(plain);
  const output = outputs.find((each) =>
    [each.expression, column(each.column)].some((node) => identityOf(node) === identity),
  );
  if (output !== undefined) return named(output.name, column(output.column));
  if (plain.kind !== 'column' && !isAggregate(plain)) return undefined;
  const name = describe(key);
  throw sqlError(
    'UNKNOWN_COLUMN',
    `After SELECT DISTINCT, only selected columns can order the rows. Select "${name}" too.`,
    select.select_token.at,
    { column: name },
  );
}
