import type { RecordBatch, Table } from 'apache-arrow';
import type { WriteOptions, WriteResult } from '../../scheduler/files/options.js';
import type { JobContext } from '../../scheduler/job-context.js';
import { Pacer } from '../../scheduler/pacer.js';
import type { Plan } from '../../scheduler/plan.js';
import { namesOf } from '../../workers/columns/names.js';
import { typeName } from '../../workers/columns/types.js';
import type { Int64Mode } from '../../workers/values/to-js.js';
import type { Backend, Cache } from '../backend.js';
import type { PlanNode } from '../plan/nodes.js';
import { resolve } from '../resolve/resolve.js';
import { narrow } from '../rewrite/narrow.js';
import { asWritten, readsValues } from '../rewrite/spelling.js';
import { openSource } from '../sources/open.js';
import { collectRows, type Row } from './collect.js';
import { writesText } from './write.js';

export interface ColumnSchema {
  readonly name: string;
  /** Such as `int64`, `decimal(10,2)` or `list<string>`. */
  readonly type: string;
  readonly nullable: boolean;
}

/** For each action, its arguments and its result. */
interface Actions {
  count: [object, number];
  collect: [{ readonly int64?: Int64Mode }, Row[]];
  arrow: [object, Table];
  /** The job waits for `receive` before it takes the next batch. */
  batches: [{ readonly receive: (batch: RecordBatch) => Promise<void> }, undefined];
  schema: [object, ColumnSchema[]];
  partitionCount: [object, number];
  partitionSizes: [object, number[]];
  show: [{ readonly rows: number; readonly truncate: number }, string];
  explain: [object, string];
  write: [{ readonly path: string } & WriteOptions, WriteResult];
  cache: [object, Cache];
}

export type ActionType = keyof Actions;
export type Action<Type extends ActionType = ActionType> = { [T in Type]: { readonly type: T } & Actions[T][0] }[Type];
export type ResultOf<Type extends ActionType> = Actions[Type][1];

type Performer<Type extends ActionType> = (
  plan: Plan,
  action: Action<Type>,
  backend: Backend,
  job: JobContext,
) => Promise<ResultOf<Type>>;

const PERFORMERS: { readonly [Type in ActionType]: Performer<Type> } = {
  count: (plan, _, backend, job) => backend.count(plan, job),
  collect: (plan, { int64 = 'bigint' }, backend, job) =>
    collectRows(backend.batches(plan, job), plan.schema, int64, job.signal),
  schema: async ({ schema }) => schema.map(({ name, type, nullable }) => ({ name, type: typeName(type), nullable })),
  partitionCount: (plan, _, backend, job) => backend.partitionCount(plan, job),
  partitionSizes: (plan, _, backend, job) => backend.partitionSizes(plan, job),
  explain: (plan, _, backend, job) => backend.explain(plan, job),
  write: (plan, { type: _, path, ...options }, backend, job) => backend.write(plan, path, options, job),
  cache: (plan, _, backend, job) => backend.cache(plan, job),

  async arrow(plan, _, backend, job) {
    const exporter = (await import('../../workers/arrow/interop.js')).arrowExporter(plan.schema);
    const pacer = new Pacer(job.signal);
    const batches: RecordBatch[] = [];
    for await (const batch of backend.batches(plan, job)) {
      batches.push(exporter.batch(batch));
      await pacer.pause();
    }
    return exporter.table(batches);
  },

  async batches(plan, { receive }, backend, job) {
    const exporter = (await import('../../workers/arrow/interop.js')).arrowExporter(plan.schema);
    const pacer = new Pacer(job.signal);
    for await (const batch of backend.batches(plan, job)) {
      await receive(exporter.batch(batch));
      await pacer.pause();
    }
    return undefined;
  },

  async show(plan, { rows, truncate }, backend, job) {
    const { showTable } = await import('./show.js');
    const head: Plan = { op: 'slice', input: plan, offset: 0, limit: rows + 1, schema: plan.schema };
    return showTable(backend.batches(narrow(head, asWritten(head)), job), namesOf(plan.schema), rows, truncate);
  },
};

/** Whether an action's result holds typed values, or only counts and text as it was written. */
function givesValues(action: Action): boolean {
  if (action.type === 'write') return !writesText(action.path, action);
  return !['count', 'partitionCount', 'partitionSizes', 'show'].includes(action.type);
}

/** The body of a job: resolves the plan, and has the back end run it. */
export async function perform<Type extends ActionType>(
  node: PlanNode,
  action: Action<Type>,
  { backend, shufflePartitions }: { readonly backend: Backend; readonly shufflePartitions: number },
  job: JobContext,
): Promise<ResultOf<Type>> {
  const needsTypes = givesValues(action as Action) || readsValues(node);
  const plan = await resolve(node, {
    shufflePartitions,
    open: (source) => openSource(source, needsTypes, backend, job),
  });
  return PERFORMERS[action.type as Type](plan, action, backend, job);
}
