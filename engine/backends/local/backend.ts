import { openFiles } from '../../../scheduler/formats/read.js';
import { execute } from '../../../scheduler/operators/execute.js';
import type { Plan } from '../../../scheduler/operators/plan.js';
import { type CountedDataset, count, type Dataset, stageOver, store } from '../../../scheduler/runtime/dataset.js';
import type { Driver } from '../../../scheduler/runtime/driver.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { OUTPUT_STAGE, storedSource, streamRows } from '../../../scheduler/runtime/local-rows.js';
import { partitionSizes, rowCount } from '../../../scheduler/runtime/row-counts.js';
import { planTasks } from '../../../scheduler/runtime/stage.js';
import { parseFields } from '../../../workers/core/type-names.js';
import { type Cache, unpersisted } from '../../plan/cache.js';
import { optimise } from '../../planner/optimise/optimise.js';
import type { Goal } from '../../planner/optimise/rule.js';
import type { Backend } from '../backend.js';
import { describeStages } from './explain.js';
import { writeLocally } from './write.js';

/** Runs plans on this process's workers. */
export function createLocalBackend(driver: Driver): Backend {
  const caches = new Set<Cache>();
  const run = async (plan: Plan, job: JobContext, goal?: Goal): Promise<Dataset> =>
    execute(await optimise(plan, job, goal), job);
  const counted = async (plan: Plan, job: JobContext): Promise<CountedDataset> =>
    count(await run(plan, job, { counts: true }), job);

  async function cache(plan: Plan, job: JobContext): Promise<Cache> {
    const dataset = await store(await run(plan, job), job, 'cache');
    await job.verify();
    const lease = driver.newLease().holdAllIn(dataset);
    const { schema } = plan;
    const cached: Cache = {
      open(user) {
        if (!caches.has(cached)) throw unpersisted();
        return storedSource(schema, user.hold(dataset));
      },
      release() {
        caches.delete(cached);
        lease.release();
        return driver.afterRelease();
      },
    };
    caches.add(cached);
    return cached;
  }

  return {
    isLocal: true,
    openFiles: ({ paths, options, schema = [], partitions }, needsTypes, job, head) =>
      openFiles(paths, { options, declared: parseFields(schema), needsTypes, head, partitions }, job),
    count: async (plan, job) => rowCount(await counted(plan, job)),
    async digest(plan, job) {
      const { digestRows } = await import('../../../scheduler/formats/parts/digest.js');
      return digestRows(await run(plan, job, { asWritten: { delimiter: ',' } }), job);
    },
    partitionCount: async (plan, job) => (await run(plan, job, { counts: true })).partitions,
    partitionSizes: async (plan, job) => partitionSizes(await counted(plan, job)),
    async *batches(plan, job, goal) {
      yield* streamRows(await run(plan, job, goal), job);
    },
    write: writeLocally,
    cache,
    explain,
    close: async () => void (await Promise.all([...caches].map((each) => each.release()))),
  };
}

/** Task counts and the choice of strategy depend on the data, so every stage but the last really runs. */
async function explain(plan: Plan, job: JobContext): Promise<string> {
  const optimised = await optimise(plan, job);
  const dataset = await execute(optimised, job);
  const tasks = planTasks(
    stageOver(dataset, OUTPUT_STAGE, ({ recipe }) => recipe),
    job.budget.workers,
  ).length;
  return describeStages(optimised, dataset.partitions, [...job.stages, { ...OUTPUT_STAGE, tasks }]);
}
