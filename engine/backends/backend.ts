import type { WriteOptions, WriteResult } from '../../scheduler/formats/interface/options.js';
import type { JobContext } from '../../scheduler/runtime/job-context.js';
import type { Plan } from '../../scheduler/operators/plan.js';
import type { Source } from '../../scheduler/runtime/source.js';
import type { Batch } from '../../workers/columns/batch.js';
import { RowcallError } from '../../workers/core/errors.js';
import type { Action } from '../jobs/actions/perform.js';
import type { NodeOf, PlanNode } from '../plan/nodes.js';

/** The rows of a plan, kept for later jobs. */
export interface Cache {
  /** Throws `UNPERSISTED` after `release`. A job that has opened it keeps the rows until it ends. */
  open(job: JobContext): Source;
  release(): Promise<void>;
}

export function unpersisted(): RowcallError {
  return new RowcallError('UNPERSISTED', 'This cached DataFrame was released by unpersist(). Call cache() again.');
}

/** Runs resolved plans: on this machine's workers, or on Spark. Plans arrive with all their columns, not yet narrowed. */
export interface Backend {
  /** Throws if the back end cannot run this, before any source is opened. */
  admit?(node: PlanNode, action: Action): void;
  /** For `needsTypes` and `head`, see `ReadRequest`. */
  openFiles(node: NodeOf<'read'>, needsTypes: boolean, job: JobContext, head?: number): Promise<Source>;
  count(plan: Plan, job: JobContext): Promise<number>;
  partitionCount(plan: Plan, job: JobContext): Promise<number>;
  partitionSizes(plan: Plan, job: JobContext): Promise<number[]>;
  /** In row order, with back-pressure. A batch is valid until the next is asked for. */
  batches(plan: Plan, job: JobContext): AsyncIterable<Batch>;
  write(plan: Plan, path: string, options: WriteOptions, job: JobContext): Promise<WriteResult>;
  cache(plan: Plan, job: JobContext): Promise<Cache>;
  explain(plan: Plan, job: JobContext): Promise<string>;
  /** Releases every cache. No job is running by then. */
  close(): Promise<void>;
}
