// Finds the binding that a name in a query refers to.

import { requireName } from '../../workers/core/names.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import { locating, sqlError, unsupported } from './errors.js';
import type { Scope } from './expressions.js';
import { call, column, literal, named } from './nodes.js';
import { type Binding, type Catalog, columnsOf, visible } from './relation.js';
import type { Name } from './syntax.js';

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
  const names = path.length === 1 ? visible(bindings).map((binding) => binding.name) : bindings.map(qualified);
  return bindings[locating(path[0].at, () => requireName(names, name, where))];
}

/** A use of a column goes by the name as the query spells it, as in Spark. */
export function reference(binding: Binding, path: readonly Name[]): ExpressionNode {
  return named(path[path.length - 1].value, column(binding.column));
}

/** A scope that tries each list of bindings in turn. */
export function scopeOf(catalog: Catalog, ...lists: ReadonlyArray<readonly Binding[]>): Scope {
  const { parameters, functions, subqueries, enclosing } = catalog;
  const find = (path: readonly Name[]): ExpressionNode | undefined => {
    // A column whose own name holds the dots wins over a field of another.
    const whole = { ...path[0], value: path.map(({ value }) => value).join('.') };
    for (const name of path.length > 1 ? [path, [whole]] : [path]) {
      for (const bindings of lists) {
        const found = findBinding(bindings, name);
        if (found !== undefined) return reference(found, name);
      }
    }
    const struct = path.length > 1 ? find(path.slice(0, -1)) : undefined;
    return struct && call('getField', struct, literal(path[path.length - 1].value));
  };
  const everyBinding = (): Binding[] => [...new Map(lists.flat().map((each) => [qualified(each), each])).values()];
  const missing = (path: readonly Name[]): ExpressionNode => {
    if (!enclosing.some((bindings) => findBinding(bindings, path)))
      return reference(requireBinding(everyBinding(), path), path);
    const name = path.map(({ value }) => value).join('.');
    const remedy = 'A subquery of one SELECT may use the columns of the query just around it, in its WHERE.';
    throw unsupported(`The outer column ${name} in this place`, path[0].at, remedy);
  };
  return { parameters, functions, subqueries, column: (path) => find(path) ?? missing(path) };
}

export function qualified({ table, name }: Binding): string {
  return table === undefined ? name : `${table}.${name}`;
}
