import { Pacer } from '../../../scheduler/runtime/pacer.js';
import { childrenFirst } from '../../../workers/core/graph.js';
import type { Schema } from '../../../workers/core/types.js';
import { type Batch, batchOf, type Column, columnsOf, copyColumn } from '../../../workers/values.js';
import { inputsFirst } from '../../json/write.js';
import type { Cache } from '../../plan/cache.js';
import type { ExpressionNode } from '../../plan/expression-nodes.js';
import { childrenOf } from '../../plan/expression-walks.js';
import { expressionsOf, type NodeOf, type PlanNode } from '../../plan/nodes.js';
import { type LocalOptions, localSource, localTable } from '../actions/open-source.js';

/** A batch in buffers of its own, which can move to another thread without a copy. */
export interface PackedBatch {
  readonly length: number;
  readonly columns: readonly Column[];
}

export function packBatch(batch: Batch): PackedBatch {
  return { length: batch.length, columns: columnsOf(batch).map(copyColumn) };
}

export function unpackBatch({ length, columns }: PackedBatch): Batch {
  return batchOf(length, columns);
}

export function buffersOf({ columns }: Pick<PackedBatch, 'columns'>): ArrayBuffer[] {
  return columns.flatMap(({ validity, offsets, values, children }) => [
    ...[validity, offsets, values].flatMap((view) => (view ? [view.buffer as ArrayBuffer] : [])),
    ...buffersOf({ columns: children }),
  ]);
}

/** A plan crosses as a list, since cloning a long chain would overflow the stack. Inputs are positions in the list. */
export type PackedStep =
  /** `parts` has every expression after its children, so that cloning `node` finds them done and need not recurse. */
  | { readonly parts: readonly ExpressionNode[]; readonly node: object }
  | { readonly cache: string }
  /** The client converts its own rows, so that the host's thread need not. */
  | { readonly schema: Schema; readonly batches: readonly PackedBatch[]; readonly options: LocalOptions };

function mapInputs<From, To>(node: object, map: (input: From) => To): object {
  const { input, left, right, tables } = node as Partial<Record<'input' | 'left' | 'right', From>> & {
    tables?: ReadonlyMap<string, From>;
  };
  if (input !== undefined) return { ...node, input: map(input) };
  if (left !== undefined) return { ...node, left: map(left), right: map(right as From) };
  return tables ? { ...node, tables: new Map([...tables].map(([name, table]) => [name, map(table)])) } : node;
}

export async function packPlan(
  root: PlanNode,
  idOf: (cache: Cache) => string,
  signal: AbortSignal,
): Promise<PackedStep[]> {
  const positions = new Map(inputsFirst(root).map((node, position) => [node, position]));
  const steps: PackedStep[] = [];
  for (const node of positions.keys()) {
    if (node.op === 'createDataFrame' || node.op === 'fromArrow') steps.push(await packTable(node, signal));
    else if (node.op === 'cached') steps.push({ cache: idOf(node.cache) });
    else
      steps.push({
        parts: childrenFirst(expressionsOf(node), childrenOf),
        node: mapInputs(node, (input: PlanNode) => positions.get(input)),
      });
  }
  return steps;
}

async function packTable(
  node: NodeOf<'createDataFrame'> | NodeOf<'fromArrow'>,
  signal: AbortSignal,
): Promise<PackedStep> {
  const table = await localTable(node, signal);
  const pacer = new Pacer(signal);
  const batches: PackedBatch[] = [];
  for (const batch of table.batches) {
    batches.push(packBatch(batch));
    await pacer.pause();
  }
  return { schema: table.schema, batches, options: { partitions: node.partitions, schema: node.schema } };
}

export function unpackPlan(steps: readonly PackedStep[], cacheOf: (id: string) => Cache): PlanNode {
  const nodes: PlanNode[] = [];
  for (const step of steps) {
    if ('node' in step) nodes.push(mapInputs(step.node, (position: number) => nodes[position]) as PlanNode);
    else if ('cache' in step) nodes.push({ op: 'cached', cache: cacheOf(step.cache) });
    else {
      const source = localSource({ schema: step.schema, batches: step.batches.map(unpackBatch) }, step.options);
      nodes.push({ op: 'cached', cache: { open: () => source, release: async () => {} } });
    }
  }
  return nodes[nodes.length - 1];
}
