import { RowcallError } from '../../workers/errors.js';
import type { Dataset } from '../dataset.js';
import type { JobContext } from '../job-context.js';
import type { PlanOf } from '../plan.js';

export async function mapPartitions(
  _input: Dataset,
  _plan: PlanOf<'mapPartitions'>,
  _job: JobContext,
): Promise<Dataset> {
  throw new RowcallError('UNSUPPORTED', 'mapPartitions() is not built yet.');
}
