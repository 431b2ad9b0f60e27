import type { Plan } from '../../../scheduler/operators/plan.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { columnAt, literalAs } from '../../../workers/core/expression.js';
import { childFields, INT32, type Schema, STRING } from '../../../workers/core/types.js';
import type { Generator } from '../../../workers/functions/definition/entry.js';
import { requireItems } from '../../../workers/functions/definition/requirements.js';
import { definitionOf } from '../../../workers/functions/registry.js';
import type { CallNode, ExpressionNode } from '../../plan/expression-nodes.js';
import { generatorIn } from '../../plan/expression-walks.js';
import { summarise } from '../../plan/notation.js';
import { type Output, outputsOf, project } from '../projections.js';
import { nameOf, scalarCall } from './expressions.js';
import type { NextSeed } from './seeds.js';
import { resolveWithWindows } from './windows.js';

/**
 * The columns of a `select`, over a plan whose first columns are the input's. As in Spark, generators come first, so an
 * id or a window beside one sees the rows that it gives.
 */
export function resolveOutputs(
  input: Plan,
  nodes: readonly ExpressionNode[],
  nextSeed: NextSeed,
): { plan: Plan; outputs: Output[] } {
  let exploded = input;
  const generated = nodes.map((node) => {
    const call = generatorIn(node);
    if (call === undefined) return undefined;
    const { plan, outputs } = generate(exploded, call, nextSeed, input.schema);
    exploded = plan;
    return node.kind === 'alias' ? [{ ...onlyOutput(outputs, call), name: node.name }] : outputs;
  });
  const { plan, operands } = resolveWithWindows(
    exploded,
    nodes.filter((_, i) => !generated[i]),
    nextSeed,
    input.schema,
  );
  let next = 0;
  const outputs = nodes.flatMap(
    (node, i) => generated[i] ?? { name: nameOf(node, input.schema), expression: operands[next++].expression },
  );
  return { plan, outputs };
}

function generate(input: Plan, call: CallNode, nextSeed: NextSeed, visible: Schema): { plan: Plan; outputs: Output[] } {
  const { givesPosition, outer } = definitionOf<Generator>(call.name);
  const text = summarise(call);
  const { plan: source, operands } = resolveWithWindows(input, call.args, nextSeed, visible);
  const lists = requireItems(operands[0], text);
  const [item] = childFields(lists.type);
  const width = input.schema.length;
  const schema = [
    ...input.schema,
    { name: '', type: INT32, nullable: outer },
    { name: '', type: item.type, nullable: outer || item.nullable },
  ];
  const withLists = project(source, [...outputsOf(input.schema), { name: '', expression: lists }]);

  const [position, value] = [width, width + 1].map((index) => columnAt(index, schema[index]));
  const partOfEntry = (name: string, i: number): Output => {
    const field = literalAs(childFields(item.type)[i].name, STRING);
    return {
      name,
      expression: scalarCall(
        'getField',
        [value, field].map((expression) => ({ expression, text })),
        text,
      ),
    };
  };
  const values = lists.type.kind === 'map' ? ['key', 'value'].map(partOfEntry) : [{ name: 'col', expression: value }];
  return {
    plan: { op: 'explode', input: withLists, outer, schema },
    outputs: givesPosition ? [{ name: 'pos', expression: position }, ...values] : values,
  };
}

function onlyOutput(outputs: readonly Output[], call: CallNode): Output {
  if (outputs.length === 1) return outputs[0];
  const names = outputs.map(({ name }) => name).join(', ');
  throw new RowcallError(
    'INVALID_PLAN',
    `${summarise(call)} gives the columns ${names}, which cannot share one name. Select it without a name and rename them, or in SQL use LATERAL VIEW.`,
  );
}
