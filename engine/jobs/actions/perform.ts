import type { WriteResult } from '../../../scheduler/formats/interface/format.js';
import type { Plan } from '../../../scheduler/operators/plan.js';
import type { JobContext } from '../../../scheduler/runtime/job-context.js';
import type { Source } from '../../../scheduler/runtime/source.js';
import { isGzipName } from '../../../scheduler/storage/extensions.js';
import { type GiveBytes, givingSink } from '../../../scheduler/storage/sinks.js';
import { namesOf } from '../../../workers/core/names.js';
import { typeName } from '../../../workers/core/type-traits.js';
import type { Backend, WriteTarget } from '../../backends/backend.js';
import { writesText } from '../../backends/local/write.js';
import type { Cache } from '../../plan/cache.js';
import { allSteps, type NodeOf, type PlanNode } from '../../plan/nodes.js';
import { readsValues } from '../../planner/reads-values.js';
import { resolve, type SourceNode } from '../../planner/resolve/resolve.js';
import { warnOfCategories } from '../../planner/warnings/ordered-categories.js';
import { watchTextKeys } from '../../planner/warnings/text-keys.js';
import type { RowConsumer } from './consumers.js';
import type { Outcome } from './one-pass.js';
import { openSource } from './open-source.js';

export interface ColumnSchema {
  readonly name: string;
  /** Such as `int64`, `decimal(10,2)` or `list<string>`. */
  readonly type: string;
  readonly nullable: boolean;
}

/** For each action, its arguments and its result. */
interface Actions {
  count: [object, number];
  /** A back end that takes no digests only counts. */
  digest: [object, { readonly rows: number; readonly digest?: string }];
  /** `paced` is set if the consumer may keep the job waiting for any length of time. */
  rows: [{ readonly consume: RowConsumer; readonly paced?: boolean }, unknown];
  schema: [object, ColumnSchema[]];
  partitionCount: [object, number];
  partitionSizes: [object, number[]];
  show: [{ readonly rows: number; readonly truncate: number }, string];
  explain: [object, string];
  /** With `give`, the path is `-` and the bytes go there. */
  write: [WriteTarget & { readonly give?: GiveBytes }, WriteResult];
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
  digest: async (plan, _, backend, job) => backend.digest?.(plan, job) ?? { rows: await backend.count(plan, job) },
  rows: (plan, { consume }, backend, job) => consume(backend.batches(plan, job), plan.schema, job.signal),
  schema: async ({ schema }) => schema.map(({ name, type, nullable }) => ({ name, type: typeName(type), nullable })),
  partitionCount: (plan, _, backend, job) => backend.partitionCount(plan, job),
  partitionSizes: (plan, _, backend, job) => backend.partitionSizes(plan, job),
  explain: (plan, _, backend, job) => backend.explain(plan, job),
  write: (plan, { path, options, give }, backend, job) =>
    backend.write(plan, path, options, job, give && givingSink(give)),
  cache: (plan, _, backend, job) => backend.cache(plan, job),

  async show(plan, { rows, truncate }, backend, job) {
    const { showTable } = await import('./show.js');
    const head: Plan = { op: 'slice', input: plan, offset: 0, limit: rows + 1, schema: plan.schema };
    return showTable(backend.batches(head, job, { asWritten: {} }), namesOf(plan.schema), rows, truncate);
  },
};

/** Whether an action's result holds typed values, or only counts and text as it was written. */
function givesValues(action: Action): boolean {
  if (action.type === 'write') return !writesText(action.path, action.options);
  return !['count', 'digest', 'partitionCount', 'partitionSizes', 'show'].includes(action.type);
}

/** How many rows from the start of a file are all that will be seen, if that is known and no column is named. */
function headOf(node: PlanNode, action: Action): number | undefined {
  const source = node.op === 'zipWithIndex' ? node.input : node;
  return action.type === 'show' && source.op === 'read' ? action.rows + 1 : undefined;
}

/** These may prove to be row-wise once they are resolved. */
const MAYBE_ROW_WISE: ReadonlySet<PlanNode['op']> = new Set([
  'select',
  'withColumn',
  'withColumns',
  'toDF',
  'withColumnRenamed',
  'drop',
  'zipWithIndex',
  'filter',
  'sql',
]);

/** The job's one source, if that would have to be copied to be read twice, and one pass over it might be enough. */
function arrivingSource(root: PlanNode, action: Action): NodeOf<'read'> | NodeOf<'readBytes'> | undefined {
  if (action.type !== 'write' || !writesText(action.path, action.options)) return undefined;
  const [source, ...others] = allSteps(root).filter(({ op }) => !MAYBE_ROW_WISE.has(op));
  if (others.length > 0) return undefined;
  if (source?.op === 'readBytes') return source.bytes.isOneShot ? source : undefined;
  return source?.op === 'read' && source.paths.length === 1 && isGzipName(source.paths[0]) ? source : undefined;
}

/** The body of a job: resolves the plan, and has the back end run it. */
export async function perform<Type extends ActionType>(
  node: PlanNode,
  action: Action<Type>,
  { backend, shufflePartitions }: { readonly backend: Backend; readonly shufflePartitions: number },
  job: JobContext,
): Promise<ResultOf<Type>> {
  backend.admit?.(node, action.type === 'write' ? (action as Action<'write'>) : undefined);
  const head = headOf(node, action as Action);
  const needsTypes = givesValues(action as Action) || readsValues(node);
  const arriving = backend.isLocal && arrivingSource(node, action as Action);
  const resolveWith = async (openArriving?: () => Promise<Source>): Promise<Plan> => {
    const open = (source: SourceNode): Promise<Source> => {
      if (openArriving && source === arriving) return openArriving();
      if (source.op === 'read') return backend.openFiles(source, needsTypes, job, head);
      return openSource(source, needsTypes, backend, job);
    };
    const plan = await resolve(node, { shufflePartitions, open }, job);
    warnOfCategories(plan, job);
    return watchTextKeys(plan, node, job);
  };

  let outcome: Outcome = {};
  if (arriving) {
    const { tryOnePass } = await import('./one-pass.js');
    outcome = await tryOnePass({ node: arriving, action: action as Action<'write'>, needsTypes, resolveWith }, job);
  }
  if (outcome.result) return outcome.result as ResultOf<Type>;
  return PERFORMERS[action.type as Type](await resolveWith(outcome.reopen), action, backend, job);
}
