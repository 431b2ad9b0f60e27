import { MAX_FUSED_STEPS, type Plan } from '../../../scheduler/operators/plan.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { BYTES_PER_COLUMN } from '../../../scheduler/runtime/memory/heap-guard.js';
import { allValues, type Source } from '../../../scheduler/runtime/source.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { countUses } from '../../../workers/core/graph.js';
import { INT64 } from '../../../workers/core/types.js';
import { inputsOf, type NodeOf, type PlanNode } from '../../plan/nodes.js';
import { bindFileNames } from './file-names.js';
import { resolveJoin, resolveUnion, resolveUnionByName, resolveZip } from './pairs.js';
import { Seeds } from './seeds.js';
import { parseSqlExpressions } from './sql-expressions.js';
import { resolveStep } from './steps.js';
import { WithColumns } from './with-columns.js';

export type SourceNode = Extract<
  PlanNode,
  { op: 'createDataFrame' | 'fromArrow' | 'feed' | 'read' | 'readBytes' | 'cached' | 'keyMapEntries' }
>;

export interface ResolveContext {
  readonly shufflePartitions: number;
  readonly open: (node: SourceNode) => Promise<Source>;
}

/** Turns names into positions and finds every type, so that whatever can be known to fail does so before any work. */
export function resolve(root: PlanNode, context: ResolveContext, job: JobContext): Promise<Plan> {
  const resolved = new Map<PlanNode, Plan>();
  const uses = countUses([root], inputsOf);

  async function visit(node: PlanNode, inherited?: Seeds): Promise<Plan> {
    // Awaiting first also keeps a plan of thousands of steps off the call stack.
    await job.pause();
    const known = resolved.get(node);
    if (known !== undefined) return known;
    const plan = await resolveNode(node, seedsOf(node, inherited));
    job.requireHeap(plan.schema.length * BYTES_PER_COLUMN);
    await job.pause();
    resolved.set(node, plan);
    return plan;
  }

  /** `last` and the `withColumn` steps before it whose results nothing else uses, in order. */
  function runEndingIn(last: NodeOf<'withColumn'>): NodeOf<'withColumn'>[] {
    const run = [last];
    for (let step = last.input; step.op === 'withColumn' && uses.get(step) === 1; step = step.input) {
      if (run.push(step) === MAX_FUSED_STEPS) break;
    }
    return run.reverse();
  }

  async function resolveNode(node: PlanNode, seeds: Seeds): Promise<Plan> {
    switch (node.op) {
      case 'createDataFrame':
      case 'fromArrow':
      case 'feed':
      case 'read':
      case 'readBytes':
      case 'keyMapEntries':
      case 'cached': {
        const source = await context.open(node);
        return { op: 'scan', source, columns: allValues(source.schema), schema: source.schema };
      }
      case 'range':
        return resolveRange(node);
      case 'sql': {
        const { planQuery } = await import('../../sql/query.js');
        return visit(await planQuery(node, async (part) => (await visit(part, seeds)).schema), seeds);
      }
      case 'union':
        return resolveUnion(await visit(node.left, seeds), await visit(node.right, seeds));
      case 'unionByName':
        return resolveUnionByName(
          await visit(node.left, seeds),
          await visit(node.right, seeds),
          node.allowMissingColumns,
        );
      case 'zip':
        return resolveZip(await visit(node.left, seeds), await visit(node.right, seeds), node.lengths);
      case 'join':
        return resolveJoin(await visit(node.left, seeds), await visit(node.right, seeds), node.on, node.how);
      case 'withColumn': {
        const run = runEndingIn(node);
        const steps = new WithColumns(await visit(run[0].input, seeds), job);
        for (const step of run) {
          const { name, column } = await parseSqlExpressions(step);
          steps.add(name, column, seedsOf(step, seeds));
          await job.pause();
        }
        return steps.plan();
      }
      default: {
        const input = await visit(node.input, seeds);
        const { shufflePartitions } = context;
        return resolveStep(await parseSqlExpressions(node, input.schema), input, {
          nextSeed: seeds.over(() => input),
          shufflePartitions,
        });
      }
    }
  }

  return visit(root).then(bindFileNames);
}

/** The steps that a query stands for have no seeds of their own, and draw from the query's. */
function seedsOf({ seed }: PlanNode, inherited?: Seeds): Seeds {
  return seed === undefined && inherited ? inherited : new Seeds(seed);
}

function resolveRange({ start, end, step, partitions }: NodeOf<'range'>): Plan {
  const [span, stride] = step > 0n ? [end - start, step] : [start - end, -step];
  const rows = Number(span > 0n ? (span + stride - 1n) / stride : 0n);
  if (!Number.isSafeInteger(rows))
    throw new RowcallError('INVALID_ARGUMENT', `range(${start}, ${end}) has more than 2^53 rows. Use a shorter one.`);
  return { op: 'range', start, step, rows, partitions, schema: [{ name: 'id', type: INT64, nullable: false }] };
}
