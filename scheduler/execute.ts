import { type Dataset, repeatable, store } from './dataset.js';
import type { JobContext } from './job-context.js';
import { aggregate, firstOfGroups } from './operators/aggregate.js';
import { coalesce } from './operators/coalesce.js';
import { filter } from './operators/filter.js';
import { join } from './operators/join.js';
import { mapPartitions } from './operators/map-partitions.js';
import { project } from './operators/project.js';
import { range } from './operators/range.js';
import { repartition } from './operators/repartition.js';
import { slice } from './operators/slice.js';
import { orderBy, sortWithinPartitions } from './operators/sort.js';
import { union } from './operators/union.js';
import { window } from './operators/window.js';
import { zip } from './operators/zip.js';
import { inputsOf, type Plan } from './plan.js';

const ALL_ROWS = Number.POSITIVE_INFINITY;
/** Recipes nest, and a message that nests too deeply cannot be sent. A longer chain of steps is stored on the way. */
const MAX_FUSED_STEPS = 128;

/** Runs a plan's barriers, and gives its last stage as recipes for the caller to store, stream or count. */
export function execute(root: Plan, job: JobContext): Promise<Dataset> {
  const shared = new Map<Plan, Dataset>();
  const depths = new Map<Plan, number>();

  /** Only the first `limit` rows will be used. What an operator's result does not need is released at once. */
  const run = (plan: Plan, limit = ALL_ROWS): Promise<Dataset> =>
    job.scoped(async () => {
      // Yielding first keeps a plan of thousands of steps off the call stack.
      await undefined;
      const dataset = await runOperator(plan, limit);
      const depth = 1 + Math.max(0, ...inputsOf(plan).map((input) => depths.get(input) ?? 0));
      depths.set(plan, depth % MAX_FUSED_STEPS);
      return depth === MAX_FUSED_STEPS ? store(dataset, job) : dataset;
    });

  async function runOperator(plan: Plan, limit: number): Promise<Dataset> {
    switch (plan.op) {
      case 'range':
        return range(plan, job, limit);
      case 'scan':
        return plan.source.scan(plan.columns, job, limit);
      case 'project':
        return project(await run(plan.input, limit), plan.expressions, job, limit);
      case 'filter':
        return filter(await run(plan.input), plan.predicate);
      case 'slice': {
        const kept = Math.min(limit, plan.limit);
        return slice(await run(plan.input, plan.offset + kept), plan.offset, kept, job);
      }
      case 'union': {
        const inputs: Dataset[] = [];
        for (const input of plan.inputs) inputs.push(await run(input, limit));
        return union(inputs);
      }
      case 'coalesce':
        return coalesce(await run(plan.input, limit), plan.partitions);
      case 'mapPartitions':
        return mapPartitions(await run(plan.input), plan, job);
      case 'shared': {
        const dataset = shared.get(plan) ?? (await run(plan.input));
        const stable = dataset.volatile ? await repeatable(dataset, job) : dataset;
        shared.set(plan, job.hold(stable));
        return stable;
      }
      case 'sort': {
        const input = await run(plan.input);
        return plan.withinPartitions
          ? sortWithinPartitions(input, plan.schema, plan.keys, job)
          : orderBy(input, plan.schema, plan.keys, job, limit);
      }
      case 'window':
        return window(await run(plan.input), plan.input.schema, plan, job);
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
