import { childrenFirst } from '../../../workers/core/graph.js';
import type { Cache } from '../../plan/cache.js';
import type { ExpressionNode } from '../../plan/expression-nodes.js';
import { childrenOf } from '../../plan/expression-walks.js';
import { expressionsOf, type PlanNode } from '../../plan/nodes.js';
import { type LocalOptions, localSource, localTable } from '../actions/open-source.js';
import { type FedStep, type Piece, packFed, unpackFed } from './feeds.js';
import { type PackedTable, packTable, unpackTable } from './tables.js';

/** A plan crosses as a list, since cloning a long chain would overflow the stack. Inputs are positions in the list. */
export type PackedStep =
  /** `parts` has every expression after its children, so that cloning `node` finds them done and need not recurse. */
  | { readonly parts: readonly ExpressionNode[]; readonly node: object }
  | { readonly cache: string }
  /** The client converts its own rows, so that the host's thread need not. */
  | (PackedTable & { readonly options: LocalOptions })
  | FedStep;

function mapInputs<From, To>(node: object, map: (input: From) => To): object {
  const { input, left, right, tables } = node as Partial<Record<'input' | 'left' | 'right', From>> & {
    tables?: ReadonlyMap<string, From>;
  };
  if (input !== undefined) return { ...node, input: map(input) };
  if (left !== undefined) return { ...node, left: map(left), right: map(right as From) };
  return tables ? { ...node, tables: new Map([...tables].map(([name, table]) => [name, map(table)])) } : node;
}

/** `nodes` has each node after its inputs. */
export async function packPlan(
  nodes: readonly PlanNode[],
  idOf: (cache: Cache) => string,
  signal: AbortSignal,
): Promise<PackedStep[]> {
  const positions = new Map(nodes.map((node, position) => [node, position]));
  const steps: PackedStep[] = [];
  for (const node of nodes) {
    if (node.op === 'createDataFrame' || node.op === 'fromArrow') {
      const options = { partitions: node.partitions, schema: node.schema };
      steps.push({ ...(await packTable(await localTable(node, signal), signal)), options });
    } else if (node.op === 'feed' || node.op === 'readBytes') steps.push(packFed(node));
    else if (node.op === 'cached') steps.push({ cache: idOf(node.cache) });
    else
      steps.push({
        parts: childrenFirst(expressionsOf(node), childrenOf),
        node: mapInputs(node, (input: PlanNode) => positions.get(input)),
      });
  }
  return steps;
}

export function unpackPlan(
  steps: readonly PackedStep[],
  cacheOf: (id: string) => Cache,
  fetch: (step: number) => Promise<Piece | undefined>,
): PlanNode {
  const nodes: PlanNode[] = [];
  for (const [i, step] of steps.entries()) {
    if ('node' in step) nodes.push(mapInputs(step.node, (position: number) => nodes[position]) as PlanNode);
    else if ('cache' in step) nodes.push({ op: 'cached', cache: cacheOf(step.cache) });
    else if ('fed' in step) nodes.push(unpackFed(step, () => fetch(i)));
    else {
      const source = localSource(unpackTable(step), step.options);
      nodes.push({ op: 'cached', cache: { open: () => source, release: async () => {} } });
    }
  }
  return nodes[nodes.length - 1];
}
