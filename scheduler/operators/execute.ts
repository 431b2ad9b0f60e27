import { fold } from '../../workers/core/graph.js';
import { type Dataset, repeatable, store } from '../runtime/dataset.js';
import type { JobContext } from '../runtime/job-context.js';
import { BYTES_PER_RECIPE } from '../runtime/memory/heap-guard.js';
import { requireRoomFor, union } from '../runtime/sharding.js';
import { aggregate, firstOfGroups } from './aggregate.js';
import { coalesce } from './coalesce.js';
import { explode } from './explode.js';
import { filter } from './filter.js';
import { join } from './join.js';
import { mapPartitions } from './map-partitions.js';
import { inputsOf, MAX_FUSED_STEPS, type Operator, type Plan } from './plan.js';
import { project } from './project.js';
import { range } from './range.js';
import { repartition } from './repartition.js';
import { slice } from './slice.js';
import { orderBy, sortWithinPartitions } from './sort.js';
import { keepTop } from './top.js';
import { window } from './window.js';
import { zip } from './zip.js';

/** These only wrap their input's recipes, and so have no slabs to give back when they end. */
const WRAPPERS: ReadonlySet<Operator> = new Set(['project', 'filter', 'union', 'coalesce', 'shared']);

/** Runs a plan's barriers, and gives its last stage as recipes for the caller to store, stream or count. */
export function execute(root: Plan, job: JobContext): Promise<Dataset> {
  // A table in union with itself doubles at every step, which is refused here before any of it is paid for.
  fold(root, inputsOf, leastPartitions);
  const shared = new Map<Plan, Dataset>();
  const stored = stepsToStore(root);

  /** Only the first `limit` rows will be used. What a barrier's result does not need is released at once. */
  async function run(plan: Plan, limit = Infinity): Promise<Dataset> {
    // Awaiting first also keeps a plan of thousands of steps off the call stack.
    await job.pause();
    const work = async (): Promise<Dataset> => {
      const dataset = await runOperator(plan, limit);
      // For the step that comes next.
      job.requireHeap(dataset.batches.length * BYTES_PER_RECIPE);
      await job.pause();
      return stored.has(plan) ? store(dataset, job) : dataset;
    };
    return WRAPPERS.has(plan.op) && !stored.has(plan) ? work() : job.scoped(work);
  }

  async function runShared(input: Plan): Promise<Dataset> {
    const dataset = await run(input);
    return dataset.volatile ? repeatable(dataset, job) : dataset;
  }

  async function runOperator(plan: Plan, limit: number): Promise<Dataset> {
    switch (plan.op) {
      case 'range':
        return range(plan, job, limit);
      case 'scan':
        return plan.source.scan(plan.columns, job, limit, plan.conditions);
      case 'project':
        return project(await run(plan.input, limit), plan, job, limit);
      case 'filter':
        return filter(await run(plan.input), plan.predicate);
      case 'slice': {
        const kept = Math.min(limit, plan.limit);
        return slice(await run(plan.input, plan.offset + kept), plan.offset, kept, job);
      }
      case 'union': {
        const inputs: Dataset[] = [];
        for (const input of plan.inputs) inputs.push(await run(input, limit));
        return union(inputs, job);
      }
      case 'coalesce':
        return coalesce(await run(plan.input, limit), plan.partitions);
      case 'explode':
        return explode(await run(plan.input), plan.outer, job);
      case 'mapPartitions':
        return mapPartitions(await run(plan.input), plan, job);
      case 'keyMap':
        return (await import('./key-map.js')).useKeyMap(await run(plan.input), plan, job);
      case 'shared':
        if (!shared.has(plan)) shared.set(plan, await job.lasting(() => runShared(plan.input)));
        return shared.get(plan) as Dataset;
      case 'sort': {
        const input = await run(plan.input);
        return plan.withinPartitions
          ? sortWithinPartitions(input, plan.schema, plan.keys, job)
          : orderBy(input, plan.schema, plan.keys, job, limit);
      }
      case 'window':
        return window(await keepTop(await run(plan.input), plan, job), plan.input.schema, plan, job);
      case 'repartition':
        return repartition(await run(plan.input), plan, job);
      case 'distinct':
        return firstOfGroups(await run(plan.input), plan.schema, plan.keys, [], job);
      case 'aggregate':
        return aggregate(await run(plan.input), plan, job);
      case 'zip':
        return zip(await run(plan.left), await run(plan.right), plan, job);
      case 'join':
        return join(await run(plan.left), await run(plan.right), plan, job);
    }
  }

  return run(root);
}

/** The steps at which following one recipe would come to mean following too many. A zip follows both its sides. */
function stepsToStore(root: Plan): Set<Plan> {
  const stored = new Set<Plan>();
  fold(root, inputsOf, (plan, below: number[]) => {
    const own = plan.op === 'project' ? Math.max(1, plan.layers.length) : 1;
    const fused = own + (plan.op === 'zip' ? below[0] + below[1] : Math.max(0, ...below));
    if (fused < MAX_FUSED_STEPS || plan.op === 'shared') return fused;
    stored.add(plan);
    return 0;
  });
  return stored;
}

function leastPartitions(plan: Plan, below: number[]): number {
  if (plan.op !== 'union') return ['project', 'filter', 'slice', 'shared'].includes(plan.op) ? below[0] : 1;
  const partitions = below.reduce((sum, count) => sum + count);
  requireRoomFor(partitions);
  return partitions;
}
