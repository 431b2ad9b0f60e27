import type { ScalarFunction } from '../../workers/core/expression.js';
import { countUses, fold } from '../../workers/core/graph.js';
import type { Frame, WindowFunctionName } from '../../workers/core/window-call.js';

export type Literal = null | boolean | number | bigint | string | Date | Uint8Array;

export interface SortNode {
  readonly expression: ExpressionNode;
  readonly descending: boolean;
  readonly nullsFirst: boolean;
}

export interface WindowNode {
  readonly partitionBy: readonly ExpressionNode[];
  readonly orderBy: readonly SortNode[];
  /** In a `range` frame, distances are in the key's own units: days for a date, seconds for a timestamp. */
  readonly frame?: Frame;
}

/** An expression as the user wrote it: plain data, with names and without types. A `type` is a type's name. */
export type ExpressionNode =
  /** In a `select`, the name `*` stands for every column unless one has that name. */
  | { readonly kind: 'column'; readonly name: string }
  /** Without a `type`, the JS value decides. With one, a string may spell a decimal, a date or a timestamp. */
  | { readonly kind: 'literal'; readonly value: Literal; readonly type?: string }
  | { readonly kind: 'call'; readonly name: ScalarFunction; readonly args: readonly ExpressionNode[] }
  | { readonly kind: 'cast'; readonly input: ExpressionNode; readonly type: string }
  | { readonly kind: 'alias'; readonly input: ExpressionNode; readonly name: string }
  | { readonly kind: 'id'; readonly scheme: 'monotonic' | 'partition' | 'uuid' }
  /** A window function, or without `over` an aggregate. `count` with no arguments counts rows. */
  | {
      readonly kind: 'function';
      readonly name: WindowFunctionName;
      readonly args: readonly ExpressionNode[];
      readonly n?: number;
      readonly ignoreNulls?: boolean;
      readonly over?: WindowNode;
    }
  | {
      readonly kind: 'udf';
      /** An absolute URL. */
      readonly module: string;
      readonly export: string;
      readonly returns: string;
      readonly args: readonly ExpressionNode[];
    }
  /** A Spark SQL expression. It is parsed when the plan is resolved. */
  | { readonly kind: 'sql'; readonly text: string };

export type ExpressionOfKind<Kind> = ExpressionNode & { readonly kind: Kind };

/** A node's direct children: its arguments, and then the keys of its window. */
export function childrenOf(node: ExpressionNode): readonly ExpressionNode[] {
  if ('input' in node) return [node.input];
  if (node.kind !== 'function' || node.over === undefined) return 'args' in node ? node.args : [];
  return [...node.args, ...node.over.partitionBy, ...node.over.orderBy.map((key) => key.expression)];
}

/** The same node with other children, in the order of `childrenOf`. */
export function withChildren(node: ExpressionNode, children: readonly ExpressionNode[]): ExpressionNode {
  if ('input' in node) return { ...node, input: children[0] };
  if (!('args' in node)) return node;
  const args = children.slice(0, node.args.length);
  if (node.kind !== 'function' || node.over === undefined) return { ...node, args };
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

export function isAggregate(node: ExpressionNode): node is ExpressionOfKind<'function'> {
  return node.kind === 'function' && node.over === undefined;
}
