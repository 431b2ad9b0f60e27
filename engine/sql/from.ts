import { int64, partitionCount } from '../../workers/core/checks.js';
import { suggestion } from '../../workers/core/names.js';
import type { PlanNode } from '../plan/nodes.js';
import { type Correlation, lowerWhere } from './correlation.js';
import { locating, sqlError, unsupported } from './errors.js';
import { lowerInteger } from './expressions.js';
import { argumentsOf } from './functions.js';
import { lowerLateralViews } from './generators.js';
import { joinOn, lowerJoin, separate } from './joins.js';
import { holdsLookUp, joinLookUps } from './look-ups.js';
import { sameName, scopeOf } from './names.js';
import { allOf } from './nodes.js';
import { lowerQuery } from './query.js';
import { firstToken, only, open, refuse, simpleName } from './read-syntax.js';
import { type Binding, type Catalog, ColumnNames, columnsOf, extend, type Relation, visible } from './relation.js';
import { withSubqueries } from './subqueries.js';
import type { Argument, Expr, FromItem, LateralView, Name, Table, TableAlias } from './syntax.js';

/** The rows that FROM and WHERE give. In a subquery, WHERE may also refer to the `outer` columns. */
export async function lowerFrom(
  items: readonly FromItem[],
  views: readonly LateralView[],
  where: Expr | undefined,
  outer: readonly Binding[],
  catalog: Catalog,
): Promise<Relation & { readonly correlation: Correlation }> {
  const late = items.slice(1).find(({ joins }) => joins.length > 0);
  if (late)
    throw unsupported('A JOIN after a comma', firstToken(late), 'Write CROSS JOIN for the comma, or add brackets.');
  if (views.length > 0 && items.length > 1)
    throw unsupported('LATERAL VIEW after a comma', firstToken(views), 'Write JOIN for the comma.');
  const table: Relation =
    items.length > 0
      ? await lowerItem(items[0], catalog)
      : { plan: { op: 'range', start: 0n, end: 1n, step: 1n, partitions: 1 }, bindings: [] };
  const first = await lowerLateralViews(table, views, catalog);
  const names = new ColumnNames(columnsOf(first.bindings));
  const others: Relation[] = [];
  for (const item of items.slice(1)) others.push(separate(await lowerItem(item, catalog), names));

  const bindings = [first, ...others].flatMap((relation) => relation.bindings);
  const { terms, correlation, keys } = where
    ? lowerWhere(where, bindings, outer, await withSubqueries(where, bindings, catalog))
    : { terms: [], correlation: [], keys: [] };
  // Tables that commas separate are joined by the equalities in WHERE.
  const plain = terms.filter((term) => !holdsLookUp([term]));
  let joined = first;
  for (const other of others) joined = await joinOn(joined, other, 'inner', plain, catalog);

  // The terms before the first subquery have a step of their own, so that they guard its keys and spare it rows.
  const leading = plain.length < terms.length ? terms.findIndex((term) => holdsLookUp([term])) : terms.length;
  let { plan } = joined;
  for (const part of [terms.slice(0, leading), terms.slice(leading)])
    if (part.length > 0) plan = { op: 'filter', input: plan, condition: allOf(part) };
  if (keys.length > 0) plan = extend(plan, columnsOf(bindings), keys);
  return { plan: await joinLookUps(plan, joined.plan, catalog), bindings, correlation };
}

async function lowerItem(item: FromItem, catalog: Catalog): Promise<Relation> {
  let relation = await lowerTable(only(item, ['relation', 'joins']).relation, catalog);
  for (const join of item.joins) {
    const right = await lowerTable(only(join, ['relation', 'join_operator']).relation, catalog);
    relation = await lowerJoin(relation, right, join, catalog);
  }
  return relation;
}

async function lowerTable(syntax: Table, catalog: Catalog): Promise<Relation> {
  const { tag, body } = open(syntax);
  switch (tag) {
    case 'Table': {
      const name = simpleName(only(body, ['name', 'alias', 'args']).name);
      const relation = body.args
        ? { plan: lowerRange(name, only(body.args, ['args']).args, catalog), bindings: [{ name: 'id', column: 'id' }] }
        : await findTable(name, catalog);
      return withAlias(relation, body.alias ?? { name, columns: [] });
    }
    case 'Derived':
      return withAlias(await lowerQuery(only(body, ['subquery', 'alias']).subquery, catalog), body.alias);
    case 'NestedJoin': {
      const joined = await lowerItem(only(body, ['table_with_joins', 'alias']).table_with_joins, catalog);
      return body.alias ? withAlias(joined, body.alias) : joined;
    }
    default:
      throw refuse(syntax);
  }
}

/** Puts a relation's columns under a table's name, or under none, and renames them if the alias lists names. */
export function withAlias({ plan, bindings }: Relation, alias: TableAlias | undefined): Relation {
  const shown = visible(bindings);
  const names = (alias ? only(alias, ['name', 'columns', 'explicit']).columns : []).map(
    (each) => only(each, ['name']).name.value,
  );
  if (alias && names.length > 0 && names.length !== shown.length) {
    const message = `The alias ${alias.name.value} names ${names.length} of ${shown.length} columns. List one name for each.`;
    throw sqlError('SCHEMA_MISMATCH', message, alias.name.at);
  }
  return {
    plan,
    bindings: shown.map(({ name, column }, i) => ({ name: names[i] ?? name, column, table: alias?.name.value })),
  };
}

async function findTable({ value, at }: Name, { tables, views, schemaOf }: Catalog): Promise<Relation> {
  const view = views.get(value.toLowerCase());
  if (view !== undefined) return view;
  const matches = tables.has(value) ? [value] : [...tables.keys()].filter((name) => sameName(name, value));
  if (matches.length !== 1) {
    const known = [...views.keys(), ...tables.keys()];
    const message = `No table "${value}".${suggestion(value, known)} Tables: ${known.join(', ') || 'none'}.`;
    throw sqlError('INVALID_PLAN', message, at);
  }
  const plan = tables.get(matches[0]) as PlanNode;
  return { plan, bindings: (await schemaOf(plan)).map(({ name }) => ({ name, column: name })) };
}

/** `range(end)`, or `range(start, end, step, partitions)` with the last two optional. */
function lowerRange({ value, at }: Name, args: readonly Argument[], catalog: Catalog): PlanNode {
  if (!sameName(value, 'range')) throw unsupported(`The table function ${value}()`, at, 'Only range() is.');
  const numbers = argumentsOf(args, [1, 4], at).map((arg) =>
    lowerInteger(arg, scopeOf(catalog), 'An argument of range()'),
  );
  const [start, end, step = 1n, partitions] = numbers.length === 1 ? [0n, ...numbers] : numbers;
  if (step === 0n) throw sqlError('INVALID_ARGUMENT', 'The step of range() must not be 0.', at);
  return locating(at, () => ({
    op: 'range',
    start: int64('start', start),
    end: int64('end', end),
    step: int64('step', step),
    partitions: partitions === undefined ? undefined : partitionCount(Number(partitions)),
  }));
}
