// LATERAL VIEW, and generators such as explode() among the outputs.
import { namesOf } from '../../workers/core/names.js';
import type { CallNode } from '../plan/expression-nodes.js';
import { generatorIn, hasAggregate } from '../plan/expression-walks.js';
import { notationOf } from '../plan/notation.js';
import { sqlError, unsupported } from './errors.js';
import { lowerExpression, lowerRowWise } from './expressions.js';
import { generatorCalled } from './functions.js';
import { separate } from './joins.js';
import { scopeOf } from './names.js';
import { firstToken, isBlank, only, open, simpleName } from './read-syntax.js';
import { type Catalog, ColumnNames, columnsOf, extend, type Relation } from './relation.js';
import type { Expr, LateralView, Name, Select } from './syntax.js';

/** What generators call their columns. */
const GENERATED = ['pos', 'col', 'key', 'value'];

const OUTER_FORMS: Readonly<Record<string, CallNode['name']>> = {
  explode: 'explodeOuter',
  posexplode: 'posexplodeOuter',
};

export async function lowerLateralViews(
  input: Relation,
  views: readonly LateralView[],
  catalog: Catalog,
): Promise<Relation> {
  let relation = input;
  for (const view of views) {
    const known = ['lateral_view', 'lateral_view_name', 'lateral_col_alias', 'outer'];
    const { lateral_view: syntax, lateral_view_name: name, lateral_col_alias: aliases, outer } = only(view, known);
    relation = await generate(relation, syntax, { table: simpleName(name).value, aliases, outer }, catalog);
  }
  return relation;
}

/**
 * A generator among the outputs becomes a view that only the query itself can name: `SELECT posexplode(a)` is
 * `SELECT view.*`. So it can give several columns, and comes before every other output. After grouping it stays an output.
 */
export async function hoistGenerators(select: Select, input: Relation, catalog: Catalog): Promise<[Select, Relation]> {
  if (!isBlank(select.group_by)) return [select, input];
  let relation = input;
  const projection = [...select.projection];
  for (const [i, item] of select.projection.entries()) {
    const { tag, body } = open(item);
    if (tag !== 'UnnamedExpr' && tag !== 'ExprWithAlias' && tag !== 'ExprWithAliases') continue;
    const syntax = tag === 'UnnamedExpr' ? body : body.expr;
    const at = generatorCalled(syntax);
    if (!at || hasAggregate([lowerExpression(syntax, scopeOf(catalog, input.bindings))])) continue;
    const table = { value: `the generator in column ${i + 1}`, at };
    const aliases = tag === 'UnnamedExpr' ? [] : tag === 'ExprWithAlias' ? [body.alias] : body.aliases;
    relation = await generate(relation, syntax, { table: table.value, aliases, qualifiedOnly: true }, catalog);
    const output: object =
      tag === 'ExprWithAlias'
        ? { ExprWithAlias: { ...body, expr: { CompoundIdentifier: [table, body.alias] } } }
        : { QualifiedWildcard: [{ ObjectName: [{ Identifier: table }] }, {}] };
    projection[i] = output;
  }
  return [{ ...select, projection }, relation];
}

interface View {
  readonly table: string;
  readonly aliases: readonly Name[];
  readonly outer?: boolean;
  readonly qualifiedOnly?: boolean;
}

async function generate(
  input: Relation,
  syntax: Expr,
  { aliases, outer, ...view }: View,
  catalog: Catalog,
): Promise<Relation> {
  const { plan: source, bindings } = separate(input, new ColumnNames(GENERATED));
  const node = lowerRowWise(syntax, scopeOf(catalog, bindings), 'The argument of a generator');
  const call = generatorIn(node);
  if (call === undefined)
    throw unsupported(`LATERAL VIEW of ${notationOf(node)}`, firstToken(syntax), 'Use explode() or posexplode().');
  const kept = columnsOf(bindings);
  const plan = extend(source, kept, [{ ...call, name: (outer && OUTER_FORMS[call.name]) || call.name }]);
  const columns = namesOf(await catalog.schemaOf(plan)).slice(kept.length);
  if (aliases.length > 0 && aliases.length !== columns.length) {
    const message = `${notationOf(node)} gives the columns ${columns.join(', ')}. List one name for each.`;
    throw sqlError('SCHEMA_MISMATCH', message, aliases[0].at);
  }
  const generated = columns.map((column, i) => ({ ...view, name: aliases[i]?.value ?? column, column }));
  return { plan, bindings: [...bindings, ...generated] };
}
