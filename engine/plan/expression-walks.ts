// Looking through expressions, and rebuilding them.

import { countUses, fold } from '../../workers/core/graph.js';
import { definitionOf, isWindowFunction } from '../../workers/functions/registry.js';
import type { CallNode, ExpressionNode } from './expression-nodes.js';

/** A node's direct children: its arguments, and then the keys of its window. */
export function childrenOf(node: ExpressionNode): readonly ExpressionNode[] {
  if ('input' in node) return [node.input];
  if (node.kind !== 'call' || node.over === undefined) return 'args' in node ? node.args : [];
  return [...node.args, ...node.over.partitionBy, ...node.over.orderBy.map((key) => key.expression)];
}

/** The same node with other children, in the order of `childrenOf`. */
export function withChildren(node: ExpressionNode, children: readonly ExpressionNode[]): ExpressionNode {
  if ('input' in node) return { ...node, input: children[0] };
  if (!('args' in node)) return node;
  const args = children.slice(0, node.args.length);
  if (node.kind !== 'call' || node.over === undefined) return { ...node, args };
  const firstOrderKey = args.length + node.over.partitionBy.length;
  const partitionBy = children.slice(args.length, firstOrderKey);
  const orderBy = node.over.orderBy.map((key, i) => ({ ...key, expression: children[firstOrderKey + i] }));
  return { ...node, args, over: { ...node.over, partitionBy, orderBy } };
}

/** Replaces the outermost parts for which `replacement` gives a node. Shared parts stay shared. */
export function replaceParts(
  root: ExpressionNode,
  replacement: (node: ExpressionNode) => ExpressionNode | undefined,
): ExpressionNode {
  const replaced = new Map<ExpressionNode, ExpressionNode | undefined>();
  const enter = (node: ExpressionNode): readonly ExpressionNode[] =>
    replaced.set(node, replacement(node)).get(node) ? [] : childrenOf(node);
  return fold(root, enter, (node, children: ExpressionNode[]) => replaced.get(node) ?? withChildren(node, children));
}

/** `nodes` and everything in them at any depth, each once, the outermost first. */
export function allExpressions(nodes: readonly ExpressionNode[]): ExpressionNode[] {
  return [...countUses(nodes, childrenOf).keys()];
}

/** Whether a node calls a window function or an aggregate. */
export function readsOtherRows(node: ExpressionNode): boolean {
  return node.kind === 'call' && isWindowFunction(definitionOf(node.name));
}

/** Whether it calls an aggregate over its group, and not over a window. */
export function isAggregate(node: ExpressionNode): boolean {
  return node.kind === 'call' && node.over === undefined && definitionOf(node.name).kind === 'aggregate';
}

/** The call, if a node is a generator such as `explode`, with or without an alias. */
export function generatorIn(node: ExpressionNode): CallNode | undefined {
  if (node.kind === 'alias') return generatorIn(node.input);
  return node.kind === 'call' && definitionOf(node.name).kind === 'generator' ? node : undefined;
}

/** Whether it calls `uuid()`, or `rand()` without a seed. */
export function drawsSeed(node: ExpressionNode): boolean {
  return node.kind === 'call' && node.args.length === 0 && 'draws' in definitionOf(node.name);
}

export function hasAggregate(nodes: readonly ExpressionNode[]): boolean {
  return allExpressions(nodes).some(isAggregate);
}
