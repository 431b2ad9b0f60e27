import type { Plan } from '../../scheduler/plan.js';
import { RowcallError } from '../../workers/errors.js';
import { columnAt } from '../../workers/expressions/expression.js';
import { WHOLE_GROUP } from '../../workers/window/call.js';
import { describe } from '../plan/describe.js';
import { allExpressions, type ExpressionNode, isAggregate } from '../plan/expression-nodes.js';
import { asColumns, identify, type Output, project } from '../rewrite/build.js';
import { resolveOperand, type Scope } from './expressions.js';
import { nameOf } from './names.js';
import { requireOrdered } from './scalar-types.js';
import { type TypedCall, typeWindowCall } from './window-calls.js';

const AGGREGATES = new Set(['sum', 'avg', 'min', 'max', 'count', 'first', 'last']);

export function hasAggregate(nodes: readonly ExpressionNode[]): boolean {
  return allExpressions(nodes).some((node) => isAggregate(node) && AGGREGATES.has(node.name));
}

/** The keys, then the values. Inside a value, an aggregate or a repeat of a key stands for a column of the groups. */
export function resolveAggregate(
  input: Plan,
  keyNodes: readonly ExpressionNode[],
  valueNodes: readonly ExpressionNode[],
  nextSeed: Scope['nextSeed'],
): Plan {
  const scope = { schema: input.schema, nextSeed };
  const keys = keyNodes.map((node) => requireOrdered(resolveOperand(node, scope), 'groupBy()'));
  const keyIdentities = keys.map(identify);
  const calls: TypedCall[] = [];

  const substitute: Scope['substitute'] = (node) => {
    if (isAggregate(node) && AGGREGATES.has(node.name)) {
      const call = typeWindowCall(node, WHOLE_GROUP, scope);
      return columnAt(keys.length + calls.push(call) - 1, call);
    }
    if (allExpressions([node]).some(({ kind }) => kind === 'function')) return undefined;
    const key = keyIdentities.indexOf(identify(resolveOperand(node, scope).expression));
    if (key >= 0) return columnAt(key, keys[key]);
    if (node.kind !== 'column') return undefined;
    const message = `Column "${node.name}" is neither a grouping key nor inside an aggregate. Group by it, or use first('${node.name}').`;
    throw new RowcallError('INVALID_PLAN', message, { column: node.name });
  };
  const outputs: Output[] = [
    ...keys.map((key, i) => ({ name: nameOf(keyNodes[i], input.schema), expression: columnAt(i, key) })),
    ...valueNodes.map((node) => ({
      name: describe(node),
      expression: resolveOperand(node, { ...scope, substitute }).expression,
    })),
  ];

  const { plan, positions } = asColumns(input, [...keys, ...calls.flatMap((call) => call.args)]);
  const groups: Plan = {
    op: 'aggregate',
    input: plan,
    keys: positions.splice(0, keys.length),
    calls: calls.map(({ nullable: _, ...call }) => ({ ...call, args: positions.splice(0, call.args.length) })),
    schema: [...keys, ...calls].map(({ type, nullable }) => ({ name: '', type, nullable })),
  };
  return project(groups, outputs);
}
