// A plan's columns have unique names and no qualifiers. A relation maps SQL's names, which may repeat, onto them.
import type { Schema } from '../../workers/core/types.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import type { PlanNode } from '../plan/nodes.js';
import type { Parameters } from './literals.js';
import { column, named } from './nodes.js';
import type { QueryRows } from './subqueries.js';
import type { Query } from './syntax.js';
import type { UserFunctions } from './user-functions.js';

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
  readonly functions: UserFunctions;
  /** In a subquery, the columns of the queries around it, the nearest first. */
  readonly enclosing: ReadonlyArray<readonly Binding[]>;
  /** The subqueries in the clauses that are being lowered, already planned. */
  readonly subqueries?: ReadonlyMap<Query, QueryRows>;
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
