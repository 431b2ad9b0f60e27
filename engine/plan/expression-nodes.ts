import type { ScalarFunction } from '../../workers/expressions/expression.js';
import type { Frame, WindowFunctionName } from '../../workers/window/call.js';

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

/** The same node with each direct child replaced, those in its window included. */
export function mapChildren(node: ExpressionNode, map: (child: ExpressionNode) => ExpressionNode): ExpressionNode {
  if ('input' in node) return { ...node, input: map(node.input) };
  if (!('args' in node)) return node;
  const args = node.args.map((arg) => map(arg));
  if (node.kind !== 'function' || node.over === undefined) return { ...node, args };
  const partitionBy = node.over.partitionBy.map((key) => map(key));
  const orderBy = node.over.orderBy.map((key) => ({ ...key, expression: map(key.expression) }));
  return { ...node, args, over: { ...node.over, partitionBy, orderBy } };
}

/** `nodes` and everything in them, at any depth. */
export function allExpressions(nodes: readonly ExpressionNode[]): ExpressionNode[] {
  const all = new Set(nodes);
  for (const node of all) {
    mapChildren(node, (child) => {
      all.add(child);
      return child;
    });
  }
  return [...all];
}

export function isAggregate(node: ExpressionNode): node is ExpressionOfKind<'function'> {
  return node.kind === 'function' && node.over === undefined;
}
