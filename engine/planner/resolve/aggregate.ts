import type { Plan } from '../../../scheduler/operators/plan.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { columnAt } from '../../../workers/core/expression.js';
import { fold } from '../../../workers/core/graph.js';
import { WHOLE_GROUP } from '../../../workers/core/window-call.js';
import { collationKeyOf } from '../../../workers/functions/definition/collated.js';
import { requireOrdered } from '../../../workers/functions/definition/requirements.js';
import type { ExpressionNode } from '../../plan/expression-nodes.js';
import { childrenOf, isAggregate, readsOtherRows } from '../../plan/expression-walks.js';
import { describe } from '../../plan/notation.js';
import { asColumns, expressionIdentity, type Output, project } from '../projections.js';
import { columnsIn, nameOf, Resolver } from './expressions.js';
import { type GroupCall, prepareAggregates, resultOf } from './prepare-aggregates.js';
import type { NextSeed } from './seeds.js';
import { isDistinct, typeWindowCall } from './window-calls.js';

/** The keys, then the values. Inside a value, an aggregate or a repeat of a key stands for a column of the groups. */
export function resolveAggregate(
  input: Plan,
  keyNodes: readonly ExpressionNode[],
  valueNodes: readonly ExpressionNode[],
  nextSeed: NextSeed,
): Plan {
  const resolver = new Resolver(columnsIn(input.schema), nextSeed);
  const operands = keyNodes.map((node) => resolver.operand(node));
  const keys = operands.map((operand) => requireOrdered(collationKeyOf(operand), 'groupBy()'));
  const keyIdentities = operands.map(({ expression }) => expressionIdentity(expression));
  const wanted: GroupCall[] = [];
  // A collation puts different texts in one group, which then goes by the first of them.
  const keyColumns = operands.map(({ expression, text }, i) => {
    const { type } = expression;
    if (type.collation === undefined) return columnAt(i, expression);
    const call = {
      name: 'first',
      args: [expression],
      n: 0,
      ignoreNulls: false,
      frame: WHOLE_GROUP,
      text,
      type,
      nullable: true,
    };
    return columnAt(keys.length + wanted.push({ call, distinct: false }) - 1, call);
  });
  const known = new Map<ExpressionNode, boolean>();
  const holdsFunction = (root: ExpressionNode): boolean =>
    fold(root, childrenOf, (node, below: boolean[]) => readsOtherRows(node) || below.includes(true), known);

  const outer = resolver.with((node) => {
    if (node.kind === 'call' && isAggregate(node)) {
      const call = typeWindowCall(node, WHOLE_GROUP, resolver);
      return resultOf(call, keys.length + wanted.push({ call, distinct: isDistinct(node) }) - 1);
    }
    if (holdsFunction(node)) return undefined;
    const key = keyIdentities.indexOf(expressionIdentity(resolver.operand(node).expression));
    if (key >= 0) return keyColumns[key];
    if (node.kind !== 'column') return undefined;
    const message = `Column "${node.name}" is neither a grouping key nor inside an aggregate. Group by it, or use first('${node.name}').`;
    throw new RowcallError('INVALID_PLAN', message, { column: node.name });
  });
  const outputs: Output[] = [
    ...keyColumns.map((expression, i) => ({ name: nameOf(keyNodes[i], input.schema), expression })),
    ...valueNodes.map((node) => ({ name: describe(node), expression: outer.operand(node).expression })),
  ];

  const { plan: prepared, calls } = prepareAggregates(input, keys, wanted);
  const { plan, positions } = asColumns(prepared, [...keys, ...calls.flatMap((call) => call.args)]);
  const groups: Plan = {
    op: 'aggregate',
    input: plan,
    keys: positions.splice(0, keys.length),
    calls: calls.map(({ nullable: _, ...call }) => ({ ...call, args: positions.splice(0, call.args.length) })),
    schema: [...keys, ...calls].map(({ type, nullable }) => ({ name: '', type, nullable })),
  };
  return project(groups, outputs);
}
