// Runs plans on a Spark cluster, through Spark Connect.
//
//   connect/    the protocol: the channel, the session, and builders of Spark's relations and expressions
//   translate/  our operators as Spark's, with row order and partitions kept; start at row-shape.ts
//   files/      reading and writing files that the cluster can reach

import type { Plan } from '../../../scheduler/operators/plan.js';
import type { DriverSettings } from '../../../scheduler/runtime/driver.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import { RowcallError } from '../../../workers/core/errors.js';
import { type Batch, lazyBatch } from '../../../workers/values.js';
import { type Cache, unpersisted } from '../../plan/cache.js';
import { optimise } from '../../planner/optimise/optimise.js';
import type { Goal } from '../../planner/optimise/rule.js';
import type { Backend } from '../backend.js';
import { admit } from './admit.js';
import { Channel } from './connect/channel.js';
import { Queries } from './connect/queries.js';
import type { Relation } from './connect/relation.js';
import { Session } from './connect/session.js';
import { fn, int, named } from './connect/terms.js';
import { parseEndpoint } from './connect/url.js';
import { openClusterFiles } from './files/read.js';
import { STANDARD_OUTPUT, writeToStandardOutput } from './files/standard-output.js';
import { writeFolder } from './files/write.js';
import { ClusterSource, positionOf } from './translate/cluster-source.js';
import { translate } from './translate/plan.js';
import { column, columns, shape } from './translate/row-shape.js';
import { countPartitions, inOrder, rowsIn, type Table, withoutGaps } from './translate/table.js';
import { retype } from './translate/types.js';

export function createSparkBackend(url: string, { globalWindow }: DriverSettings): Backend {
  const channel = new Channel(parseEndpoint(url));
  const jobs = new WeakMap<JobContext, Queries>();
  const caches = new Set<Cache>();
  let session = new Session(channel);

  /** A server drops a session that is idle for long, or when it restarts. The next job then starts another. */
  async function queriesOf(job: JobContext): Promise<Queries> {
    while (!jobs.has(job)) {
      const tried = session;
      if (await tried.open(job.signal)) jobs.set(job, new Queries(tried, job));
      else if (session === tried) session = new Session(channel);
    }
    return jobs.get(job) as Queries;
  }

  async function tableOf(optimised: Plan, job: JobContext, needsPartitions: boolean): Promise<Table> {
    return translate(optimised, { queries: await queriesOf(job), globalWindow, needsPartitions });
  }

  async function sizesOf(plan: Plan, job: JobContext, needsPartitions: boolean): Promise<number[]> {
    return countPartitions(
      await tableOf(await optimise(plan, job, { counts: true }), job, needsPartitions),
      await queriesOf(job),
    );
  }

  async function output(optimised: Plan, job: JobContext): Promise<Relation> {
    const table = await tableOf(optimised, job, false);
    // Rows need a column to travel in.
    return inOrder(table).select(table.width > 0 ? columns(table.width) : [named('c0', fn('isnull', int(0)))]);
  }

  async function* batches(plan: Plan, job: JobContext, goal?: Goal): AsyncGenerator<Batch> {
    yield* rowsOf(await optimise(plan, job, goal), job);
  }

  async function* rowsOf(plan: Plan, job: JobContext): AsyncGenerator<Batch> {
    const { schema } = plan;
    for await (const batch of (await queriesOf(job)).batches('output', await output(plan, job)))
      yield lazyBatch(batch.length, schema.length, (i) => retype(batch.column(i), schema[i].type));
  }

  /** As locally, every query but the last really runs. */
  async function explain(plan: Plan, job: JobContext): Promise<string> {
    const queries = await queriesOf(job);
    const log: Queries['log'] = [];
    queries.log = log;
    log.push({ name: 'output', relation: await output(await optimise(plan, job), job) });
    const parts = [`On Spark at ${channel.endpoint.address}`];
    for (const [i, { name, relation }] of log.entries())
      parts.push(`Query ${i + 1}: ${name}`, (await queries.session.physicalPlan(relation.message, job.signal)).trim());
    return parts.join('\n');
  }

  async function cache(plan: Plan, job: JobContext): Promise<Cache> {
    const queries = await queriesOf(job);
    const computed = withoutGaps(await tableOf(await optimise(plan, job), job, true));
    const rows = await queries.keep('cache', computed.relation);
    const table = { ...computed, relation: rows.relation };
    const sizes = await countPartitions(table, queries);
    await job.verify();

    const source = new ClusterSource(plan.schema, async ({ columns: wanted, queries: user }) => {
      if (user.session !== rows.session)
        throw new RowcallError(
          'UNPERSISTED',
          'Spark has dropped the session that held this cache. Call cache() again.',
        );
      const values = wanted.map((each) => column(positionOf(each)));
      return { ...table, relation: shape(rows.relation, values), width: values.length, sizes };
    });
    const letGo = rows.hold();
    const cached: Cache = {
      open(user) {
        if (!caches.has(cached)) throw unpersisted();
        user.atEnd(rows.hold());
        return source;
      },
      release: async () => void (caches.delete(cached) && (await letGo())),
    };
    caches.add(cached);
    return cached;
  }

  return {
    admit,
    openFiles: async (node, needsTypes, job) => openClusterFiles(node, needsTypes, await queriesOf(job)),
    count: async (plan, job) => rowsIn({ sizes: await sizesOf(plan, job, false) }),
    partitionCount: async (plan, job) =>
      (await tableOf(await optimise(plan, job, { counts: true }), job, true)).partitions,
    partitionSizes: (plan, job) => sizesOf(plan, job, true),
    batches,
    async write(plan, path, options, job, sink) {
      if (path === STANDARD_OUTPUT) return writeToStandardOutput(plan, options, rowsOf, job, sink);
      const queries = await queriesOf(job);
      queries.session.version.require('write');
      return writeFolder(plan, path, options, (optimised) => tableOf(optimised, job, true), queries);
    },
    cache,
    explain,
    async close() {
      await Promise.all([...caches].map((each) => each.release()));
      await session.close();
      channel.close();
    },
  };
}
