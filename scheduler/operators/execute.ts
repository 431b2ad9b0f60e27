import { childrenFirst, fold } from '../../workers/core/graph.js';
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
import { inputsOf, MAX_FUSED_STEPS, type Operator, type Plan, type PlanOf } from './plan.js';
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

/** These may act on the world outside the job. */
const IN_TURN: ReadonlySet<Operator> = new Set(['mapPartitions', 'keyMap']);

/** Runs a plan's barriers, and gives its last stage as recipes for the caller to store, stream or count. */
export function execute(root: Plan, wholeJob: JobContext): Promise<Dataset> {
  // A table in union with itself doubles at every step, which is refused here before any of it is paid for.
  fold(root, inputsOf, leastPartitions);
  const shared = new Map<Plan, Dataset>();
  const stored = stepsToStore(root);

  /** Only the first `limit` rows will be used. What a barrier's result does not need is released at once. */
  async function run(plan: Plan, job: JobContext, limit = Infinity): Promise<Dataset> {
    // Awaiting first also keeps a plan of thousands of steps off the call stack.
    await job.pause();
    const work = async (): Promise<Dataset> => {
      const dataset = await runOperator(plan, job, limit);
      // For the step that comes next.
      job.requireHeap(dataset.batches.length * BYTES_PER_RECIPE);
      await job.pause();
      return stored.has(plan) ? store(dataset, job) : dataset;
    };
    return WRAPPERS.has(plan.op) && !stored.has(plan) ? work() : job.scoped(work);
  }

  async function runShared(input: Plan, job: JobContext): Promise<Dataset> {
    const dataset = await run(input, job);
    return dataset.volatile ? repeatable(dataset, job) : dataset;
  }

  async function runSides({ left, right }: PlanOf<'join' | 'zip'>, job: JobContext): Promise<[Dataset, Dataset]> {
    // Only the outermost sides overlap, or a chain of joins would hold all its right sides at once.
    if (job !== wholeJob || !areApart(left, right)) return [await run(left, job), await run(right, job)];
    const [first, second] = await job.sideBySide([left, right].map((side) => (view) => run(side, view)));
    return [first, second];
  }

  async function runOperator(plan: Plan, job: JobContext, limit: number): Promise<Dataset> {
    switch (plan.op) {
      case 'range':
        return range(plan, job, limit);
      case 'scan':
        return plan.source.scan(plan.columns, job, limit, plan.conditions);
      case 'project':
        return project(await run(plan.input, job, limit), plan, job, limit);
      case 'filter':
        return filter(await run(plan.input, job), plan.predicate);
      case 'slice': {
        const kept = Math.min(limit, plan.limit);
        return slice(await run(plan.input, job, plan.offset + kept), plan.offset, kept, job);
      }
      case 'union': {
        const inputs: Dataset[] = [];
        for (const input of plan.inputs) inputs.push(await run(input, job, limit));
        return union(inputs, job);
      }
      case 'coalesce':
        return coalesce(await run(plan.input, job, limit), plan.partitions);
      case 'explode':
        return explode(await run(plan.input, job), plan.outer, job);
      case 'mapPartitions':
        return mapPartitions(await run(plan.input, job), plan, job);
      case 'keyMap':
        return (await import('./key-map.js')).useKeyMap(await run(plan.input, job), plan, job);
      case 'shared':
        if (!shared.has(plan)) shared.set(plan, await job.lasting(() => runShared(plan.input, job)));
        return shared.get(plan) as Dataset;
      case 'sort': {
        const input = await run(plan.input, job);
        return plan.withinPartitions
          ? sortWithinPartitions(input, plan.schema, plan.keys, job)
          : orderBy(input, plan.schema, plan.keys, job, limit);
      }
      case 'window':
        return window(await keepTop(await run(plan.input, job), plan, job), plan.input.schema, plan, job);
      case 'repartition':
        return repartition(await run(plan.input, job), plan, job);
      case 'distinct':
        return firstOfGroups(await run(plan.input, job), plan.schema, plan.keys, [], job);
      case 'aggregate':
        return aggregate(await run(plan.input, job), plan, job);
      case 'zip':
        return zip(...(await runSides(plan, job)), plan, job);
      case 'join':
        return join(...(await runSides(plan, job)), plan, job);
    }
  }

  return run(root, wholeJob);
}

/** Whether two plans may run at once: they have no step or source in common, and neither has effects to keep in order. */
function areApart(left: Plan, right: Plan): boolean {
  const [ours, theirs] = [left, right].map((side) => childrenFirst([side], inputsOf));
  const identityOf = (plan: Plan): object => (plan.op === 'scan' ? plan.source : plan);
  const taken = new Set(ours.map(identityOf));
  return !theirs.some((plan) => taken.has(identityOf(plan))) && ![...ours, ...theirs].some(({ op }) => IN_TURN.has(op));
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
