// A plan's columns have unique names and no qualifiers. A relation maps SQL's names, which may repeat, onto them.
import { requireName } from '../../workers/core/names.js';
import type { Schema } from '../../workers/core/types.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import type { PlanNode } from '../plan/nodes.js';
import { locating, sqlError, unsupported } from './errors.js';
import type { Scope } from './expressions.js';
import type { Parameters } from './literals.js';
import { column, named } from './nodes.js';
import type { Name } from './syntax.js';

export interface Binding {
  readonly name: string;
  readonly table?: string;
  /** The plan's column. It has the same name unless that is taken. */
  readonly column: string;
  /** One side's key in a join with USING, which only `table.name` and `table.*` reach. */
  readonly qualifiedOnly?: boolean;
}

/** The plan may have more columns than are bound. */
export interface Relation {
  readonly plan: PlanNode;
  readonly bindings: readonly Binding[];
}

/** What a query can refer to. */
export interface Catalog {
  readonly tables: ReadonlyMap<string, PlanNode>;
  /** What WITH has named, in lower case. Every use gets the same plan node, and so the same rows. */
  readonly views: ReadonlyMap<string, Relation>;
  readonly parameters: Parameters;
  readonly schemaOf: (node: PlanNode) => Promise<Schema>;
}

/** Hands out column names that are not in use. */
export class ColumnNames {
  private readonly taken: Set<string>;

  constructor(taken: Iterable<string> = []) {
    this.taken = new Set(taken);
  }

  fresh(wanted: string): string {
    let name = wanted;
    for (let n = this.taken.size; this.taken.has(name); n++) name = `${wanted}#${n}`;
    this.taken.add(name);
    return name;
  }
}

export function columnsOf(bindings: readonly Binding[]): string[] {
  return [...new Set(bindings.map((binding) => binding.column))];
}

export function visible(bindings: readonly Binding[]): Binding[] {
  return bindings.filter((binding) => !binding.qualifiedOnly);
}

/** Keeps the columns `kept`, and adds `added` under their aliases. */
export function extend(input: PlanNode, kept: readonly string[], added: readonly ExpressionNode[]): PlanNode {
  return { op: 'select', input, columns: [...kept.map(column), ...added] };
}

/** A relation whose plan has exactly its visible columns, in order, under names that `names` has not given out yet. */
export function compact({ plan, bindings }: Relation, names = new ColumnNames()): Relation {
  const shown = visible(bindings);
  const renamed = shown.map(({ name }) => ({ name, column: names.fresh(name) }));
  const columns = shown.map((binding, i) => named(renamed[i].column, column(binding.column)));
  return { plan: { op: 'select', input: plan, columns }, bindings: renamed };
}

export function sameName(a: string | undefined, b: string): boolean {
  return a?.toLowerCase() === b.toLowerCase();
}

/** Case is ignored, but of one table's names that differ only in case, the exact one wins. */
export function findBinding(bindings: readonly Binding[], path: readonly Name[]): Binding | undefined {
  if (path.length > 2) return undefined;
  const { value: name, at } = path[path.length - 1];
  const reachable =
    path.length === 1 ? visible(bindings) : bindings.filter(({ table }) => sameName(table, path[0].value));
  const similar = reachable.filter((binding) => sameName(binding.name, name));
  const exact = similar.filter((binding) => binding.name === name);
  const matches = exact.length > 0 && similar.every(({ table }) => table === exact[0].table) ? exact : similar;
  if (columnsOf(matches).length <= 1) return matches[0];
  const choices = matches.map((match) => `"${qualified(match)}"`).join(' or ');
  const message = `Column "${name}" could be ${choices}. Put its table before it, or give the columns different aliases.`;
  throw sqlError('AMBIGUOUS_COLUMN', message, at, { column: name });
}

export function requireBinding(bindings: readonly Binding[], path: readonly Name[], where = ''): Binding {
  const found = findBinding(bindings, path);
  if (found !== undefined) return found;
  const name = path.map(({ value }) => value).join('.');
  const isTable = bindings.some(({ table }) => sameName(table, path[0].value));
  if (path.length > 2 || (path.length === 2 && !isTable && findBinding(bindings, [path[0]])))
    throw unsupported(`Access to the nested field ${name}`, path[0].at);
  const names = path.length === 1 ? visible(bindings).map((binding) => binding.name) : bindings.map(qualified);
  return bindings[locating(path[0].at, () => requireName(names, name, where))];
}

/** A use of a column goes by the name as the query spells it, as in Spark. */
export function reference(binding: Binding, path: readonly Name[]): ExpressionNode {
  return named(path[path.length - 1].value, column(binding.column));
}

/** A scope that tries each list of bindings in turn. */
export function scopeOf({ parameters }: Catalog, ...lists: ReadonlyArray<readonly Binding[]>): Scope {
  const find = (path: readonly Name[]): Binding => {
    for (const bindings of lists) {
      const found = findBinding(bindings, path);
      if (found !== undefined) return found;
    }
    return requireBinding([...new Map(lists.flat().map((each) => [qualified(each), each])).values()], path);
  };
  return { parameters, column: (path) => reference(find(path), path) };
}

export function qualified({ table, name }: Binding): string {
  return table === undefined ? name : `${table}.${name}`;
}
