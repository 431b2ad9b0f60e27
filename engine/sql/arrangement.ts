import type { ExpressionNode, SortNode } from '../plan/expression-nodes.js';
import type { PlanNode } from '../plan/nodes.js';
import { lowerExpression, type Scope } from './expressions.js';
import { sameName } from './names.js';
import { column, named } from './nodes.js';
import { byOrdinal } from './outputs.js';
import { open } from './read-syntax.js';
import type { Binding } from './relation.js';
import { type SortClauses, sortKey } from './sort-clauses.js';
import { keywordOf } from './tokens.js';

/** Where a query's rows go, and in what order. */
export interface Arrangement {
  readonly distribute: readonly ExpressionNode[];
  readonly sort: readonly SortNode[];
  readonly withinPartitions: boolean;
}

/** A column of the `outputs` or the `input` that is called `all` wins over the keyword. */
export function lowerArrangement(
  clauses: SortClauses,
  outputs: readonly Binding[],
  scope: Scope,
  input: readonly Binding[] = [],
): Arrangement {
  const { distribute, sort, withinPartitions } = clauses;
  const use = (output: Binding): ExpressionNode => named(output.name, column(output.column));
  const keys = sort.flatMap((item) => {
    const { tag, body } = open(item.expr);
    const isAll = sort.length === 1 && tag === 'Identifier' && keywordOf(body.at) === 'ALL';
    if (isAll && ![...outputs, ...input].some(({ name }) => sameName(name, 'all')))
      return outputs.map((each) => sortKey(use(each), item));
    const output = byOrdinal(item.expr, outputs);
    return [sortKey(output ? use(output) : lowerExpression(item.expr, scope), item)];
  });
  // Spark reads a number here as a constant, not as a position.
  return { distribute: distribute.map((key) => lowerExpression(key, scope)), sort: keys, withinPartitions };
}

export function mapKeys(arrangement: Arrangement, map: (key: ExpressionNode) => ExpressionNode): Arrangement {
  return {
    ...arrangement,
    distribute: arrangement.distribute.map((key) => map(key)),
    sort: arrangement.sort.map((key) => ({ ...key, expression: map(key.expression) })),
  };
}

export function arrange(input: PlanNode, { distribute, sort, withinPartitions }: Arrangement): PlanNode {
  const placed: PlanNode = distribute.length > 0 ? { op: 'repartition', input, keys: distribute } : input;
  return sort.length > 0 ? { op: 'sort', input: placed, keys: sort, withinPartitions } : placed;
}
