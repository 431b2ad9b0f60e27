import type { JobContext } from '../../scheduler/runtime/job-context.js';
import type { Source } from '../../scheduler/runtime/source.js';
import { RowcallError } from '../../workers/core/errors.js';

/** The rows of a plan, kept for later jobs. */
export interface Cache {
  /** Throws `UNPERSISTED` after `release`. A job that has opened it keeps the rows until it ends. */
  open(job: JobContext): Source;
  release(): Promise<void>;
}

export function unpersisted(): RowcallError {
  return new RowcallError('UNPERSISTED', 'This cached DataFrame was released by unpersist(). Call cache() again.');
}
