import type { ReadOptions } from '../../scheduler/formats/interface/options.js';
import type { JoinKind, KeyMapUse, ZipLengths } from '../../scheduler/operators/plan.js';
import type { Feed } from '../../scheduler/storage/feed.js';
import { countUses } from '../../workers/core/graph.js';
import type { FieldNode } from '../../workers/core/type-names.js';
import type { Cache } from './cache.js';
import type { ExpressionNode, Literal, SortNode, UdfTarget } from './expression-nodes.js';

interface LocalData {
  readonly partitions?: number;
  /** Types for some or all of the columns. */
  readonly schema?: readonly FieldNode[];
}

interface Steps {
  /** Objects, or with `names` arrays. */
  createDataFrame: LocalData & { rows: readonly unknown[]; names?: readonly string[] };
  /** An Arrow table or record batch, or IPC bytes. */
  fromArrow: LocalData & { data: object };
  /**
   * Rows or record batches from an iterable, in lists. On the host of an attached engine they are `tables`, which the
   * client has made of those.
   */
  feed: LocalData & { lots: Feed<unknown>; kind: 'rows' | 'arrow' | 'tables'; names?: readonly string[] };
  range: { start: bigint; end: bigint; step: bigint; partitions?: number };
  /** Files, folders or globs, as the user wrote them. `-` is standard input. */
  read: LocalData & { paths: readonly string[]; options: ReadOptions };
  /** The bytes of one file, from memory or a stream. */
  readBytes: LocalData & { bytes: Feed<Uint8Array>; options: ReadOptions };
  cached: { cache: Cache };
  keyMapEntries: { path: string };
  sql: {
    text: string;
    tables: ReadonlyMap<string, PlanNode>;
    params: ReadonlyMap<string, Literal>;
    functions: ReadonlyMap<string, UdfTarget>;
  };

  select: { input: PlanNode; columns: readonly ExpressionNode[] };
  withColumn: { input: PlanNode; name: string; column: ExpressionNode };
  /** Each column is computed from the input, and none from another of them. */
  withColumns: { input: PlanNode; names: readonly string[]; columns: readonly ExpressionNode[] };
  toDF: { input: PlanNode; names: readonly string[] };
  withColumnRenamed: { input: PlanNode; from: string; to: string };
  drop: { input: PlanNode; names: readonly string[] };
  zipWithIndex: { input: PlanNode; name: string; start: bigint; position: 'first' | 'last' };
  zipWithUniqueId: { input: PlanNode; name: string };
  keyMap: KeyMapUse & { input: PlanNode; keys: readonly ExpressionNode[]; position: 'first' | 'last' };
  filter: { input: PlanNode; condition: ExpressionNode };
  limit: { input: PlanNode; rows: number };
  offset: { input: PlanNode; rows: number };
  sort: { input: PlanNode; keys: readonly SortNode[]; withinPartitions: boolean };
  /** Without `names`, by all columns. */
  dropDuplicates: { input: PlanNode; names?: readonly string[] };
  /** Gives the keys, then the values. A value is made of aggregates, keys and literals. */
  aggregate: { input: PlanNode; keys: readonly ExpressionNode[]; values: readonly ExpressionNode[] };
  /** By hash, or without keys round robin. Without `partitions`, the engine's `shufflePartitions`. */
  repartition: { input: PlanNode; partitions?: number; keys: readonly ExpressionNode[] };
  repartitionByRange: { input: PlanNode; partitions?: number; keys: readonly SortNode[] };
  coalesce: { input: PlanNode; partitions: number };
  mapPartitions: { input: PlanNode; module: string; export: string; schema?: readonly FieldNode[]; args?: unknown };

  /** By position, under the left's names. */
  union: { left: PlanNode; right: PlanNode };
  unionByName: { left: PlanNode; right: PlanNode; allowMissingColumns: boolean };
  zip: { left: PlanNode; right: PlanNode; lengths: ZipLengths };
  /** Gives the keys once, then the left's other columns, then the right's. */
  join: { left: PlanNode; right: PlanNode; on: readonly string[]; how: JoinKind };
}

export type NodeOf<Op extends keyof Steps> = Readonly<Steps[Op]> & {
  readonly op: Op;
  /** Decides the values of `uuid()` in this step, or in the steps that its SQL stands for. Without it, each job draws one. */
  readonly seed?: string;
};

/** A plan as the user built it. Two uses of one node, by identity, get the same rows. */
export type PlanNode = { [Op in keyof Steps]: NodeOf<Op> }[keyof Steps];

export function inputsOf(node: PlanNode): PlanNode[] {
  if ('input' in node) return [node.input];
  if ('left' in node) return [node.left, node.right];
  return node.op === 'sql' ? [...node.tables.values()] : [];
}

export function feedOf(node: PlanNode): Feed<unknown> | undefined {
  if (node.op === 'feed') return node.lots;
  return node.op === 'readBytes' ? node.bytes : undefined;
}

/** `root` and every node under it, each once. */
export function allSteps(root: PlanNode): PlanNode[] {
  return [...countUses([root], inputsOf).keys()];
}

/** The same step with each of its own expressions replaced. */
export function mapExpressions(node: PlanNode, map: (expression: ExpressionNode) => ExpressionNode): PlanNode {
  const mapAll = (expressions: readonly ExpressionNode[]): ExpressionNode[] => expressions.map((each) => map(each));
  switch (node.op) {
    case 'select':
    case 'withColumns':
      return { ...node, columns: mapAll(node.columns) };
    case 'withColumn':
      return { ...node, column: map(node.column) };
    case 'filter':
      return { ...node, condition: map(node.condition) };
    case 'aggregate':
      return { ...node, keys: mapAll(node.keys), values: mapAll(node.values) };
    case 'keyMap':
    case 'repartition':
      return { ...node, keys: mapAll(node.keys) };
    case 'sort':
    case 'repartitionByRange':
      return { ...node, keys: node.keys.map((key) => ({ ...key, expression: map(key.expression) })) };
    default:
      return node;
  }
}

export function expressionsOf(node: PlanNode): ExpressionNode[] {
  const expressions: ExpressionNode[] = [];
  mapExpressions(node, (expression) => {
    expressions.push(expression);
    return expression;
  });
  return expressions;
}
