import type { Schema } from '../../workers/columns/types.js';
import { RowcallError } from '../../workers/errors.js';
import type { ExpressionNode } from '../plan/expression-nodes.js';
import type { NodeOf, PlanNode } from '../plan/nodes.js';

/** The steps that a query stands for. `schemaOf` resolves any node, a table or one made here, and remembers it. */
export async function planQuery(
  _node: NodeOf<'sql'>,
  _schemaOf: (node: PlanNode) => Promise<Schema>,
): Promise<PlanNode> {
  throw new RowcallError('UNSUPPORTED', 'SQL is not built yet.');
}

export async function loadExpressionParser(): Promise<(text: string) => ExpressionNode> {
  throw new RowcallError('UNSUPPORTED', 'SQL is not built yet.');
}
