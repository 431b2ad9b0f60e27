import { RowcallError } from '../../../workers/core/errors.js';
import { findName, namesOf, noColumn } from '../../../workers/core/names.js';
import type { Schema } from '../../../workers/core/types.js';
import type { ExpressionNode, ExpressionOfKind } from '../../plan/expression-nodes.js';
import { allExpressions, replaceParts } from '../../plan/expression-walks.js';
import { expressionsOf, mapExpressions, type PlanNode } from '../../plan/nodes.js';

type SqlNode = ExpressionOfKind<'sql'>;

/** The same step, with the text of its SQL expressions parsed. The parser is loaded only if one needs it. */
export async function parseSqlExpressions<Step extends PlanNode>(step: Step, schema: Schema = []): Promise<Step> {
  const parsed = new Map<ExpressionNode, ExpressionNode>();
  for (const node of allExpressions(expressionsOf(step))) {
    if (node.kind === 'sql') parsed.set(node, await (node.isKey ? parseKey(node, schema) : parse(node)));
  }
  if (parsed.size === 0) return step;
  return mapExpressions(step, (root) => replaceParts(root, (part) => parsed.get(part))) as Step;
}

async function parse(node: SqlNode): Promise<ExpressionNode> {
  const { loadExpressionParser } = await import('../../sql/query.js');
  return (await loadExpressionParser())(node);
}

/** Text that is neither a column nor an expression may be a slip in either, so the error speaks of both. */
async function parseKey(node: SqlNode, schema: Schema): Promise<ExpressionNode> {
  if (findName(schema, node.text) !== undefined) return { kind: 'column', name: node.text };
  return parse(node).catch((thrown: unknown) => {
    if (!(thrown instanceof RowcallError)) throw thrown;
    const message = `${noColumn(namesOf(schema), node.text)} As an expression: ${thrown.message}`;
    throw new RowcallError('UNKNOWN_COLUMN', message, { column: node.text });
  });
}
