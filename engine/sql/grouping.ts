import type { TextPosition } from '../../workers/core/errors.js';
import type { CallNode, ExpressionNode } from '../plan/expression-nodes.js';
import { isAggregate, replaceParts } from '../plan/expression-walks.js';
import type { PlanNode } from '../plan/nodes.js';
import { notationOf } from '../plan/notation.js';
import { sqlError } from './errors.js';
import { column, identityOf, named, unnamed } from './nodes.js';
import type { ColumnNames } from './relation.js';

/** The step between a SELECT's input rows and its groups. It collects the aggregates that the later clauses use. */
export class Grouping {
  /** Both by identity, and each under the alias that names its column among the groups. */
  private readonly keys = new Map<string, ExpressionNode & { kind: 'alias' }>();
  private readonly aggregates = new Map<string, { name: string; node: CallNode }>();

  constructor(
    private readonly inputColumns: readonly string[],
    keys: readonly ExpressionNode[],
    private readonly names: ColumnNames,
    private readonly at: TextPosition,
  ) {
    for (const key of keys) {
      const input = unnamed(key);
      const name = input.kind === 'column' ? input.name : names.fresh(notationOf(key));
      this.keys.set(identityOf(key), { kind: 'alias', name, input });
    }
  }

  get columns(): string[] {
    return [...this.keys.values(), ...this.aggregates.values()].map(({ name }) => name);
  }

  /** The same expression, over the groups. */
  readonly rewrite = (node: ExpressionNode): ExpressionNode => replaceParts(node, (part) => this.amongGroups(part));

  private amongGroups(node: ExpressionNode): ExpressionNode | undefined {
    const plain = unnamed(node);
    if (plain.kind === 'literal') return node;
    const source =
      plain.kind === 'call' && isAggregate(plain)
        ? this.collect(plain, notationOf(node))
        : this.keys.get(identityOf(plain))?.name;
    if (source !== undefined) return named(notationOf(node), column(source));
    if (plain.kind === 'column' && this.inputColumns.includes(plain.name)) {
      const name = notationOf(node);
      const message = `Column "${name}" is neither in GROUP BY nor inside an aggregate. Group by it, or use first(${name}).`;
      throw sqlError('INVALID_PLAN', message, this.at, { column: name });
    }
    return undefined;
  }

  /** Call this once every clause has been rewritten. */
  plan(input: PlanNode): PlanNode {
    const values = [...this.aggregates.values()].map(({ name, node }) => named(name, node));
    return { op: 'aggregate', input, keys: [...this.keys.values()], values };
  }

  private collect(node: CallNode, text: string): string {
    const identity = identityOf(node);
    const aggregate = this.aggregates.get(identity) ?? { name: this.names.fresh(text), node };
    this.aggregates.set(identity, aggregate);
    return aggregate.name;
  }
}
