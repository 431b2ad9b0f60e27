import { count, partitionSizes, rowCalls, rowCount, stageOver, store } from '../../../scheduler/runtime/dataset.js';
import type { Driver } from '../../../scheduler/runtime/driver.js';
import { execute } from '../../../scheduler/operators/execute.js';
import { openFiles } from '../../../scheduler/formats/read.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import type { Plan } from '../../../scheduler/operators/plan.js';
import { planTasks } from '../../../scheduler/runtime/stage.js';
import { storedSource } from '../../../scheduler/runtime/table-source.js';
import type { Batch } from '../../../workers/columns/batch.js';
import { errorFromData } from '../../../workers/core/errors.js';
import { loadBatch } from '../../../workers/columns/stored.js';
import type { Head } from '../../../workers/operators/rows.js';
import { describeStages } from './explain.js';
import { writeLocally } from './write.js';
import { type Backend, type Cache, unpersisted } from '../backend.js';
import { parseFields } from '../../../workers/core/type-names.js';
import { narrow } from '../../planner/optimise/demand.js';

/** Runs plans on this process's workers. */
export function createLocalBackend(driver: Driver): Backend {
  const caches = new Set<Cache>();
  const counted = async (plan: Plan, job: JobContext): ReturnType<typeof count> =>
    count(await execute(await narrow(plan, job, []), job), job);

  async function cache(plan: Plan, job: JobContext): Promise<Cache> {
    const dataset = await store(await execute(await narrow(plan, job), job), job, 'cache');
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
    openFiles: ({ paths, options, schema = [], partitions }, needsTypes, job, head) =>
      openFiles(paths, { options, declared: parseFields(schema), needsTypes, head, partitions }, job),
    count: async (plan, job) => rowCount(await counted(plan, job)),
    partitionCount: async (plan, job) => (await execute(await narrow(plan, job, []), job)).partitions,
    partitionSizes: async (plan, job) => partitionSizes(await counted(plan, job)),
    batches: streamBatches,
    write: writeLocally,
    cache,
    explain,
    close: async () => void (await Promise.all([...caches].map((each) => each.release()))),
  };
}

const OUTPUT_STAGE = { name: 'output', toDriver: 'descriptors' };

async function* streamBatches(plan: Plan, job: JobContext): AsyncGenerator<Batch> {
  const dataset = await execute(await narrow(plan, job), job);
  const stored = dataset.batches.flatMap((batch) => batch.stored ?? []);
  const ready: Iterable<Head> | AsyncIterable<Head> =
    stored.length === dataset.batches.length
      ? stored.map((batch) => ({ rows: batch.rows, stored: batch }))
      : job.streamStage(stageOver(dataset, OUTPUT_STAGE, ({ recipe }) => rowCalls.head({ input: recipe, keep: true })));
  // The rows before a bad one all come first, so a consumer that stops early has one outcome wherever batches are cut.
  for await (const head of ready) {
    if (head.stored && head.rows > 0) yield loadBatch(head.stored);
    if (head.failure) throw errorFromData(head.failure);
  }
}

/** Task counts and the choice of strategy depend on the data, so every stage but the last really runs. */
async function explain(plan: Plan, job: JobContext): Promise<string> {
  const narrowed = await narrow(plan, job);
  const dataset = await execute(narrowed, job);
  const tasks = planTasks(
    stageOver(dataset, OUTPUT_STAGE, ({ recipe }) => recipe),
    job.budget.workers,
  ).length;
  return describeStages(narrowed, dataset.partitions, [...job.stages, { ...OUTPUT_STAGE, tasks }]);
}
