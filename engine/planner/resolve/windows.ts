import type { Plan } from '../../../scheduler/operators/plan.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { allNodes, columnAt, columnMapper, type Expression } from '../../../workers/core/expression.js';
import { fold } from '../../../workers/core/graph.js';
import type { SortKey } from '../../../workers/core/sort-key.js';
import { measuresKey, WHOLE_GROUP } from '../../../workers/core/window-call.js';
import { collationKeyOf } from '../../../workers/functions/definition/collated.js';
import { requireKnownOrder, requireOrdered } from '../../../workers/functions/definition/requirements.js';
import type { TypedOperand } from '../../../workers/functions/definition/typing.js';
import { definitionOf } from '../../../workers/functions/registry.js';
import type { CallNode, ExpressionNode, WindowNode } from '../../plan/expression-nodes.js';
import { allExpressions, childrenOf } from '../../plan/expression-walks.js';
import { identify } from '../../plan/identity.js';
import { asColumns, outputsOf, project, unpick } from '../projections.js';
import { columnsIn, Resolver } from './expressions.js';
import type { NextSeed } from './seeds.js';
import { isDistinct, resolveFrame, type TypedCall, typeWindowCall } from './window-calls.js';

/** A task keeps a sliding frame's values in order, so their count must not grow with the table. */
const MAX_SORTED_FRAME_ROWS = 10_000;

export interface WindowRequest {
  readonly partitionBy: readonly Expression[];
  readonly orderBy: ReadonlyArray<Omit<SortKey, 'column'> & { readonly expression: Expression }>;
  readonly call: TypedCall;
}

/**
 * Resolves expressions that may hold window functions. Each of those becomes a column after the input's own, in the
 * plan that is returned; the operands refer to that plan. Names reach the `visible` columns, which are the input's first.
 */
export function resolveWithWindows(
  input: Plan,
  nodes: readonly ExpressionNode[],
  nextSeed: NextSeed,
  visible = input.schema,
): { plan: Plan; operands: TypedOperand[] } {
  const computed = new Map<ExpressionNode, Expression>();
  const resolver = new Resolver(columnsIn(visible), nextSeed).with((node) => computed.get(node));
  let plan = input;
  let requests: WindowRequest[] = [];
  const request = (node: WindowCallNode): Expression => {
    const wanted = resolveRequest(node, node.over, resolver);
    return columnAt(plan.schema.length + requests.push(wanted) - 1, wanted.call);
  };
  for (const round of innerWindows(nodes)) {
    for (const node of round) computed.set(node, request(node));
    [plan, requests] = [appendWindows(plan, requests), []];
  }
  const outer = resolver.with((node) => computed.get(node) ?? (isWindowCall(node) ? request(node) : undefined));
  const operands = nodes.map((node) => outer.operand(node));
  return { plan: requests.length > 0 ? appendWindows(plan, requests) : plan, operands };
}

type WindowCallNode = CallNode & { readonly over: WindowNode };

function isWindowCall(node: ExpressionNode): node is WindowCallNode {
  return node.kind === 'call' && node.over !== undefined;
}

/** The window functions in the arguments or keys of others, in rounds of which each needs only those before it. */
function innerWindows(nodes: readonly ExpressionNode[]): WindowCallNode[][] {
  const inner = allExpressions(allExpressions(nodes).filter(isWindowCall).flatMap(childrenOf)).filter(isWindowCall);
  const known = new Map<ExpressionNode, number>();
  const depth = (node: ExpressionNode, below: number[]): number =>
    Number(isWindowCall(node)) + below.reduce((a, b) => Math.max(a, b), 0);
  const rounds: WindowCallNode[][] = [];
  for (const node of inner) {
    const round = fold(node, childrenOf, depth, known) - 1;
    rounds[round] ??= [];
    rounds[round].push(node);
  }
  return rounds;
}

/** A key that is the same in every row orders nothing: `orderBy(lit('A'))` means row order. */
export function isConstant(expression: Expression): boolean {
  return allNodes([expression]).every(({ kind }) => kind === 'literal' || kind === 'call' || kind === 'cast');
}

function resolveRequest(node: CallNode, over: WindowNode, resolver: Resolver): WindowRequest {
  const groupKeys = over.partitionBy.map((key) =>
    requireOrdered(collationKeyOf(resolver.operand(key)), 'partitionBy()'),
  );
  const orderKeys = over.orderBy.map((key) => resolver.operand(key.expression));
  const frame = resolveFrame(over, orderKeys);
  const partitionBy = groupKeys.filter((key) => !isConstant(key));
  const call = typeWindowCall(node, frame, resolver);
  if (isDistinct(node))
    throw new RowcallError(
      'UNSUPPORTED',
      `${call.text} cannot have a window, as in Spark. Take the size() of collectSet() over it.`,
    );
  if ('needsSortedValues' in definitionOf(node.name)) {
    if (frame.start === -Infinity && frame.end === Infinity)
      return { partitionBy, orderBy: byValue(call), call: { ...call, frame: WHOLE_GROUP } };
    if (frame.unit !== 'rows' || frame.end - frame.start >= MAX_SORTED_FRAME_ROWS) {
      const message = `${call.text} needs the whole group as its frame, or at most ${MAX_SORTED_FRAME_ROWS} rows. Leave out the window's order, or give it rowsBetween().`;
      throw new RowcallError('INVALID_WINDOW', message);
    }
  }
  return {
    partitionBy,
    orderBy: over.orderBy
      .map((key, i) => ({
        ...key,
        expression: requireKnownOrder(requireOrdered(collationKeyOf(orderKeys[i]), 'orderBy()')),
      }))
      .filter((key) => measuresKey(frame) || !isConstant(key.expression)),
    call,
  };
}

/** The order that an aggregate with `needsSortedValues` reads its group in. */
export function byValue({ args: [expression] }: TypedCall): WindowRequest['orderBy'] {
  return [{ expression, descending: false, nullsFirst: false }];
}

/** The input's columns, then one for each request. */
export function appendWindows(input: Plan, requests: readonly WindowRequest[]): Plan {
  const { base, positions: visible } = unpick(input);
  const needed = requests.flatMap(({ partitionBy, orderBy, call }) => [
    ...partitionBy,
    ...orderBy.map((key) => key.expression),
    ...call.args,
  ]);
  const inBase = needed.map(columnMapper((index) => visible[index]));
  const prepared = asColumns(base, inBase);
  const positions = new Map(needed.map((expression, i) => [expression, prepared.positions[i]]));
  const positionOf = (expression: Expression): number => positions.get(expression) as number;

  const windows = requests.map(({ partitionBy, orderBy }) => ({
    partitionBy: partitionBy.map(positionOf),
    orderBy: orderBy.map(({ expression, descending, nullsFirst }) => ({
      column: positionOf(expression),
      descending,
      nullsFirst,
    })),
  }));
  const identities = windows.map(identify);
  const byWindow = [...requests.keys()].sort(
    (a, b) => identities.indexOf(identities[a]) - identities.indexOf(identities[b]),
  );

  let { plan } = prepared;
  const results: number[] = [];
  for (const i of byWindow) {
    const { nullable, ...typed } = requests[i].call;
    const call = { ...typed, args: typed.args.map(positionOf) };
    const schema = [...plan.schema, { name: call.text, type: call.type, nullable }];
    results[i] = plan.schema.length;
    // Calls over one window share its sort, even when they come from consecutive withColumn() steps.
    const below = plan;
    const joins =
      below.op === 'window' &&
      identify({ partitionBy: below.partitionBy, orderBy: below.orderBy }) === identities[i] &&
      call.args.every((arg) => arg < below.input.schema.length);
    plan = joins
      ? { ...below, calls: [...below.calls, call], schema }
      : { op: 'window', input: plan, ...windows[i], calls: [call], schema };
  }
  const outputs = outputsOf(plan.schema);
  return project(plan, [
    ...visible.map((at, i) => ({ ...outputs[at], name: input.schema[i].name })),
    ...results.map((at) => outputs[at]),
  ]);
}
