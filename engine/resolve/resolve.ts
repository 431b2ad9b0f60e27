import { createHash, randomUUID } from 'node:crypto';
import { inputsOf, type Plan } from '../../scheduler/plan.js';
import type { Source } from '../../scheduler/source.js';
import { INT64 } from '../../workers/columns/types.js';
import { RowcallError } from '../../workers/errors.js';
import { allExpressions, type ExpressionNode, mapChildren } from '../plan/expression-nodes.js';
import { expressionsOf, mapExpressions, type NodeOf, type PlanNode } from '../plan/nodes.js';
import { resolveJoin, resolveUnion, resolveZip } from './pairs.js';
import { resolveStep } from './steps.js';

export type SourceNode = NodeOf<'rows'> | NodeOf<'arrow'> | NodeOf<'read'> | NodeOf<'cached'>;

export interface ResolveContext {
  readonly shufflePartitions: number;
  readonly open: (node: SourceNode) => Promise<Source>;
}

/** Numbers the `uuid()` calls under one seed, so that each gets different values. */
interface Seeds {
  readonly seed: string;
  drawn: number;
}

/** Turns names into positions and finds every type, so that whatever can be known to fail does so before any work. */
export function resolve(root: PlanNode, context: ResolveContext): Promise<Plan> {
  const resolved = new Map<PlanNode, Plan>();

  async function visit(node: PlanNode, inherited?: Seeds): Promise<Plan> {
    // Yielding first keeps a plan of thousands of steps off the call stack.
    await undefined;
    const seeds = node.seed === undefined && inherited ? inherited : { seed: node.seed ?? randomUUID(), drawn: 0 };
    const plan = resolved.get(node) ?? (await resolveNode(node, seeds));
    resolved.set(node, plan);
    return plan;
  }

  async function resolveNode(node: PlanNode, seeds: Seeds): Promise<Plan> {
    switch (node.op) {
      case 'rows':
      case 'arrow':
      case 'read':
      case 'cached': {
        const source = await context.open(node);
        const columns = source.schema.map((_, column) => ({ form: 'value', column }) as const);
        return { op: 'scan', source, columns, schema: source.schema };
      }
      case 'range':
        return resolveRange(node);
      case 'sql': {
        const { planQuery } = await import('../sql/query.js');
        return visit(await planQuery(node, async (part) => (await visit(part, seeds)).schema), seeds);
      }
      case 'union':
        return resolveUnion(await visit(node.left, seeds), await visit(node.right, seeds));
      case 'zip':
        return resolveZip(await visit(node.left, seeds), await visit(node.right, seeds), node.lengths);
      case 'join':
        return resolveJoin(await visit(node.left, seeds), await visit(node.right, seeds), node.on, node.how);
      default: {
        const input = await visit(node.input, seeds);
        const step = (await parseSqlExpressions(node)) as typeof node;
        return resolveStep(step, input, {
          nextSeed: () => drawSeed(seeds, input),
          shufflePartitions: context.shufflePartitions,
        });
      }
    }
  }

  return visit(root);
}

function resolveRange({ start, end, step, partitions }: NodeOf<'range'>): Plan {
  const [span, stride] = step > 0n ? [end - start, step] : [start - end, -step];
  const rows = Number(span > 0n ? (span + stride - 1n) / stride : 0n);
  if (!Number.isSafeInteger(rows))
    throw new RowcallError('INVALID_ARGUMENT', `range(${start}, ${end}) has more than 2^53 rows. Use a shorter one.`);
  return { op: 'range', start, step, rows, partitions, schema: [{ name: 'id', type: INT64, nullable: false }] };
}

async function parseSqlExpressions(node: PlanNode): Promise<PlanNode> {
  if (!allExpressions(expressionsOf(node)).some(({ kind }) => kind === 'sql')) return node;
  const { loadExpressionParser } = await import('../sql/query.js');
  const parse = await loadExpressionParser();
  const expand = (expression: ExpressionNode): ExpressionNode =>
    expression.kind === 'sql' ? parse(expression.text) : mapChildren(expression, expand);
  return mapExpressions(node, expand);
}

/** The inputs' fingerprints go in, so that a saved plan gives new UUIDs to a file with new content. */
function drawSeed(seeds: Seeds, input: Plan): string {
  const hash = createHash('sha256').update(`${seeds.seed}/${seeds.drawn++}`);
  const plans = new Set([input]);
  for (const plan of plans) {
    if (plan.op === 'scan') hash.update(`/${plan.source.fingerprint}`);
    for (const below of inputsOf(plan)) plans.add(below);
  }
  return hash.digest('hex').slice(0, 32);
}
