import type { WriteResult } from '../../scheduler/formats/interface/format.js';
import type { WriteOptions } from '../../scheduler/formats/interface/options.js';
import type { Digested } from '../../scheduler/formats/parts/digest.js';
import type { Plan } from '../../scheduler/operators/plan.js';
import type { JobContext } from '../../scheduler/runtime/job-context.js';
import type { Source } from '../../scheduler/runtime/source.js';
import type { Sink } from '../../scheduler/storage/sinks.js';
import type { Batch } from '../../workers/values.js';
import type { Cache } from '../plan/cache.js';
import type { NodeOf, PlanNode } from '../plan/nodes.js';
import type { Goal } from '../planner/optimise/rule.js';

export interface WriteTarget {
  readonly path: string;
  readonly options: WriteOptions;
}

/** Runs resolved plans: on this machine's workers, or on Spark. Each method optimises the plan for what it does. */
export interface Backend {
  /** It reads and writes on this machine, and so may do both at once. */
  readonly isLocal?: true;
  /** Throws if the back end cannot run this plan, or write it so, before any source is opened. */
  admit?(node: PlanNode, output?: WriteTarget): void;
  /** For `needsTypes` and `head`, see `ReadRequest`. */
  openFiles(node: NodeOf<'read'>, needsTypes: boolean, job: JobContext, head?: number): Promise<Source>;
  count(plan: Plan, job: JobContext): Promise<number>;
  /** Counts the rows, and takes the digest of their text. */
  digest?(plan: Plan, job: JobContext): Promise<Digested>;
  partitionCount(plan: Plan, job: JobContext): Promise<number>;
  partitionSizes(plan: Plan, job: JobContext): Promise<number[]>;
  /** In row order, with back-pressure. A batch is valid until the next is asked for. */
  batches(plan: Plan, job: JobContext, goal?: Goal): AsyncIterable<Batch>;
  /** If the path is `-`, a `sink` may take the place of standard output. */
  write(plan: Plan, path: string, options: WriteOptions, job: JobContext, sink?: Sink): Promise<WriteResult>;
  cache(plan: Plan, job: JobContext): Promise<Cache>;
  explain(plan: Plan, job: JobContext): Promise<string>;
  /** Releases every cache. No job is running by then. */
  close(): Promise<void>;
}
